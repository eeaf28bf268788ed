"""One seed: a minute of faults, time to recover, and the verdict."""

import hashlib
from collections.abc import Callable
from typing import NamedTuple

from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.robot_state import OUTSIDE
from mapd_coordinator.sim.faults.hands import Hands
from mapd_coordinator.sim.faults.motion_judge import MotionJudge
from mapd_coordinator.sim.faults.operator import Operator
from mapd_coordinator.sim.faults.orders import Orders
from mapd_coordinator.sim.faults.site import Site

LEAST_SEPARATION = 0.65
"""Cells between two robots' centres."""
_FAULTY_SECONDS = 60.0
_SECONDS_TO_RECOVER = 3000.0
_ROUND_SECONDS = 8.0


class Verdict(NamedTuple):
    seed: int
    robots: int
    problems: list[str]
    min_separation: float
    digest: str
    """Of the trace. A replay of the seed gives the same."""


def run_seed(seed: int, *, faults: bool = True) -> Verdict:
    """Without `faults`, robots only run late."""
    return Trial(seed).run(faults)


class Trial:
    def __init__(self, seed: int) -> None:
        site = self.site = Site(seed)
        self._seed, self._sim, self._robots = seed, site.sim, len(site.robots.robots)
        self._judge = MotionJudge(site.sim.scenario.warehouse)
        self._operator = Operator(site, self._judge)
        self._hands, self._orders = Hands(site, self._operator, self._judge), Orders(site)
        site.sim.on_dispatch, site.sim.on_report = self._on_dispatch, self._on_report

    def run(self, faults: bool) -> Verdict:
        if faults:
            self._suffer()
        self._recover()
        sim = self._sim
        run, separation = sim.conclude(), sim.robots.min_separation
        problems = self._judge.problems + run.problems + sim.invalid_commits + self._orders.judge()
        if separation < LEAST_SEPARATION:
            problems.append(f"two robots came within {separation:.2f} cells")
        self.site.journal.close()
        digest = hashlib.sha256(repr(run.trace).encode()).hexdigest()[:16]
        return Verdict(self._seed, self._robots, problems, separation, digest)

    def _suffer(self) -> None:
        sim, chance, network = self._sim, self.site.chance, self._sim.network
        network.loss, network.repeats, network.lateness = (chance.uniform(0, 0.2) for _ in "abc")
        while sim.time < _FAULTY_SECONDS:
            self.site.step()
            self._orders.finish_work(failures=0.05)
            if chance.random() < 0.05:
                chance.choice(self._faults(chance.choice(list(sim.home))))()
                if sim.server:
                    self._orders.ask_for_reasons(sim.server)
        network.loss = network.repeats = network.lateness = 0

    def _recover(self) -> None:
        sim, next_round = self._sim, 0.0
        deadline = sim.time + _SECONDS_TO_RECOVER
        while sim.time < deadline:
            self.site.step()
            self._orders.finish_work(failures=0)
            if not (sim.server and self.site.is_quiet):
                continue
            if sim.server.finished and not self._orders.go_back_to_a_file():
                return
            if sim.time > next_round:
                next_round = sim.time + _ROUND_SECONDS
                self._orders.ask_for_reasons(sim.server)
                self._hands.tidy_up(sim.server)

    def _faults(self, name: str) -> list[Callable[[], object]]:
        """What may befall the fleet, or the robot with this name."""
        hands, operator = self._hands, self._operator
        return [
            *(self._crash_server, lambda: self._crash_agents(name), lambda: self._silence(name)),
            *(lambda: self._stall(name), lambda: self._break_down(name), self._close_an_area),
            lambda: self._toggle(lambda on: (operator.pause if on else operator.resume)(name)),
            lambda: operator.pause(name),
            lambda: self._toggle(operator.set_stopped),
            *(lambda: hands.move(name), lambda: hands.remove(name)),
            lambda: hands.bring(f"tug_{self.site.chance.randrange(3)}"),
            *(self._orders.submit, self._orders.cancel) * 2,
        ]

    def _toggle(self, switch: Callable[[bool], object]) -> None:
        switch(True)
        if self.site.chance.random() < 0.4:
            switch(False)
            switch(True)
        self.site.later(lambda: switch(False))

    def _crash_server(self) -> None:
        if self._sim.server:
            self._sim.server = None
            self.site.later(self._orders.restart_server)

    def _crash_agents(self, name: str) -> None:
        sim, process = self._sim, self._sim.home[name]
        if sim.agents.pop(process, None):
            self.site.later(lambda: sim.start_agents(process))

    def _silence(self, name: str) -> None:
        self._sim.unreachable.add(name)
        self.site.later(lambda: self._sim.unreachable.discard(name))

    def _stall(self, name: str) -> None:
        if robot := self.site.robots.robots.get(name):
            robot.held_for = self.site.chance.uniform(5, 30)

    def _break_down(self, name: str) -> None:
        if robot := self.site.robots.robots.get(name):
            robot.fault = "its bumper is pressed"
            self.site.later(lambda: setattr(robot, "fault", ""))

    def _close_an_area(self) -> None:
        warehouse = self._sim.scenario.warehouse
        corner = self.site.chance.randrange(warehouse.size)
        square = (corner + dx + dy * warehouse.width for dx in (0, 1) for dy in (0, 1))
        cells = [cell for cell in square if cell < warehouse.size]
        self._toggle(lambda closed: self._operator.set_closed(cells, closed))

    def _on_report(self, report: Progress) -> None:
        if report.robot in self.site.robots.robots:
            self._judge.hear(report)

    def _on_dispatch(self, dispatch: Dispatch) -> None:
        self._judge.watch(dispatch)
        if dispatch.robot.state in OUTSIDE:
            # Whoever removes a robot answers for its being off the floor once it is silent.
            self._hands.lift(dispatch.robot.name)
