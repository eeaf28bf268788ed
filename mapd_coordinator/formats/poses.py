"""Writes and reads robots' poses over time: a CSV file with a row for each change."""

import csv
import io
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mapd_coordinator.formats.output import check_writable, csv_text
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import decode, read_bytes
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.history import OnPoses, TrackLevels, TrackPods, Tracks
from mapd_coordinator.model.layout import Pose

COLUMNS = ("time", "robot", "x", "y", "yaw")
_MORE_COLUMNS = ((), ("level",), ("pod",), ("level", "pod"))
_MAX_BYTES = 1 << 30


class Poses(NamedTuple):
    tracks: Tracks
    levels: TrackLevels
    pods: TrackPods


def _field(name: str) -> str:
    """With the comma before it. A name such as -1 is a number, and needs no guard as a formula."""
    is_number = re.fullmatch(r"[+-]?[0-9]+(\.[0-9]+)?", name)
    return f",{name}" if is_number else csv_text((), [("", name)]).strip("\n")


@contextmanager
def pose_writer(
    path: Path, levels: Sequence[str] = ("",), *, has_pods: bool = False
) -> Iterator[OnPoses]:
    """`levels` are the map's. Robots' names need no quotes."""
    check_writable(path)
    is_written = {"level": any(levels), "pod": has_pods}
    last: dict[str, tuple[Pose, str, str]] = {}

    @cache
    def ending(*names: str) -> str:
        return "".join(map(_field, compress(names, is_written.values()))) + "\n"

    def write(time: float, places: Mapping[str, tuple[Pose, str]], pods: Mapping[str, str]) -> None:
        for name, place in places.items():
            if last.get(name) != (row := (*place, pods.get(name, ""))):
                (x, y, yaw), level, pod = last[name] = row
                file.write(f"{time:.2f},{name},{x:.5f},{y:.5f},{yaw:.5f}{ending(level, pod)}")

    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(",".join(COLUMNS) + ending(*is_written))
            yield write
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def read_poses(path: Path) -> Tracks:
    return read_pose_file(path).tracks


def read_pose_file(path: Path) -> Poses:
    levels: TrackLevels = {}
    pods: TrackPods = {}
    text = decode(read_bytes(path, _MAX_BYTES), path, Findings())
    reader = csv.reader(io.StringIO(text, newline=""))
    numbers: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
    try:
        header = tuple(word.strip().lower() for word in next(reader, ()))
        more_columns = header[len(COLUMNS) :]
        if header[: len(COLUMNS)] != COLUMNS or more_columns not in _MORE_COLUMNS:
            raise InputError(
                f"{path}:1: the header must be {','.join(COLUMNS)}, with or without level and pod; "
                "write the file with `mapd simulate --motion real --poses`"
            )
        for time, robot, x, y, yaw, *more in filter(any, reader):
            row, track = (float(time), float(x), float(y), float(yaw)), numbers[robot.strip()]
            if not math.isfinite(sum(row)):
                raise ValueError
            if row[0] < (track[-4] if track else 0):
                raise InputError(f"{path}:{reader.line_num}: the time of {robot[:80]!r} goes back")
            track.extend(row)
            for column, name in zip(more_columns, more, strict=True):
                changes = (pods if column == "pod" else levels).setdefault(robot.strip(), [])
                before = changes[-1][1] if changes else "" if column == "pod" else None
                if name != before:
                    changes.append((row[0], name))
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"{path}:{reader.line_num}: a row needs a time, a robot, and x, y and yaw as numbers"
        ) from error
    tracks = {name: np.array(track).reshape(-1, 4) for name, track in numbers.items()}
    return Poses(tracks, levels, pods)
