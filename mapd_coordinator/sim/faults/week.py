"""Days on end of one fleet: shifts of orders, batteries, doors, and a mishap every few minutes."""

import random
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.retention import DAY
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.endpoints import with_chargers
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layouts import kiva_floor
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.task import Cause, Stop, Task, TaskState
from mapd_coordinator.sim.faults.floors import with_doors
from mapd_coordinator.sim.faults.mishaps import Mishaps
from mapd_coordinator.sim.faults.setup import Setup
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.faults.work import Work

_ROBOTS, _CHARGERS, _BATTERY = 20, 4, BatteryLife(1200, 7200, 150)
_SETTINGS = Settings(retention_days=1, repeat_days=2)
_PERIOD, _REST = 0.2, 2.0
"""Seconds: of the robots' control, and of a stride while all stand with nothing to do."""
_HOUR, _SHIFT_HOURS, _RUSHES = 3600, 16, (2, 10)
_ORDERS_AN_HOUR, _ORDERS_IN_A_RUSH = 60, 1000
_MISHAP_SECONDS, _ROUND_SECONDS, _SECONDS_TO_FINISH = 300, 30, 3 * _HOUR


class Day(NamedTuple):
    """Counts are since the start."""

    number: float
    ordered: int
    delivered: int
    failed: int
    """For work that the trial made fail, or because a predecessor did."""
    mishaps: int
    charges: int
    least_battery: float
    longest_service: float
    """Seconds."""


class Week:
    def __init__(self, seed: int, policy: str, journal: Path) -> None:
        floor = with_doors(with_chargers(kiva_floor(35, 21), _CHARGERS), random.Random(seed))
        setup = Setup(
            floor, _ROBOTS, policy, _SETTINGS, Kinematics(), {}, 0.01, 2, _BATTERY, 0.5, _PERIOD
        )
        site = self.site = Site(seed, setup, journal)
        self._sim, self._chance = site.sim, site.chance
        self._work = Work(site)
        self._work.failures = 0.001
        self._mishaps = Mishaps(site, self._work, site.sim.start_server)
        self._cells = np.flatnonzero(site.sim.floor.task_cells).tolist()
        self._unsent: list[Task] = []
        self._open: set[str] = set()
        self._counts: Counter[str] = Counter()
        self._problems: list[str] = []
        self._longest = 0.0

    def run(self, days: float) -> Iterator[Day]:
        """After each day, and at the end."""
        sim, end, second, next_day = self._sim, days * DAY, 0, DAY
        sim.network.loss = sim.network.repeats = sim.network.lateness = 0.002
        while sim.time < end or (self._has_work and sim.time < end + _SECONDS_TO_FINISH):
            self._mishaps.step(rest=0.0 if self._open else _REST)
            while second < sim.time:
                second += 1
                self._each_second(second, is_over=second > end)
            if next_day <= sim.time < end:
                next_day += DAY
                yield self._day()
        self._note_ends()
        yield self._day()

    def problems(self) -> list[str]:
        lost = [f"order {name} never ends" for name in (*self._open, *(t.id for t in self._unsent))]
        return self._mishaps.verdict() + self._problems + lost

    @property
    def _has_work(self) -> bool:
        return bool(self._open or self._unsent)

    def _each_second(self, second: int, *, is_over: bool) -> None:
        sim, chance, (hour, rest) = self._sim, self._chance, divmod(second % int(DAY), _HOUR)
        if not is_over and hour < _SHIFT_HOURS:
            rush = _ORDERS_IN_A_RUSH if hour in _RUSHES and not rest else 0
            self._order(rush + (chance.random() < _ORDERS_AN_HOUR / _HOUR))
        if not is_over and chance.random() < 1 / _MISHAP_SECONDS:
            self._counts["mishaps"] += 1
            chance.choice(self._mishaps.of_the_day(chance.choice(list(sim.home))))()
        if server := sim.server:
            self._submit(server)
            if not second % _ROUND_SECONDS and self.site.is_quiet:
                self._mishaps.hands.tidy_up(server)
                for name in sorted(sim.home.keys() - server.planning.robots.keys()):
                    self._mishaps.hands.bring(name)
        self._note_ends()

    def _order(self, count: int) -> None:
        chance = self._chance
        for _ in range(count):
            number = self._counts["ordered"] = self._counts["ordered"] + 1
            stops = tuple(map(Stop, chance.sample(self._cells, chance.choice((2,) * 9 + (3,)))))
            robot = chance.choice(list(self._sim.home)) if chance.random() < 0.02 else ""
            after = (str(number - 1),) if number > 1 and chance.random() < 0.05 else ()
            deadline = chance.randint(300, 3000) if chance.random() < 0.05 else None
            self._unsent.append(Task(str(number), 0, stops, 0, "", robot, after, deadline))

    def _submit(self, server: Server) -> None:
        """Each twice, as a client does whose answer is lost."""
        now = server.planning.now
        with suppress(Refused):
            while self._unsent:
                task = self._unsent[0]
                for _ in range(2):
                    server.submit(
                        replace(task, release=now, deadline=task.deadline and task.deadline + now)
                    )
                self._open.add(self._unsent.pop(0).id)
        self._sim.pump()

    def _note_ends(self) -> None:
        sim = self._sim
        for record in (each for each in sim.events if each.finished):
            was_open, done = record.task.id in self._open, self._work.settle(record)
            self._open.discard(record.task.id)
            if not was_open or (record.state == TaskState.DELIVERED and done != (1, 1)):
                self._problems.append(f"order {record.task.id} is doubled, or not done")
            is_jammed = record.task.id in self._work.failed
            has_cause = is_jammed or record.cause == Cause.PREDECESSOR_FAILED
            if record.state != TaskState.DELIVERED and not has_cause:
                self._problems.append(f"order {record.task.id} fails: {record.reason}")
            self._counts[record.state.name] += 1
            self._longest = max(
                self._longest, (record.finished_at - record.task.release) * sim.step_seconds
            )
        sim.events.clear()
        sim.notices.clear()

    def _day(self) -> Day:
        counts = (self._counts[name] for name in ("ordered", "DELIVERED", "FAILED", "mishaps"))
        ordered, delivered, failed, mishaps = counts
        charges, least = self.site.journal.totals().charges, self._mishaps.judge.least_battery
        day = round(self._sim.time / DAY, 2)
        return Day(day, ordered, delivered, failed, mishaps, charges, least, self._longest)
