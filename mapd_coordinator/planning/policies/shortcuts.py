"""Replans a delayed robot together with those in its way, if they deliver sooner in sum."""

import numpy as np

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import Stop
from mapd_coordinator.planning.search.engine import Search
from mapd_coordinator.planning.search.tentative_plan import PlannedRoute, TentativePlan, stops_left
from mapd_coordinator.planning.state.roads import Roads

_LARGEST_GROUP = 4
_RETRY_STEPS = 4
_MOST_STEPS = 2000
"""Of the delayed routes that are tried in one turn, together. Long routes are dear to search."""


def _finish(robot: Robot, plan: PlannedRoute) -> int:
    """The step of a plan's last unreleased work, or 0 if it has none."""
    actions = plan.route.actions
    return (
        plan.route.done_at(actions[-1].sequence)
        if actions and actions[-1].sequence > robot.released
        else 0
    )


def _outset(robot: Robot, plan: PlannedRoute, now: int) -> tuple[int, tuple[Stop, ...]]:
    """When a robot can set off from its last released waypoint, and the stops then left."""
    kept = plan.route.between(robot.released, robot.released)
    return kept.ready_at(kept.last, now), stops_left(robot, kept, plan.record)


class Shortcuts:
    def __init__(self) -> None:
        self._empty: tuple[Roads, Search] | None = None
        self._due: dict[str, tuple[int, int]] = {}
        """By robot: the finish that was last looked at, and the step at which to look again."""

    def take(self, tentative: TentativePlan, tries: int) -> None:
        state, delayed = tentative.state, []
        for number, robot in sorted(state.by_number.items()):
            plan = tentative.plan_of(robot)
            finish = _finish(robot, plan)
            seen, due = self._due.get(robot.name, (0, 0))
            if finish and (finish != seen or state.now >= due):
                ready, stops = _outset(robot, plan, state.now)
                delay = finish - ready - state.roads.steps_through(robot.anchor, stops)
                if delay > 0:
                    delayed.append((finish == seen, -delay, number))
                else:
                    self._due[robot.name] = finish, finish
        steps = 0
        for _, _, number in sorted(delayed)[:tries]:
            robot = state.by_number[number]
            if steps > _MOST_STEPS:
                break
            steps += _finish(robot, tentative.plan_of(robot)) - state.now
            self._try(tentative, robot)
            self._due[robot.name] = (
                _finish(robot, tentative.plan_of(robot)),
                state.now + _RETRY_STEPS,
            )

    def _try(self, tentative: TentativePlan, robot: Robot) -> None:
        state = tentative.state
        roads, plan = state.roads, tentative.plan_of(robot)
        if self._empty is None or self._empty[0] is not roads:
            self._empty = (
                roads,
                Search(roads.travel, 0, np.zeros_like(state.claims.last_released_step)),
            )
        ready, stops = _outset(robot, plan, state.now)
        ideal = self._empty[1].find(0, robot.anchor, ready, ready, stops, None, True)
        if ideal is None:
            return
        others = [state.by_number[number] for number in state.search.meeting(robot.number, ideal)]
        group = [
            robot,
            *[o for o in others if o.in_service][: _LARGEST_GROUP - 1],
        ]
        before = {member: tentative.plan_of(member) for member in group}
        slack = sum(_finish(member, plan) for member, plan in before.items())
        for member in group[1:]:
            tentative.lift(member)
        # Robots with work go before those that only need somewhere to stand.
        for member in sorted(group, key=lambda member: not _finish(member, before[member])):
            if not tentative.replan(member, before[member].record, roads.stays):
                slack = 0
                break
            slack -= _finish(member, tentative.plan_of(member))
        if slack <= 0:
            for member, plan in before.items():
                tentative.put(member, plan)
