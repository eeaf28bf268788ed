"""What may befall a fleet. Each passes by itself, or is put right by `Hands`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.fleet.storage.database import MapRefused
from mapd_coordinator.fleet.storage.store import Horizon
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layout import BLOCKED
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.robot_state import OUTSIDE
from mapd_coordinator.sim.faults.floors import edited
from mapd_coordinator.sim.faults.hands import Hands
from mapd_coordinator.sim.faults.motion_judge import MotionJudge
from mapd_coordinator.sim.faults.operator import Operator
from mapd_coordinator.sim.faults.outages import Outages
from mapd_coordinator.sim.faults.progress_judge import ProgressJudge
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.faults.work import Work

Mishap = Callable[[], object]


class Mishaps:
    """`restart` starts the server again after a crash."""

    def __init__(self, site: Site, work: Work, restart: Callable[[], None]) -> None:
        self._site, self._sim, self._chance = site, site.sim, site.chance
        self.judge, self._progress = MotionJudge(site), ProgressJudge(site)
        self._work, self.outages = work, Outages(site, restart)
        self.operator = Operator(site, self.judge, work)
        self.hands = Hands(site, self.operator, self.judge, work.pods)
        self._floor = site.sim.scenario.warehouse
        site.sim.on_dispatch, site.sim.on_report = self._on_dispatch, self._on_report

    def step(self, rest: float = 0.0) -> None:
        """Run the site for one control period, or for the seconds of `rest` if all is still."""
        self._site.step(rest)
        self._work.step()
        self._progress.step()

    def verdict(self) -> list[str]:
        found = self.outages.problems, self._work.problems, sorted(self._progress.problems)
        return [*self.judge.verdict(), *chain(*found), *self._work.pods.verdict()]

    def of_the_day(self, name: str) -> list[Mishap]:
        """Those that leave the fleet its robots. `name` is the robot that they befall."""
        operator, warehouse = self.operator, self._sim.scenario.warehouse
        return [
            *(self.outages.crash, lambda: self._crash_agents(name), lambda: self._silence(name)),
            *(lambda: self._stall(name), lambda: self._break_down(name), self._close_an_area),
            lambda: self._toggle(lambda on: (operator.pause if on else operator.resume)(name)),
            lambda: operator.pause(name),
            lambda: self._toggle(operator.set_stopped),
            *(lambda: self.hands.move(name), lambda: self._send(name)),
            *([self._jam_a_door, self._slam_a_door] if warehouse.gates else []),
            *([self._cut_a_charger] if self._sim.floor.chargers else []),
            *([self._work.pods.move_one] if warehouse.pods else []),
        ]

    def all(self, name: str) -> list[Mishap]:
        return [
            *self.of_the_day(name),
            lambda: self.hands.remove(name),
            lambda: self.hands.bring(f"tug_{self._chance.randrange(3)}"),
            *(self.edit_the_floor, self._prune),
        ]

    def edit_the_floor(self) -> None:
        """Each edit starts from the first floor, and so undoes the edit before it."""
        sim, new = self._sim, edited(self._floor, self._chance)
        if sim.server and new:
            with suppress(MapRefused):
                sim.edit_floor(replace(sim.scenario, warehouse=new))
                self.judge.closed -= set(np.flatnonzero(new.marked(BLOCKED)).tolist())
                sim.pump()

    def _on_report(self, report: Progress) -> None:
        if report.robot in self._site.robots.robots:
            self.judge.hear(report)

    def _on_dispatch(self, dispatch: Dispatch) -> None:
        self.judge.watch(dispatch)
        server, name = self._sim.server, dispatch.robot.name
        if server and name in server.planning.robots and not server.status.robot(name).activity:
            self.judge.problems.append(f"nothing says what {name} does")
        if dispatch.robot.state in OUTSIDE:
            # Whoever removes a robot answers for its being off the floor once it is silent.
            self.hands.lift(dispatch.robot.name)

    def _toggle(self, switch: Callable[[bool], object], longest: float = 15.0) -> None:
        switch(True)
        if self._chance.random() < 0.4:
            switch(False)
            switch(True)
        self._site.later(lambda: switch(False), longest)

    def _crash_agents(self, name: str) -> None:
        sim, process = self._sim, self._sim.home[name]
        if sim.agents.pop(process, None):
            self._site.later(lambda: sim.start_agents(process))

    def _silence(self, name: str) -> None:
        self._sim.unreachable.add(name)
        self._site.later(lambda: self._sim.unreachable.discard(name))

    def _stall(self, name: str) -> None:
        if robot := self._site.robots.robots.get(name):
            robot.held_for = self._chance.uniform(5, 30)

    def _break_down(self, name: str) -> None:
        if robot := self._site.robots.robots.get(name):
            robot.fault = "its bumper is pressed"
            self._site.later(lambda: setattr(robot, "fault", ""))

    def _close_an_area(self) -> None:
        """A cell, and the three nearest to it."""
        places = self._floor.coordinates
        distances = np.hypot(*(places - places[self._chance.randrange(len(places))] - 0.1).T)
        cells = distances.argsort(kind="stable")[:4].tolist()
        self._toggle(lambda closed: self.operator.set_closed(cells, closed))

    def _send(self, name: str) -> None:
        if server := self._sim.server:
            with suppress(Refused):
                if self._chance.random() < 0.3:
                    server.commands.charge(name)
                else:
                    server.commands.send(name, self._chance.randrange(self._floor.size))
            self._sim.pump()

    def _jam_a_door(self) -> None:
        """Or a lift, at one of its landings."""
        name, jammed = self._chance.choice(sorted(self._floor.gates)), self._sim.doors.jammed
        self._toggle(lambda on: (jammed.add if on else jammed.discard)(name), 40)

    def _slam_a_door(self, tries: int = 15) -> None:
        """An open door shuts unasked, says so once, and falls silent. It waits for one to open."""
        sim, doors = self._sim, self._sim.doors
        if not (sim.server and (names := sorted(filter(doors.is_open, self._floor.gates)))):
            if tries:
                self._site.later(lambda: self._slam_a_door(tries - 1), 3)
            return
        name = self._chance.choice(names)
        states = doors.silent, self.judge.slammed
        for each in states:
            each.add(name)
        sim.network.lose_all()  # A door's reports have no stamp, so a late one would be believed.
        sim.server.hear_door(doors.slam(name))
        sim.pump()

        def mend() -> None:
            for each in states:
                each.discard(name)

        self._site.later(mend, 30)

    def _cut_a_charger(self) -> None:
        dead = self._site.robots.dead_chargers
        place = self._floor.centre(self._chance.choice(self._sim.floor.chargers))
        self._toggle(lambda on: (dead.add if on else dead.discard)(place), 80)

    def _prune(self) -> None:
        journal = self._site.journal
        journal.prune_some(Horizon(journal.totals().clock - self._chance.uniform(0, 60), 0))
