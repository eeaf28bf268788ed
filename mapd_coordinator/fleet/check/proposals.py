"""Turns one proposal into the robot's whole new route, or refuses it."""

from collections.abc import Container
from typing import NamedTuple

from mapd_coordinator.fleet.check import motion, work
from mapd_coordinator.fleet.check.facts import Facts
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Proposal, Route

MAX_WAYPOINTS = 100_000


class Checked(NamedTuple):
    robot: Robot
    proposal: Proposal
    route: Route


def checked(facts: Facts, proposal: Proposal, in_commit: Container[str]) -> Checked:
    """Check everything but conflicts with other routes. `in_commit` has the commit's robots."""
    robot, leg = _robot_of(facts, proposal), proposal.leg
    record = work.task_of(facts, robot, proposal, in_commit)
    if len(leg.cells) != len(leg.steps) or len(leg.cells) > MAX_WAYPOINTS:
        raise Refused(Code.INVALID, f"a route needs a step a cell, and at most {MAX_WAYPOINTS}")
    kept = robot.route.between(_first_that_matters(facts, robot), proposal.after)
    route = kept.extended(leg, work.new_actions(robot, record, kept, leg))
    motion.check_moves(
        facts, robot.name, route, proposal.after, work.has_a_load(facts, robot, kept)
    )
    work.check_battery(facts, robot, record, route)
    work.check_stays_on_charger(robot, record, route)
    return Checked(robot, proposal, route)


def _robot_of(facts: Facts, proposal: Proposal) -> Robot:
    robot = facts.robots.get(proposal.robot)
    if robot is None:
        raise Refused(Code.UNKNOWN_ROBOT, f"there is no robot {proposal.robot[:80]!r}")
    if not robot.in_service:
        raise Refused(Code.STALE, f"{robot.name} is {robot.condition.name.lower()}")
    if proposal.revision != robot.revision or proposal.after < robot.released:
        raise Refused(Code.STALE, f"{robot.name}'s route has moved on since the grant")
    if proposal.after > robot.route.last:
        raise Refused(Code.INVALID, f"{robot.name} has no waypoint {proposal.after}")
    return robot


def _first_that_matters(facts: Facts, robot: Robot) -> int:
    """A waypoint is dropped once the robot has left it and its planned step is past."""
    route, first = robot.route, min(robot.rear, robot.reached)
    while first > route.first and route.step_at(first) + facts.headway > facts.now:
        first -= 1
    return first
