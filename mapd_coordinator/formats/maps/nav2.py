"""Nav2 map_server maps, coarsened to cells that a robot can drive between."""

import io
import math
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mapd_coordinator.formats.maps.grid import check_size
from mapd_coordinator.formats.maps.warehouse_yaml import read_origin
from mapd_coordinator.formats.parsing.numbers import number
from mapd_coordinator.formats.parsing.text import key, read_bytes
from mapd_coordinator.formats.parsing.yaml_nodes import Document, flag
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import BLOCKED, FREE, Mask, Pose
from mapd_coordinator.model.warehouse import Warehouse

MAX_PIXELS = 64_000_000
_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
_UNKNOWN_GREY = 205


def is_nav2_map(document: Document) -> bool:
    names = set(map(key, document.keys))
    return "grid" not in names and bool(names & {"image", "resolution"})


class Nav2Map(NamedTuple):
    free: Mask
    """Its pixels that are known to be free, in rows from the top."""
    image: Path
    resolution: float
    origin: Pose


def coarsened(pixels: Nav2Map, cell_size: float, robot_radius: float) -> Warehouse:
    """A cell is free only if all of it, and a robot at its centre, is on known free pixels."""
    free, image, resolution, origin = pixels
    grid = _coarsen(image, free, resolution, cell_size, robot_radius)
    return Warehouse(grid, cell_size, origin, tasks_anywhere=True)


def read_pixels(document: Document) -> Nav2Map:
    fields = document.fields(document.root, _KEYS, strict=False)
    for name in _KEYS[:3]:
        if name not in fields:
            raise InputError(f"{document.path}: a Nav2 map needs `{name}:`")
    resolution = document.value(fields["resolution"], "resolution", number)
    if not 1e-4 <= resolution <= 100:
        place = document.place(fields["resolution"])
        raise InputError(f"{place}: resolution is the metres a pixel, from 0.0001 to 100")
    threshold = 0.196
    if node := fields.get("free_thresh"):
        threshold = document.value(node, "free_thresh", number)
        if not 0 <= threshold <= 1:
            raise InputError(f"{document.place(node)}: free_thresh must be between 0 and 1")
    negate = "negate" in fields and document.value(fields["negate"], "negate", flag)
    mode = document.text(fields["mode"], "mode").lower() if "mode" in fields else "trinary"
    if mode not in ("trinary", "scale", "raw"):
        raise InputError(f"{document.place(fields['mode'])}: mode is trinary, scale or raw")
    image = document.path.parent / document.text(fields["image"], "image").replace("\\", "/")
    free = _free_pixels(image, mode, negate, threshold)
    return Nav2Map(free, image, resolution, read_origin(document, fields["origin"]))


def _free_pixels(path: Path, mode: str, negate: bool, threshold: float) -> Mask:
    from PIL import Image

    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(data), formats=("PPM", "PNG", "BMP", "JPEG"))
            if image.width * image.height > MAX_PIXELS:
                raise InputError(f"{path}: is over the limit of {MAX_PIXELS:,} pixels")
            if image.mode.startswith("I"):
                grey, opaque = np.asarray(image) / np.float32(257), np.True_
            else:
                pixels = np.asarray(image.convert("RGBA"))
                grey = pixels[..., :3].mean(axis=2, dtype=np.float32)
                opaque = pixels[..., 3] == 255
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"{path}: is not a readable PGM or PNG image") from error
    if mode == "raw":
        return np.asarray(opaque & (grey <= 100 * threshold))
    # The map saver writes unknown space in a grey that its own threshold reads back as free.
    occupancy = grey / 255 if negate else 1 - grey / 255
    return np.asarray(opaque & (occupancy < threshold) & (np.rint(grey) != _UNKNOWN_GREY))


def _coarsen(
    path: Path, free: Mask, resolution: float, cell_size: float, robot_radius: float
) -> tuple[str, ...]:
    """Cells count from the image's bottom left corner, which is the origin."""
    shape = [math.floor(pixels * resolution / cell_size + 1e-9) for pixels in free.shape]
    if not min(shape):
        return (BLOCKED,)
    check_size(f"{path} in cells of {cell_size:g} m", shape[1], shape[0])
    clear, reach = free[::-1], max(cell_size / 2, robot_radius)
    for count in shape:
        centres = (np.arange(count) + 0.5) * cell_size
        low = np.floor((centres - reach) / resolution + 1e-6).astype(int)
        high = np.ceil((centres + reach) / resolution - 1e-6).astype(int)
        strips = [
            clear[max(a, 0) : b].all(axis=0) & (a >= 0 and b <= len(clear))
            for a, b in zip(low, high, strict=True)
        ]
        clear = np.array(strips).T
    return tuple("".join(row) for row in np.where(clear[::-1], FREE, BLOCKED))
