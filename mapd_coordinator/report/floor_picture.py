"""A warehouse as a picture."""

import io
import warnings

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.warehouse import CHARGER, Warehouse
from mapd_coordinator.report import colours

_NO_STAY = (0.80, 0.72, 0.92)


def floor_picture(warehouse: Warehouse, kind: str) -> bytes:
    """`kind` is png, svg or pdf. The axes give the x and y that task files use."""
    floor, pixels = Floor(warehouse), np.ones((warehouse.size, 3))
    layers = {
        "shelf": (~floor.drivable, colours.SHELF),
        "task cell": (floor.task_cells & floor.safe, colours.TASK_CELL),
        "task cell, no stay": (floor.task_cells & ~floor.safe, _NO_STAY),
        "parking": (floor.parking, colours.PARKING),
        "charger": (warehouse.marked(CHARGER), colours.CHARGER),
        "door": (floor.doors, colours.DOOR),
        "station": (floor.stations, colours.STATION),
        "unreachable": (floor.drivable & ~floor.road & ~floor.parking, colours.ALERT),
    }
    for cells, colour in layers.values():
        pixels[cells] = colour
    inches = min(0.35, 14 / warehouse.width, 10 / warehouse.height)
    size = max(7, warehouse.width * inches + 1), warehouse.height * inches + 1.4
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots()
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
    handles: list[object] = [
        Patch(color=colour, label=name) for name, (cells, colour) in layers.items() if cells.any()
    ]
    marks = {"o": list(warehouse.starts)}
    for cell, arrow in warehouse.one_way.items():
        marks.setdefault(arrow, []).append(cell)
    for marker, marked in marks.items():
        if marked:
            x, y = zip(*map(warehouse.xy, marked), strict=True)
            dots = axes.scatter(
                x, y, s=(36 * inches) ** 2, c="#1d2330", marker=marker, linewidths=0, label="start"
            )
            handles += [dots] * (marker == "o")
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
    figure.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=len(handles),
        frameon=False,
    )
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(data, format=kind, dpi=max(100, 1.5 / inches), bbox_inches="tight")
    return data.getvalue()
