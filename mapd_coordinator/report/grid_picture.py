"""A grid as a figure. The axes give the x and y that task files use."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import CHARGER
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report import colours
from mapd_coordinator.report.floor_plan import missing_moves

_STORAGE = (0.87, 0.89, 0.93)


def grids_figure(floors: Mapping[str, Warehouse]) -> Figure:
    """Floors of one size, by title, one under the other."""
    warehouse = next(iter(floors.values()))
    inches = min(0.35, 14 / warehouse.width, 10 / warehouse.height) / len(floors) ** 0.5
    size = max(7, warehouse.width * inches + 1), len(floors) * (warehouse.height * inches + 1.4)
    figure = Figure(figsize=size, dpi=max(100, 1.5 / inches), layout="constrained")
    handles: dict[str, Artist] = {}
    for number, (title, warehouse) in enumerate(floors.items(), 1):
        axes = figure.add_subplot(len(floors), 1, number)
        axes.set_title(title, loc="left", pad=14)
        handles |= _draw(axes, warehouse, inches)
    figure.legend(
        handles=list(handles.values()),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=len(handles),
        frameon=False,
    )
    return figure


def _draw(axes: Axes, warehouse: Warehouse, inches: float) -> dict[str, Artist]:
    """With cells of so many inches. Returns the legend's entries."""
    floor, pixels = Floor(warehouse), np.ones((warehouse.size, 3))
    layers = {
        "shelf": (~floor.drivable, colours.SHELF),
        "task cell": (floor.task_cells & floor.safe, colours.TASK_CELL),
        "task cell, no stay": (floor.task_cells & ~floor.safe, colours.NO_STAY),
        "parking": (floor.parking & ~warehouse.storage, colours.PARKING),
        "storage": (warehouse.storage, _STORAGE),
        "charger": (warehouse.marked(CHARGER), colours.CHARGER),
        "door": (floor.doors, colours.DOOR),
        "station": (floor.stations, colours.STATION),
        "unreachable": (floor.drivable & ~floor.road & ~floor.parking, colours.ALERT),
    }
    for cells, colour in layers.values():
        pixels[cells] = colour
    axes.imshow(pixels.reshape(warehouse.height, warehouse.width, 3), interpolation="nearest")
    axes.set(xlabel=f"x (cells of {warehouse.cell_size:g} m)", ylabel="y")
    axes.locator_params(integer=True)
    if inches > 0.12:
        axes.hlines(
            np.arange(warehouse.height) + 0.5, -0.5, warehouse.width - 0.5, "#00000018", lw=0.5
        )
        axes.vlines(
            np.arange(warehouse.width) + 0.5, -0.5, warehouse.height - 0.5, "#00000018", lw=0.5
        )
    handles: dict[str, Artist] = {
        name: Patch(color=colour, label=name)
        for name, (cells, colour) in layers.items()
        if cells.any()
    }
    if warehouse.pods:
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * warehouse.pod_size / 2
        squares = warehouse.coordinates[list(warehouse.pods.values())][:, None] + corners
        axes.add_collection(PolyCollection(list(squares), facecolors=[colours.POD], linewidths=0))
        handles["pod"] = Patch(color=colours.POD, label="pod")
    if warehouse.no_moves:
        bars = list(missing_moves(warehouse))
        handles["no edge"] = axes.add_collection(
            LineCollection(bars, colors="#1d2330", label="no edge, or > one way")
        )
    marks = {"o": list(warehouse.starts)}
    for cell, arrow in warehouse.one_way.items():
        marks.setdefault(arrow, []).append(cell)
    for marker, marked in marks.items():
        if marked:
            x, y = zip(*map(warehouse.xy, marked), strict=True)
            dots = axes.scatter(
                x, y, s=(36 * inches) ** 2, c="#1d2330", marker=marker, linewidths=0, label="start"
            )
            handles |= {"start": dots} if marker == "o" else {}
    for name, cell in [
        *warehouse.stations.items(),
        *((n, c[0]) for n, c in warehouse.doors.items()),
    ]:
        axes.annotate(
            name,
            warehouse.xy(cell),
            (0, 9),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            parse_math=False,
            bbox={"facecolor": "white", "alpha": 0.8, "pad": 1, "linewidth": 0},
        )
    return handles
