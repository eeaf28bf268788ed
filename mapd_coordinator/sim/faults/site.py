"""The place of a trial: a live fleet of physical robots, chance, and what is yet to happen."""

import random
from collections.abc import Callable
from typing import NamedTuple

from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor, random_kiva_floor, random_maze
from mapd_coordinator.model.motion import Limits, TimedPath
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.scenario import Scenario, choose_starts
from mapd_coordinator.model.warehouse import Pose
from mapd_coordinator.planning.policies.registry import BUILT_IN
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import SimulatedFleet

_LARGE_FLEETS = 0.1


class PhysicalFleet(SimulatedFleet):
    """Only hands put its robots on the floor and take them off it, whatever their paths say."""

    def take(self, path: TimedPath) -> None:
        if path.robot in self.robots:
            super().take(path._replace(retired=False))


class _Due(NamedTuple):
    time: float
    action: Callable[[], object]


class Site:
    """The seed chooses floor, fleet, policy, headway, and what the agents know of the robots."""

    def __init__(self, seed: int) -> None:
        chance = self.chance = random.Random(f"faults {seed}")
        warehouse = chance.choice((random_kiva_floor, random_kiva_floor, random_maze))(chance)
        count = chance.randint(2, 8)
        if chance.random() < _LARGE_FLEETS:
            count = chance.randint(9, 50)
            warehouse = kiva_floor(chance.randint(22, 30), chance.randint(9, 17))
        floor = Floor(warehouse)
        starts = choose_starts(floor, min(count, int(floor.parking.sum())), seed)
        slow = {robot_name(0): chance.choice((1, 1 / 3))}
        self.robots = PhysicalFleet(
            Limits(),
            delay_probability=chance.choice((0.05, 0.2)),
            speed_factors=slow,
            seed=seed,
            period=0.1,
            confirm_work=True,
        )
        for number, cell in enumerate(starts):
            self.robots.put(robot_name(number), Pose(*warehouse.centre(cell)))
        settings = Settings(headway=chance.choice((0, 1, 1, 2)))
        self.journal = Journal.for_server(None, warehouse, settings.headway)
        self.sim = LiveSimulator(
            Scenario(warehouse, starts, ()),
            chance.choice(list(BUILT_IN)),
            self.robots,
            settings=settings,
            kinematics=Kinematics(Limits(), chance.choice(({}, slow)), chance.random() < 0.15),
            journal=self.journal,
            processes=chance.randint(1, min(3, len(starts))),
            seed=seed,
        )
        self._due: list[_Due] = []

    @property
    def is_quiet(self) -> bool:
        return not self._due

    def later(self, action: Callable[[], object], longest: float = 15.0) -> None:
        self._due.append(_Due(self.sim.time + self.chance.uniform(0.1, longest), action))

    def keep_trying(self, attempt: Callable[[], bool], pause: float = 2.0) -> None:
        if not attempt():
            self.later(lambda: self.keep_trying(attempt, pause), pause)

    def step(self) -> None:
        self.sim.step()
        if due := [entry for entry in self._due if entry.time <= self.sim.time]:
            self._due = [entry for entry in self._due if entry.time > self.sim.time]
            for entry in due:
                entry.action()
