"""A Nav2 map as a picture to draw a floor over."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from mapd_coordinator.formats.maps import nav2
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import read_text
from mapd_coordinator.formats.parsing.yaml_nodes import Document
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout, Pose
from mapd_coordinator.model.warehouse import Warehouse

_MOST_PIXELS = (4096, 4096)


class Background:
    def __init__(self, path: Path, findings: Findings) -> None:
        document = Document(read_text(path, findings), path, findings)
        if not nav2.is_nav2_map(document):
            raise InputError(f"{path}: is not the YAML file of a Nav2 map")
        self.path, self._map = path, nav2.read_pixels(document)

    def png(self) -> bytes:
        """White where it is known to be free."""
        image = Image.fromarray(np.where(self._map.free, np.uint8(255), np.uint8(70)))
        image.thumbnail(_MOST_PIXELS)
        image.save(out := io.BytesIO(), "PNG")
        return out.getvalue()

    def corners(self, warehouse: Layout) -> list[tuple[float, float]]:
        """Top left, top right and bottom left: in metres, or in cells from a grid's top left."""
        height, width = self._map.free.shape
        pixels = Warehouse(("",), self._map.resolution, self._map.origin)
        points = (pixels.position(*at) for at in ((0, height), (width, height), (0, 0)))
        if not isinstance(warehouse, Warehouse):
            return list(points)
        in_cells = (warehouse.in_cells(Pose(*point)) for point in points)
        return [(right, warehouse.height - up) for right, up in in_cells]
