"""People on the floor: they move robots, take them away and bring them. They do it with care."""

import math

import numpy as np

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.robot_state import PAUSED, Condition
from mapd_coordinator.sim.faults.motion_judge import MotionJudge
from mapd_coordinator.sim.faults.operator import Operator
from mapd_coordinator.sim.faults.pods import RealPods
from mapd_coordinator.sim.faults.site import Site

_CLEARANCE = 0.45
"""Metres from a robot that is set down to any released cell, or lane."""


class Hands:
    """They set a robot down only where none is or may drive, and wait until the server knows."""

    def __init__(self, site: Site, operator: Operator, judge: MotionJudge, pods: RealPods) -> None:
        self._pods = pods
        self._site, self._sim, self._operator, self._judge = site, site.sim, operator, judge
        self._moved: dict[str, tuple[Pose, str]] = {}
        """Where each robot that has been moved belongs."""

    def move(self, name: str) -> None:
        """Put a robot somewhere else for a while, on a cell or between two."""
        robot, server = self._site.robots.robots.get(name), self._sim.server
        if not (robot and server and name in server.planning.robots) or name in self._moved:
            return
        if robot in self._pods.carried:
            return  # Nobody can carry a robot that has a pod on it.
        before = robot.body.pose, robot.level
        if robot.follower.at >= 0 and self._set_down(name, self._site.chance.choice((0, 0.45))):
            self._moved[name] = before
            self._site.later(lambda: self._site.keep_trying(lambda: self._put_back(name)))

    def _put_back(self, name: str) -> bool:
        if name in self._moved:
            if not self._can_be_heard(name):
                return False
            self._announce(name, *self._moved.pop(name))
        return True

    def remove(self, name: str) -> None:
        """Some are switched off at once, parked or not, and most come back."""
        if (server := self._sim.server) and name not in server.planning.robots:
            self.lift(name)  # One that never joined gets no last path to say when it may go.
        self._operator.remove(name)
        if self._site.chance.random() < 0.4:
            self._site.later(lambda: self.lift(name), 5)
        if self._site.chance.random() < 0.7:
            self._site.later(lambda: self.bring(name), 40)

    def bring(self, name: str) -> None:
        """A robot that is not in the fleet comes onto the floor. There may be no room for it."""
        server = self._sim.server
        if server and name not in server.planning.robots and name not in self._site.robots.robots:
            self._sim.home.setdefault(name, 0)
            self._set_down(name, 0)

    def lift(self, name: str) -> None:
        self._site.robots.lift(name)
        self._moved.pop(name, None)
        self._judge.forget(name)

    def tidy_up(self, server: Server) -> None:
        """What an operator does on reading `mapd status`."""
        on_the_floor = self._site.robots.robots
        for robot in server.status.outsiders():
            self.lift(robot.name)
            self._operator.remove(robot.name)
        paused = {name for name, robot in server.planning.robots.items() if robot.state in PAUSED}
        for robot in server.status.robots():
            if robot.condition in (Condition.RETIRED, Condition.FAULTY):
                self.lift(robot.name)
            if robot.name not in on_the_floor:
                self._operator.remove(robot.name)
            elif robot.name in paused:
                self._operator.resume(robot.name)
        for cell in server.planning.closed.intersection(server.planning.floor.chargers):
            self._operator.set_closed([cell], False)
        self._pods.tidy_up(server)
        if not server.planning.robots:
            self.bring("spare")

    def _can_be_heard(self, name: str) -> bool:
        return self._sim.server is not None and name not in self._sim.unreachable

    def _set_down(self, name: str, off_centre: float) -> bool:
        return any(self._try_a_place(name, off_centre) for _ in range(4))

    def _try_a_place(self, name: str, off_centre: float) -> bool:
        server, warehouse = self._sim.server, self._sim.scenario.warehouse
        if server is None or not self._can_be_heard(name):
            return False
        # Half the time, where it is in somebody's way.
        routes = [c for robot in server.planning.robots.values() for c in robot.route.cells[-6:]]
        anywhere = np.flatnonzero(self._sim.floor.drivable).tolist()
        cell = self._site.chance.choice(self._site.chance.choice((routes or anywhere, anywhere)))
        x, y = warehouse.centre(cell)
        pose, level = Pose(x + off_centre, y), warehouse.level_of(cell)
        taken = {c for robot in server.planning.robots.values() for c in robot.held_cells}
        taken |= server.planning.under_outsiders
        places = [warehouse.centre(c) for c in taken if warehouse.level_of(c) == level]
        places += [r.body.pose[:2] for r in self._site.robots.robots.values() if r.level == level]
        is_on_a_way = taken.intersection(warehouse.cells_under(pose, _CLEARANCE, level))
        if is_on_a_way or warehouse.lift_at(cell):
            return False
        if any(math.dist(pose[:2], place) < 0.99 for place in places):
            return False
        self._announce(name, pose, level)
        return True

    def _announce(self, name: str, pose: Pose, level: str) -> None:
        robot = self._site.robots.put(name, pose, level)
        robot.follower.steer(pose, 0.0, hold=True)
        # The stamp is later than that of any report of this control period.
        self._sim.hear_driver(robot.progress(self._sim.time + 1e-3))
        self._sim.pump()
