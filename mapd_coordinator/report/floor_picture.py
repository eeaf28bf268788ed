"""A floor as a picture file."""

import io
import warnings
from collections.abc import Mapping

from matplotlib.figure import Figure

from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report.grid_picture import grids_figure
from mapd_coordinator.report.roadmap_picture import roadmaps_figure


def floor_picture(warehouse: Layout, kind: str, level: str | None = None) -> bytes:
    """`kind` is png, svg or pdf. With no `level`, a roadmap's levels are side by side."""
    return floors_picture({"": warehouse}, kind, level)


def floors_picture(floors: Mapping[str, Layout], kind: str, level: str | None = None) -> bytes:
    """Versions of one floor, by title."""
    roadmaps = {title: floor for title, floor in floors.items() if isinstance(floor, Roadmap)}
    grids = {title: floor for title, floor in floors.items() if isinstance(floor, Warehouse)}
    figure = roadmaps_figure(roadmaps, level) if roadmaps else grids_figure(grids)
    return picture_file(figure, kind, figure.dpi)


def picture_file(figure: Figure, kind: str, dpi: float) -> bytes:
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(data, format=kind, dpi=dpi, bbox_inches="tight")
    return data.getvalue()
