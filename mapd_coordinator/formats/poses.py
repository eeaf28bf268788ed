"""Writes and reads robots' poses over time: a CSV file with a row for each change."""

import csv
import io
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from mapd_coordinator.formats.output import check_writable, csv_text
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import decode, read_bytes
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.history import OnPoses, TrackLevels, Tracks
from mapd_coordinator.model.layout import Pose

COLUMNS = ("time", "robot", "x", "y", "yaw")
_WITH_LEVEL = (*COLUMNS, "level")
_MAX_BYTES = 1 << 30


def _ending(level: str) -> str:
    """What follows a row's yaw. A level such as -1 is a number, and needs no guard as a formula."""
    is_number = re.fullmatch(r"[+-]?[0-9]+(\.[0-9]+)?", level)
    return f",{level}\n" if is_number else csv_text((), [("", level)]).removeprefix("\n")


@contextmanager
def pose_writer(path: Path, levels: Sequence[str] = ("",)) -> Iterator[OnPoses]:
    """`levels` are the map's. Robots' names need no quotes."""
    check_writable(path)
    has_levels = any(levels)
    endings = {level: _ending(level) if has_levels else "\n" for level in levels}
    last: dict[str, tuple[Pose, str]] = {}

    def write(time: float, places: Mapping[str, tuple[Pose, str]]) -> None:
        for name, place in places.items():
            if last.get(name) != place:
                (x, y, yaw), level = last[name] = place
                file.write(f"{time:.2f},{name},{x:.5f},{y:.5f},{yaw:.5f}{endings[level]}")

    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(",".join(_WITH_LEVEL if has_levels else COLUMNS) + "\n")
            yield write
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def read_poses(path: Path) -> Tracks:
    return read_poses_and_levels(path)[0]


def read_poses_and_levels(path: Path) -> tuple[Tracks, TrackLevels]:
    levels: TrackLevels = {}
    text = decode(read_bytes(path, _MAX_BYTES), path, Findings())
    reader = csv.reader(io.StringIO(text, newline=""))
    numbers: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
    try:
        header = tuple(word.strip().lower() for word in next(reader, ()))
        if header not in (COLUMNS, _WITH_LEVEL):
            raise InputError(
                f"{path}:1: the header must be {','.join(COLUMNS)}, with or without level; "
                "write the file with `mapd simulate --motion real --poses`"
            )
        for time, robot, x, y, yaw, *level in filter(any, reader):
            row, track = (float(time), float(x), float(y), float(yaw)), numbers[robot.strip()]
            if not math.isfinite(sum(row)) or len(level) != len(header) - len(COLUMNS):
                raise ValueError
            if row[0] < (track[-4] if track else 0):
                raise InputError(f"{path}:{reader.line_num}: the time of {robot[:80]!r} goes back")
            track.extend(row)
            changes = levels.setdefault(robot.strip(), [])
            if level and not (changes and changes[-1][1] == level[0]):
                changes.append((row[0], level[0]))
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"{path}:{reader.line_num}: a row needs a time, a robot, and x, y and yaw as numbers"
        ) from error
    return {name: np.array(track).reshape(-1, 4) for name, track in numbers.items()}, levels
