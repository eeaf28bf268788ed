"""Judges what was seen of a real robot, and says what to do about each failure."""

import math
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from mapd_coordinator.drivers.corridor import Corridor, place_in_words
from mapd_coordinator.drivers.frames import compose, is_frame
from mapd_coordinator.drivers.vda5050.site import Site
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Waypoint, room_in_cell
from mapd_coordinator.model.roadmap.roadmap import Roadmap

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
    level: str = ""
    """The level that a ROS robot says it is on."""


@dataclass(frozen=True)
class Expectation:
    frame: str
    radius: float
    floor: Floor | None
    origin: Pose | None = None
    pose_timeout: float | None = None
    """None for a vehicle that steers itself: its poses may be rare, and its clock is not used."""
    site: Site | None = None
    """For a VDA 5050 vehicle, whose frame is a mapId."""


def diagnose(seen: Observation, expected: Expectation) -> list[Finding]:
    if not seen.samples:
        return [seen.silence, seen.commands, *seen.others]
    last, timeout = seen.samples[-1], expected.pose_timeout
    frame = _frame(last, expected)
    findings = [_rate(seen, timeout), frame, _clock(seen.samples, timeout), seen.commands]
    if not frame.remedy:
        pose = compose(expected.origin, last.pose) if expected.origin else last.pose
        level = expected.site.level_of(last.frame) if expected.site else seen.level
        findings.append(_cell(pose, level or "", expected))
    if expected.site and expected.site.problem:
        problem, _, remedy = expected.site.problem.partition("; ")
        findings.append(Finding("map", problem, f"{remedy[:1].upper()}{remedy[1:]}."))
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
    if (site := expected.site) and site.levels != ("",):
        if site.level_of(last.frame) is not None:
            return Finding("frame", last.frame)
        remedy = f"If that map is a level's, set vda_level_maps to LEVEL={last.frame}."
        return Finding("frame", f"{last.frame!r} is the map of no level", remedy)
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


def _cell(pose: Pose, level: str, expected: Expectation) -> Finding:
    floor, where = expected.floor, place_in_words(pose.x, pose.y, level)
    if floor is None:
        return Finding("cell", f"it stands at {where}", "Give --map, or start the fleet.")
    layout = floor.warehouse
    on_roadmap = isinstance(layout, Roadmap)
    if level and any(layout.levels) and level not in layout.levels:
        remedy = f"Let it publish one of the map's levels: {', '.join(layout.levels[:10])}."
        return Finding("cell", f"the map has no level {level!r}", remedy)
    if not math.isfinite(sum(pose)) or (cell := layout.cell_under(pose, level)) is None:
        settings = "roadmap's frame" if on_roadmap else "warehouse's origin and cell_size"
        remedy = f"Check the robot's localisation, and the {settings}."
        if len(layout.levels) > 1 and not level:
            remedy += f" If it is not on {layout.levels[0]!r}, let it publish its level."
        return Finding("cell", f"{where} is off the map", remedy)
    if problem := floor.problem_with_start(cell):
        good = floor.nearest(cell, floor.parking)
        good = cell if good is None else good
        parking = place_in_words(*layout.centre(good), layout.level_of(good))
        remedy = f"Check its localisation, or put it on parking at {parking}."
        return Finding("cell", f"{where} is on {layout.name(cell)}, which {problem}", remedy)
    (x, y), room = layout.centre(cell), room_in_cell(layout.lane_width, expected.radius)
    text = f"it stands on {layout.name(cell)}, {math.dist(pose[:2], (x, y)):.2f} m from the centre"
    if room <= 0:
        space, size = ("lane", "lane_width") if on_roadmap else ("cell", "cell_size")
        return Finding("cell", text, f"It is wider than a {space}: correct robot_radius or {size}.")
    if not Corridor(room, on_roadmap).holds_at(Waypoint(0, x, y, layout.origin.yaw, 0.0), pose):
        return Finding("cell", text, f"Move it to within {room:.2f} m of x={x:.2f} m, y={y:.2f} m.")
    if expected.pose_timeout is not None:
        text += f". Its errors of steering and of localisation must add up to under {room:.2f} m"
    return Finding("cell", text)
