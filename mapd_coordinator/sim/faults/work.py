"""The work at the stops, and whether each load went by its own stops: invariant 11."""

import math
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.motion import Waypoint
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.sim.faults.pods import RealPods
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.robots import SimulatedRobot

JAMMED = "the lift jammed"
_LATEST_SECONDS = 25.0
_SAME_PLACE = 0.1
"""Metres."""
_BUTTON_PRESSES = 0.03
"""The chance that a picker ends a visit in any one control period."""


class _Load(NamedTuple):
    task: str
    trail: list[Cell | None]
    """The cells that it has been on since its pickup."""


class Work:
    """People at the stations. They end each robot's work, and see what it carries.

    Short work ends at once, whatever its dwell. With the chance `lateness`, work overruns.
    """

    def __init__(self, site: Site) -> None:
        self._site, self._sim, self._chance = site, site.sim, site.chance
        self.failures = self.lateness = 0.0
        """The chances that a pick or a drop fails, and that it ends late."""
        self.done: Counter[tuple[str, Action]] = Counter()
        """How many picks and drops each task has had, with those that failed."""
        self.failed: set[str] = set()
        self.problems: list[str] = []
        self.pods = RealPods(site)
        self._ends: dict[SimulatedRobot, tuple[int, float]] = {}
        """The sequence of each robot's latest work, and the time at which that ends."""
        self._loads: dict[SimulatedRobot, _Load] = {}
        self._trails: dict[str, list[Cell | None]] = {}

    def step(self) -> None:
        for name, robot in self._site.robots.robots.items():
            if (load := self._loads.get(robot)) and load.trail[-1] != self._site.cell_of(robot):
                load.trail.append(self._site.cell_of(robot))
            # Nobody loads a robot that has been carried off its place.
            work = None if robot.follower.fault else robot.follower.work
            self.pods.watch(name, robot)
            if work and work.task and self._end_of(robot, work) <= self._sim.time:
                self._finish(name, robot, work)
        self._end_visits()

    def unload(self, name: str) -> None:
        """Whoever resumes a robot first takes off the load of a task that has ended."""
        robot, server = self._site.robots.robots.get(name), self._sim.server
        load = self._loads.get(robot) if robot else None
        if robot and server and load and load.task not in server.planning.records:
            del self._loads[robot]
        if robot and server:
            self.pods.unload(robot, server)

    def settle(self, record: TaskRecord) -> tuple[int, int]:
        """Judge the way that an ended task's load took. Returns its numbers of picks and drops."""
        task, trail = record.task, self._trails.pop(record.task.id, [])
        if record.state == TaskState.DELIVERED and not task.pods:
            rest, is_at = trail, self._is_at
            for stop in task.stops:
                rest = next((rest[n:] for n, c in enumerate(rest) if is_at(c, stop.cell)), [])
            if not (rest and is_at(trail[0], task.pickup) and is_at(trail[-1], task.delivery)):
                self.problems.append(f"task {task.id} is delivered, but not by its own stops")
        return self.done.pop((task.id, Action.PICK), 0), self.done.pop((task.id, Action.DROP), 0)

    def _is_at(self, cell: Cell | None, stop: Cell) -> bool:
        """A lane that crosses a stop can have a cell of its own at nearly the same place."""
        layout = self._sim.scenario.warehouse
        if cell is None or cell == stop or max(cell, stop) >= layout.size:
            return cell == stop
        is_near = math.dist(layout.centre(cell), layout.centre(stop)) < _SAME_PLACE
        return is_near and layout.level_of(cell) == layout.level_of(stop)

    def _end_visits(self) -> None:
        """At a station with `confirm`, a picker presses the button every few seconds."""
        layout, server = self._sim.scenario.warehouse, self._sim.server
        for name, work in layout.station_work.items():
            if server and work.confirm and self._chance.random() < _BUTTON_PRESSES:
                with suppress(Refused):
                    server.end_visit(layout.stations[name])
                self._sim.pump()

    def _end_of(self, robot: SimulatedRobot, work: Waypoint) -> float:
        if self._ends.get(robot, (None,))[0] != work.sequence:
            is_late = self._chance.random() < self.lateness
            seconds = work.dwell + self._chance.uniform(0, _LATEST_SECONDS) if is_late else 0.0
            seconds = max(seconds, work.dwell if work.dwell > _LATEST_SECONDS else 0.0)
            self._ends[robot] = work.sequence, self._sim.time + seconds
        return self._ends[robot][1]

    def _finish(self, name: str, robot: SimulatedRobot, work: Waypoint) -> None:
        if work.action == Action.VISIT:
            robot.follower.finish_work()
            return
        fails = self._chance.random() < self.failures
        robot.follower.finish_work(JAMMED if fails else "")
        if work.pod:
            self.pods.handle(name, robot, work, fails=fails)
            return
        self.done[work.task, work.action] += 1
        if fails:
            self.failed.add(work.task)
        elif work.action == Action.PICK:
            if robot in self._loads:
                self.problems.append(f"{name} takes a second load, for task {work.task}")
            self._loads[robot] = _Load(work.task, [self._site.cell_of(robot)])
        elif (load := self._loads.pop(robot, None)) and load.task == work.task:
            self._trails[work.task] = load.trail
