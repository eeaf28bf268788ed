"""rviz's configuration for one floor."""

from typing import Any

import yaml

from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report.roadmap_shapes import side_by_side
from mapd_coordinator.resources import config_file


def rviz_config(layout: Layout, frame: str, level: str) -> dict[str, Any]:
    """The ready configuration, looking at all that the visualizer draws of this floor."""
    config: dict[str, Any] = yaml.safe_load(config_file("warehouse.rviz").read_text())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    if isinstance(layout, Roadmap):
        whole = side_by_side(layout, level).whole
        (x, y), width, height = whole.centre, whole.width, whole.height
        # A roadmap has no occupancy grid, and rviz would warn that none has come.
        manager["Displays"] = [each for each in manager["Displays"] if each["Name"] != "Map"]
    else:
        assert isinstance(layout, Warehouse)
        x, y = layout.centre(layout.cell(layout.width // 2, layout.height // 2))
        width, height = layout.width * layout.cell_size, layout.height * layout.cell_size
    view = manager["Views"]["Current"]
    view["Focal Point"] |= {"X": x, "Y": y}
    view["Distance"] = 1.15 * max(width, 1.6 * height)
    return config
