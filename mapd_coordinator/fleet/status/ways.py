"""Finds the one cause for which a robot has no route to where it must go."""

from collections.abc import Sequence
from functools import lru_cache

from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.planning.passing.area import MOST_CELLS, Crowd, find_shifts
from mapd_coordinator.planning.passing.routes import crowd_about, only
from mapd_coordinator.planning.passing.search import Failure
from mapd_coordinator.planning.state.roads import Roads

UNPLANNED = "its agent has planned no route yet"


def dwell_of(fleet: ServerState, robot: Robot) -> str:
    """For a robot that works at a stop."""
    where = fleet.planning.floor.warehouse.name(robot.anchor)
    seconds = seconds_of_work(fleet, robot)
    return f"dwell at {where}, which {f'ends in {seconds:.0f} s' if seconds else 'overruns'}"


def seconds_of_work(fleet: ServerState, robot: Robot) -> float:
    """What is left of the work that is released to a robot."""
    steps = robot.route.done_at(robot.released) - fleet.planning.now if robot.working else 0
    return max(0, steps) * fleet.step_seconds


def obstacles(fleet: ServerState) -> str:
    """The kinds of obstacle that are on the floor now."""
    roads = fleet.planning.roads
    kinds = {"closed cells": roads.closed, "robots out of service": roads.held}
    return " and ".join(words for words, cells in kinds.items() if cells)


def who_blocks(fleet: ServerState, robot: Robot, stops: Sequence[Cell], docks: bool = False) -> str:
    """How other robots keep a robot from its stops; empty if they are not known to.

    On a small floor the joint search tells. It is run again without each suspect in turn.
    """
    planning, start = fleet.planning, robot.route.cells[-1]
    dwelling = [r for r in planning.robots.values() if r is not robot and r.ends_in_long_dwell]
    for other in dwelling:
        if other.anchor in stops:
            return f"it must wait for {other.name}'s {dwell_of(fleet, other)}"
    if planning.floor.drivable.sum() > MOST_CELLS:
        return ""

    def passes(roads: Roads, crowd: Crowd) -> bool:
        ends = only(planning, stops[-1]) if docks else None
        return not isinstance(find_shifts(roads, crowd, start, stops, ends), Failure)

    crowd = crowd_about(planning, robot, lambda other: other.route)
    if passes(planning.roads, crowd):
        return ""
    for other in planning.robots.values():
        end = {other.route.cells[-1]}
        is_suspect = other.in_service and other is not robot and end <= crowd.fixed
        if is_suspect and passes(
            planning.roads, Crowd(end | set(crowd.movable), crowd.fixed - end)
        ):
            what = dwell_of(fleet, other) if other in dwelling else "charge"
            return f"it must wait for {other.name}'s {what}"
    everyone = Crowd({*crowd.movable, *crowd.fixed})
    if planning.roads.obstacles and passes(_without_obstacles(planning.floor), everyone):
        return f"{obstacles(fleet)} leave no room to get past other robots"
    return "robots cannot pass each other"


@lru_cache(1)
def _without_obstacles(floor: Floor) -> Roads:
    return Roads(floor)
