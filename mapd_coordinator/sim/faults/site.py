"""The place of a trial: a live fleet of physical robots, chance, and what is yet to happen."""

import random
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell, Pose
from mapd_coordinator.model.motion import Limits, TimedPath
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.scenario import Scenario, choose_starts
from mapd_coordinator.sim.faults.setup import Setup, random_setup
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import SimulatedFleet, SimulatedRobot


class PhysicalFleet(SimulatedFleet):
    """Only hands put its robots on the floor and take them off it, whatever their paths say."""

    def take(self, path: TimedPath) -> None:
        if path.robot in self.robots:
            super().take(path._replace(retired=False))


class _Due(NamedTuple):
    time: float
    action: Callable[[], object]


class Site:
    def __init__(self, seed: int, setup: Setup | None = None, journal: Path | None = None) -> None:
        self.chance = random.Random(f"faults {seed}")
        setup = setup or random_setup(self.chance)
        self.long_dwell = setup.long_dwell
        warehouse, starts = (
            setup.warehouse,
            choose_starts(Floor(setup.warehouse), setup.robots, seed),
        )
        self.robots = PhysicalFleet(
            Limits(),
            delay_probability=setup.delay_probability,
            speed_factors=setup.slow,
            seed=seed,
            period=setup.period,
            confirm_work=True,
            battery=setup.battery,
            battery_start=setup.battery_start,
        )
        for number, cell in enumerate(starts):
            self.robots.put(
                robot_name(number), Pose(*warehouse.centre(cell)), warehouse.level_of(cell)
            )
        self.journal = Journal.for_server(journal, warehouse, setup.settings.headway)
        self.sim = LiveSimulator(
            Scenario(warehouse, starts, ()),
            setup.policy,
            self.robots,
            settings=setup.settings,
            kinematics=setup.known,
            journal=self.journal,
            processes=setup.processes,
            seed=seed,
        )
        self._due: list[_Due] = []

    @property
    def is_quiet(self) -> bool:
        return not self._due

    def cell_of(self, robot: SimulatedRobot) -> Cell | None:
        return self.sim.scenario.warehouse.cell_under(robot.body.pose, robot.level)

    def later(self, action: Callable[[], object], longest: float = 15.0) -> None:
        self._due.append(_Due(self.sim.time + self.chance.uniform(0.1, longest), action))

    def keep_trying(self, attempt: Callable[[], bool], pause: float = 2.0) -> None:
        if not attempt():
            self.later(lambda: self.keep_trying(attempt, pause), pause)

    def age(self, steps: int) -> None:
        """Restart the server with its clock set on, as if the fleet had long been running."""
        assert self.sim.server is not None
        self.sim.server.totals.clock += steps
        self.sim.server.save()
        self.sim.start_server()

    def step(self, rest: float = 0.0) -> None:
        self.sim.step(rest)
        if due := [entry for entry in self._due if entry.time <= self.sim.time]:
            self._due = [entry for entry in self._due if entry.time > self.sim.time]
            for entry in due:
                entry.action()
