"""rviz's configuration for one floor."""

import math
from typing import Any, NamedTuple

import yaml

from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report.roadmap_shapes import side_by_side
from mapd_coordinator.resources import config_file

_ASPECT = 1.38
"""The width over the height of the 3D view in config/warehouse.rviz."""
_FIELD_OF_VIEW = math.pi / 4
"""From the top of rviz's view to its bottom."""
_MARGIN = 1.1


class View(NamedTuple):
    """What rviz shows when it opens."""

    x: float
    y: float
    width: float
    """Metres from the left edge of the 3D view to the right."""


def opening_view(layout: Layout, level: str) -> View:
    """The view that holds all that the visualizer draws of a floor."""
    if isinstance(layout, Roadmap):
        whole = side_by_side(layout, level).whole
        (x, y), width, height = whole.centre, whole.width, whole.height
    else:
        assert isinstance(layout, Warehouse)
        (x0, y0), (x1, y1) = layout.centre(0), layout.centre(layout.size - 1)
        x, y = (x0 + x1) / 2, (y0 + y1) / 2
        width, height = layout.width * layout.cell_size, layout.height * layout.cell_size
    return View(x, y, _MARGIN * max(width, _ASPECT * height))


def rviz_config(layout: Layout, frame: str, level: str, takes_orders: bool) -> dict[str, Any]:
    """The ready configuration, with the opening view of this floor."""
    config: dict[str, Any] = yaml.safe_load(config_file("warehouse.rviz").read_text())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    if isinstance(layout, Roadmap):
        # A roadmap has no occupancy grid, and rviz would warn that none has come.
        manager["Displays"] = [each for each in manager["Displays"] if each["Name"] != "Map"]
    if not takes_orders:
        manager["Tools"] = [t for t in manager["Tools"] if not t["Class"].endswith("PublishPoint")]
    view, camera = opening_view(layout, level), manager["Views"]["Current"]
    camera["Focal Point"] |= {"X": view.x, "Y": view.y}
    camera["Distance"] = view.width / _ASPECT / 2 / math.tan(_FIELD_OF_VIEW / 2)
    camera["Yaw"] += layout.origin.yaw
    return config
