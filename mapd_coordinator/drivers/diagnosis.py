"""Judges what was seen of a real robot, and says what to do about each failure."""

import math
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from mapd_coordinator.drivers.frames import compose, is_frame, offset
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import room_in_cell

_LEAST_RATE = 10.0
_RATE_TOLERANCE = 0.9
_VEHICLE_CLOCK_SECONDS = 5.0


class Finding(NamedTuple):
    check: str
    text: str
    remedy: str = ""
    """What to do about it; empty if all is well."""


class Sample(NamedTuple):
    pose: Pose
    frame: str
    stamp: float
    heard: float
    """When the pose arrived, in seconds on this computer's clock."""


@dataclass
class Observation:
    source: str
    """Where poses were looked for."""
    silence: Finding
    """The finding to report if no pose has come."""
    commands: Finding
    samples: list[Sample] = field(default_factory=list)
    others: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Expectation:
    frame: str
    radius: float
    floor: Floor | None
    origin: Pose | None = None
    pose_timeout: float | None = None
    """None for a vehicle that steers itself: its poses may be rare, and its clock is not used."""


def diagnose(seen: Observation, expected: Expectation) -> list[Finding]:
    if not seen.samples:
        return [seen.silence, seen.commands, *seen.others]
    last, timeout = seen.samples[-1], expected.pose_timeout
    frame = _frame(last, expected)
    findings = [_rate(seen, timeout), frame, _clock(seen.samples, timeout), seen.commands]
    if not frame.remedy:
        pose = compose(expected.origin, last.pose) if expected.origin else last.pose
        findings.append(_cell(pose, expected))
    return findings + seen.others


def _rate(seen: Observation, timeout: float | None) -> Finding:
    times = [sample.heard for sample in seen.samples]
    rate = (len(times) - 1) / (times[-1] - times[0]) if times[-1] > times[0] else 0.0
    text = f"arrives from {seen.source}, " + (f"{rate:.1f} times a second" if rate else "once")
    if timeout is None or rate >= _RATE_TOLERANCE * _LEAST_RATE:
        return Finding("pose", text)
    return Finding(
        "pose",
        text,
        f"It must come {_LEAST_RATE:g} times a second, also while the robot stands. AMCL's own "
        "topic does not: set pose_type to tf or amcl.",
    )


def _frame(last: Sample, expected: Expectation) -> Finding:
    if expected.origin or is_frame(last.frame, expected.frame):
        placed = ", placed by odom_origins" if expected.origin else ""
        return Finding("frame", last.frame + placed)
    remedy = (
        "Set pose_type to tf or amcl; or, for a trial, give that frame's place in odom_origins."
    )
    if expected.pose_timeout is None:
        remedy = f"Set vda_map_id to {last.frame!r}, if that map is the warehouse's."
    return Finding("frame", f"{last.frame!r}, not {expected.frame!r}", remedy)


def _clock(samples: list[Sample], timeout: float | None) -> Finding:
    if not samples[-1].stamp:
        return Finding("clock", "its poses have no stamps, so they count from their arrival")
    behind = median(sample.heard - sample.stamp for sample in samples)
    text = f"{abs(behind):.3f} s {'behind' if behind >= 0 else 'ahead of'} this computer's"
    if abs(behind) <= (_VEHICLE_CLOCK_SECONDS if timeout is None else timeout / 2):
        return Finding("clock", text)
    if min(samples[-1].stamp, samples[-1].heard) < 1e9 < max(samples[-1].stamp, samples[-1].heard):
        return Finding("clock", text, "One side is on simulated time: set use_sim_time to match.")
    return Finding("clock", text, "Synchronise the two clocks, with chrony or another NTP client.")


def _cell(pose: Pose, expected: Expectation) -> Finding:
    floor, where = expected.floor, f"x={pose.x:.2f} m, y={pose.y:.2f} m"
    if floor is None:
        return Finding("cell", f"it stands at {where}", "Give --map, or start the fleet.")
    warehouse = floor.warehouse
    if not math.isfinite(sum(pose)) or (cell := warehouse.cell_under(pose)) is None:
        remedy = "Check the robot's localisation, and the warehouse's origin and cell_size."
        return Finding("cell", f"{where} is off the map", remedy)
    if problem := floor.problem_with_start(cell):
        good = floor.nearest(cell, floor.parking)
        x, y = warehouse.centre(cell if good is None else good)
        remedy = f"Check its localisation, or put it on parking at x={x:.2f} m, y={y:.2f} m."
        return Finding("cell", f"{where} is on {warehouse.xy(cell)}, which {problem}", remedy)
    (x, y), room = warehouse.centre(cell), room_in_cell(warehouse.cell_size, expected.radius)
    off = offset(pose, x, y, warehouse.origin.yaw)
    text = f"it stands on {warehouse.xy(cell)}, {math.hypot(*off):.2f} m from the centre"
    if room <= 0:
        return Finding("cell", text, "It is wider than a cell: correct robot_radius or cell_size.")
    if max(map(abs, off)) > room:
        return Finding("cell", text, f"Move it to within {room:.2f} m of x={x:.2f} m, y={y:.2f} m.")
    return Finding("cell", text)
