"""Writes and reads robots' poses over time: a CSV file with a row for each change."""

import csv
import io
import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.parsing.text import decode, read_bytes
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.history import Tracks
from mapd_coordinator.model.layout import Pose

COLUMNS = ("time", "robot", "x", "y", "yaw")
_MAX_BYTES = 1 << 30


@contextmanager
def pose_writer(path: Path) -> Iterator[Callable[[float, Mapping[str, Pose]], None]]:
    """Gives a function that takes the time and all poses. Robots' names need no quotes."""
    check_writable(path)
    last: dict[str, Pose] = {}

    def write(time: float, poses: Mapping[str, Pose]) -> None:
        for name, pose in poses.items():
            if last.get(name) != pose:
                last[name] = pose
                file.write(f"{time:.2f},{name},{pose.x:.5f},{pose.y:.5f},{pose.yaw:.5f}\n")

    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(",".join(COLUMNS) + "\n")
            yield write
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def read_poses(path: Path) -> Tracks:
    text = decode(read_bytes(path, _MAX_BYTES), path, Findings())
    reader = csv.reader(io.StringIO(text, newline=""))
    numbers: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
    try:
        if tuple(word.strip().lower() for word in next(reader, ())) != COLUMNS:
            raise InputError(
                f"{path}:1: the header must be {','.join(COLUMNS)}; "
                "write the file with `mapd simulate --motion real --poses`"
            )
        for time, robot, x, y, yaw in filter(any, reader):
            row, track = (float(time), float(x), float(y), float(yaw)), numbers[robot.strip()]
            if not math.isfinite(sum(row)):
                raise ValueError
            if row[0] < (track[-4] if track else 0):
                raise InputError(f"{path}:{reader.line_num}: the time of {robot[:80]!r} goes back")
            track.extend(row)
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"{path}:{reader.line_num}: a row needs a time, a robot, and x, y and yaw as numbers"
        ) from error
    return {name: np.array(track).reshape(-1, 4) for name, track in numbers.items()}
