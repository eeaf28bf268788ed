"""Seeded runs of a live fleet under faults, each judged on what the robots really did."""

import hashlib
import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.tasks import task_lifecycle
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import random_kiva_floor, random_maze
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.scenario import Scenario, choose_starts, random_tasks
from mapd_coordinator.model.task import Stop, Task, TaskState
from mapd_coordinator.planning.policies.registry import BUILT_IN
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import SimulatedFleet

LEAST_SEPARATION = 0.65
"""Cells between two robots' centres."""
_FAULTY_SECONDS = 60.0
_SECONDS_TO_RECOVER = 3000.0


class Verdict(NamedTuple):
    seed: int
    problems: list[str]
    min_separation: float
    digest: str
    """Of the trace. A replay of the seed gives the same."""


def run_seed(seed: int, *, faults: bool = True) -> Verdict:
    """The seed chooses floor, fleet, policy and headway. Without `faults`, robots only run late."""
    return _Trial(seed).run(faults)


class _Trial:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        chance = self._random = random.Random(f"faults {seed}")
        warehouse = chance.choice((random_kiva_floor, random_kiva_floor, random_maze))(chance)
        floor = Floor(warehouse)
        count = min(chance.randint(2, 8), int(floor.parking.sum()))
        tasks = random_tasks(floor, chance.randint(4, 12), chance.choice((0.2, 1, 5)), seed)
        robots = SimulatedFleet(
            Limits(),
            delay_probability=chance.choice((0.05, 0.2)),
            speed_factors={robot_name(0): chance.choice((1, 1 / 3))},
            seed=seed,
            period=0.1,
            confirm_work=True,
        )
        self._sim = LiveSimulator(
            Scenario(warehouse, choose_starts(floor, count, seed), tasks),
            chance.choice(list(BUILT_IN)),
            robots,
            settings=Settings(headway=chance.choice((0, 1, 1, 2))),
            processes=chance.randint(1, min(3, count)),
            seed=seed,
        )
        self._sim.on_dispatch = self._watch_release
        self._acknowledged = {task.id for task in tasks}
        self._cancelled: set[str] = set()
        self._work: Counter[tuple[str, Action]] = Counter()
        self._failed: set[str] = set()
        self._released: dict[tuple[int, int], tuple[object, ...]] = {}
        self._last_released: dict[int, int] = {}
        self._repairs: list[tuple[float, Callable[[], object]]] = []
        self._problems: list[str] = []
        self._faulty = False

    def run(self, faults: bool) -> Verdict:
        sim, chance = self._sim, self._random
        if faults:
            self._faulty, network = True, sim.network
            network.loss, network.repeats, network.lateness = (
                chance.uniform(0, 0.2) for _ in "abc"
            )
            while sim.time < _FAULTY_SECONDS:
                self._step()
                if chance.random() < 0.04:
                    self._inject()
            self._faulty, network.loss, network.repeats, network.lateness = False, 0, 0, 0
        deadline = sim.time + _SECONDS_TO_RECOVER
        while sim.time < deadline and (self._repairs or not (sim.server and sim.server.finished)):
            self._step()
            # The operator sees to a robot that is paused with a load that it failed to drop.
            for robot in (
                sim.server.planning.robots.values() if sim.server and not self._repairs else ()
            ):
                if robot.paused and sim.server:
                    sim.server.registry.pause(robot.name, False)
        return self._judge()

    def _step(self) -> None:
        sim = self._sim
        sim.step()
        for robot in sim.robots.robots.values():
            if work := robot.follower.awaited_work:
                fails = self._faulty and self._random.random() < 0.05
                robot.follower.finish_work("the lift jammed" if fails else "")
                self._work[work.task, work.action] += 1
                if fails:
                    self._failed.add(work.task)
        if due := [entry for entry in self._repairs if entry[0] <= sim.time]:
            self._repairs = [entry for entry in self._repairs if entry[0] > sim.time]
            for _, repair in due:
                repair()

    def _later(self, repair: Callable[[], object]) -> None:
        self._repairs.append((self._sim.time + self._random.uniform(0.1, 15), repair))

    def _command(self, command: Callable[[Server], object]) -> None:
        """An operator's request, which is repeated until a server has answered it."""
        if self._sim.server is None:
            self._later(lambda: self._command(command))
            return
        with suppress(Refused):
            command(self._sim.server)
        self._sim.pump()

    def _inject(self) -> None:
        sim, chance = self._sim, self._random
        name, warehouse = chance.choice(list(sim.home)), sim.scenario.warehouse
        kind = chance.choice(
            (
                "server",
                "agents",
                "silence",
                "stall",
                "pause",
                "close",
                "stop",
                *("submit", "cancel") * 2,
            )
        )
        if kind == "server" and sim.server:
            sim.server = None
            self._later(sim.start_server)
        elif kind == "agents" and sim.home[name] in sim.agents:
            del sim.agents[sim.home[name]]
            self._later(lambda: sim.start_agents(sim.home[name]))
        elif kind == "silence":
            sim.unreachable.add(name)
            self._later(lambda: sim.unreachable.discard(name))
        elif kind == "stall" and name in sim.robots.robots:
            sim.robots.robots[name].held_for = chance.uniform(5, 30)
        elif sim.server is None:
            return
        elif kind == "pause":
            self._toggle(lambda server, on: server.registry.pause(name, on))
        elif kind == "close":
            corner = chance.randrange(warehouse.size)
            square = (corner + dx + dy * warehouse.width for dx in (0, 1) for dy in (0, 1))
            cells = [cell for cell in square if cell < warehouse.size]
            self._toggle(lambda server, on: server.set_closed(cells, on))
        elif kind == "stop":
            self._toggle(Server.set_stopped)
        elif kind == "submit":
            self._submit(sim.server)
        elif kind == "cancel":
            task = chance.choice(sorted(self._acknowledged))
            self._command(
                lambda server: self._cancelled.add(
                    task_lifecycle.cancel(server.fleet, task).task.id
                )
            )

    def _toggle(self, switch: Callable[[Server, bool], object]) -> None:
        self._command(lambda server: switch(server, True))
        self._later(lambda: self._command(lambda server: switch(server, False)))

    def _submit(self, server: Server) -> None:
        chance, cells = self._random, np.flatnonzero(self._sim.floor.task_cells).tolist()
        stops = [
            Stop(chance.choice(cells), chance.choice((0, 0, 3)))
            for _ in range(chance.choice((2, 2, 3)))
        ]
        task = Task(f"t{self._sim.time:.1f}", 0, tuple(stops), chance.choice((0, 0, 5)))
        self._acknowledged.add(task.id)

        def submit(server: Server) -> None:
            task_lifecycle.submit(server.fleet, replace(task, release=server.planning.now))

        self._command(submit)
        self._later(lambda: self._command(submit))

    def _watch_release(self, dispatch: Dispatch) -> None:
        robot, route = dispatch.robot, dispatch.robot.route
        if robot.released < self._last_released.get(robot.route_id, 0):
            self._problems.append(f"{robot.name}'s release was taken back")
        self._last_released[robot.route_id] = robot.released
        for sequence in range(route.first, robot.released + 1):
            point = route.cell_at(sequence), route.step_at(sequence), route.action_at(sequence)
            if self._released.setdefault((robot.route_id, sequence), point) != point:
                self._problems.append(f"{robot.name}'s released waypoint {sequence} changed")

    def _judge(self) -> Verdict:
        sim, problems = self._sim, self._problems
        run = sim.conclude()
        problems += run.problems
        separation = sim.robots.min_separation
        if separation < LEAST_SEPARATION:
            problems.append(f"two robots came within {separation:.2f} cells")
        problems += sim.invalid_commits
        records = {record.task.id: record for record in sim.journal.records()}
        problems += [f"task {task} is lost" for task in sorted(self._acknowledged - records.keys())]
        for task, record in records.items():
            work = self._work[task, Action.PICK], self._work[task, Action.DROP]
            if task in self._failed:
                sound = record.state == TaskState.FAILED and work in ((1, 0), (1, 1))
            elif task in self._cancelled:
                sound = record.state == TaskState.CANCELLED and work in ((0, 0), (1, 1))
            else:
                sound = record.state == TaskState.DELIVERED and work == (1, 1)
            if not sound:
                problems.append(
                    f"task {task} is {record.state.name} after {work[0]} picks and {work[1]} drops"
                )
        sim.journal.close()
        return Verdict(
            self._seed,
            problems,
            separation,
            hashlib.sha256(repr(run.trace).encode()).hexdigest()[:16],
        )
