"""The cells and robots for which a Nav2 map has room, when those asked for do not fit."""

from mapd_coordinator.formats.maps import nav2
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.endpoints import with_parking, with_task_cells
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.motion import least_cell_size

_SIZES = (2.0, 1.5, 1.0, 0.9, 0.8, 0.7, 0.66, 0.6, 0.5, 0.45, 0.4, 0.35, 0.3, 0.25, 0.2, 0.15, 0.1)
_MOST_CELLS = 40_000


def what_would_fit(document: Document, robots: int, cell_size: float, radius: float) -> str:
    """A sentence."""
    pixels = nav2.read_pixels(document)
    area = pixels.free.size * pixels.resolution**2

    def room(size: float, reach: float) -> int:
        try:
            warehouse = nav2.coarsened(pixels, size, reach)
        except InputError:
            return 0
        floor = Floor(with_task_cells(with_parking(warehouse, robots)))
        return int(floor.parking.sum()) * (floor.task_cell_count > 1)

    now = room(cell_size, radius)
    head = (
        f"with cells of {cell_size:g} m and a robot radius of {radius:g} m, this map has room for "
        f"{now or 'no'} {'robot' if now == 1 else 'robots'}, not {robots}"
    )
    best = now, ""
    for size in (size for size in _SIZES if size < cell_size and area / size**2 <= _MOST_CELLS):
        reach = min(radius, round((size - least_cell_size(0)) / 2, 3))
        options = f"--cell-size {size:g} --robot-radius {reach:g}"
        if reach < radius:
            options += ", if your robots are that small,"
        if (found := room(size, reach)) >= robots:
            fewer = f"; or give --robots {now}" if now else ""
            return f"{head}. {options} would fit them{fewer}"
        best = max(best, (found, options), key=lambda entry: entry[0])
    if best[1]:
        return f"{head}. {best[1]} would fit {best[0]}; give --robots too"
    return f"{head}, and smaller cells give no more; check its resolution and free_thresh"
