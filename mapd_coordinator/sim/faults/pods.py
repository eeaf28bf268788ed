"""Where the pods really are, and whether one is lost, doubled or touched: invariant 13.

It keeps its own account, from the work that robots do. It also plays the people who handle pods:
they move one now and then, and put back those whose place the server has lost.
"""

from contextlib import suppress

import numpy as np

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.motion import Waypoint
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.task import TaskRecord, TaskState
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.robots import SimulatedRobot


class RealPods:
    def __init__(self, site: Site) -> None:
        self._site, self._sim, self._chance = site, site.sim, site.chance
        self.standing = {cell: name for name, cell in site.sim.scenario.warehouse.pods.items()}
        self.carried: dict[SimulatedRobot, str] = {}
        self.problems: set[str] = set()
        self._has_been: set[tuple[str, Cell | None]] = set()
        """Each pod, with each cell that it has been carried to."""
        self._failures = 0

    def watch(self, name: str, robot: SimulatedRobot) -> None:
        if (pod := self.carried.get(robot)) is None:
            return
        self._has_been.add((pod, cell := self._site.cell_of(robot)))
        if cell in self.standing:
            self.problems.add(f"{name} carries {pod} into {self.standing[cell]}")

    def handle(self, name: str, robot: SimulatedRobot, work: Waypoint, *, fails: bool) -> None:
        """A robot ends a lift or a set-down. If that fails, the pod stays as it was."""
        cell = self._site.cell_of(robot)
        assert cell is not None
        if fails:
            self._failures += 1
        elif work.action == Action.PICK:
            if self.standing.pop(cell, None) != work.pod or robot in self.carried:
                self.problems.add(f"{name} is told to lift {work.pod}, and cannot")
            self.carried[robot] = work.pod
        else:
            if self.carried.pop(robot, None) != work.pod or cell in self.standing:
                self.problems.add(f"{name} is told to set {work.pod} down, and cannot")
            self.standing[cell] = work.pod

    def unload(self, robot: SimulatedRobot, server: Server) -> None:
        """Take a pod off a robot whose trip has ended, and off the floor."""
        under_way = {r.pod for r in server.planning.records.values() if r.is_trip and r.robot}
        if (name := self.carried.get(robot)) and name not in under_way:
            del self.carried[robot]

    def move_one(self) -> None:
        if (server := self._sim.server) and self.standing:
            self._put_somewhere(server, self._chance.choice(sorted(self.standing.values())))

    def tidy_up(self, server: Server) -> None:
        """What an operator does on reading `mapd pod list`."""
        walled_in = server.planning.floor.storage.walled_in(self.standing.keys())
        for pod in list(server.status.pods()):
            if pod.in_doubt or (pod.stands and pod.cell in walled_in):
                self._put_somewhere(server, pod.name)

    def bad_end(self, order: TaskRecord, *, was_cancelled: bool) -> str | None:
        """Judge an order for a pod. Each failed order needs a failed lift or set-down."""
        if order.state == TaskState.DELIVERED:
            was_there = (order.pod, order.task.delivery) in self._has_been
            is_sound = was_there and order.pod in order.task.pods
        elif order.state == TaskState.FAILED:
            is_sound = self._failures > 0
        else:
            is_sound = order.state == TaskState.CANCELLED and was_cancelled
        return None if is_sound else f"order {order.task.id} is wrongly {order.state.name}"

    def verdict(self) -> list[str]:
        pods = self._sim.server.status.pods() if self._sim.server else ()
        believed = {(pod.cell, pod.name) for pod in pods if pod.stands}
        wrong = {name for _, name in believed ^ set(self.standing.items())}
        wrong |= {pod.name for pod in pods if not pod.stands}
        return [*sorted(self.problems), *(f"{n} is not where it should be" for n in sorted(wrong))]

    def _put_somewhere(self, server: Server, name: str) -> None:
        """People tell the server first, and move the pod only if it agrees."""
        storage = server.planning.floor.storage
        others = {cell: pod for cell, pod in self.standing.items() if pod != name}
        under_loads = set(map(self._site.cell_of, self.carried))
        free = [c for c in np.flatnonzero(storage.cells).tolist() if c not in others]
        cells = [cell for cell in storage.harmless(free, others.keys()) if cell not in under_loads]
        with suppress(Refused):
            if cells:
                server.set_pod(name, cell := self._chance.choice(cells))
                self.standing = others | {cell: name}
                self.carried = {robot: pod for robot, pod in self.carried.items() if pod != name}
        self._sim.pump()
