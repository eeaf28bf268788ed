"""An operator whose commands are lost, repeated and late, and overtake each other."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial

from mapd_coordinator.fleet.commands import Commands
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.sim.faults.motion_judge import MotionJudge
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.faults.work import Work

_Send = Callable[[Commands, float], None]


class Operator:
    """Tells the judge what holds: for each thing, the newest command that has arrived."""

    def __init__(self, site: Site, judge: MotionJudge, work: Work) -> None:
        self._site, self._judge, self._work = site, judge, work
        self._given = 0
        self._unstamped: list[Callable[[float], None]] = []
        self._newest: dict[Hashable, int] = {}

    def pause(self, name: str) -> None:
        self._give(lambda to, stamp: to.pause(name, stamp), [name], self._judge.paused.add)

    def resume(self, name: str) -> None:
        def send(to: Commands, stamp: float) -> None:
            to.resume(name, stamp)
            self._work.unload(name)

        self._give(send, [name], self._judge.paused.discard)

    def remove(self, name: str) -> None:
        self._give(lambda to, stamp: to.remove(name, stamp), [name], lambda _: None)

    def set_closed(self, cells: list[Cell], closed: bool) -> None:
        note = self._judge.closed.add if closed else self._judge.closed.discard
        self._give(lambda to, stamp: to.set_closed(cells, closed, stamp), cells, note)

    def set_stopped(self, stopped: bool) -> None:
        def note(_: None) -> None:
            self._judge.stopped = stopped

        self._give(lambda to, stamp: to.set_stopped(stopped, stamp), [None], note)

    def _give(self, send: _Send, things: Sequence[Hashable], note: Callable[..., None]) -> None:
        """Commands that are given while the server is down get their stamps in order."""
        self._unstamped.append(partial(self._send, send, things, note))
        self._site.keep_trying(self._stamp_all)

    def _stamp_all(self) -> bool:
        while (server := self._site.sim.server) and self._unstamped:
            self._unstamped.pop(0)(server.commands.new_stamp())
        return not self._unstamped

    def _send(
        self, send: _Send, things: Sequence[Hashable], note: Callable[..., None], stamp: float
    ) -> None:
        site, sim = self._site, self._site.sim
        self._given += 1
        number, answered = self._given, [False]

        def arrive(_: None) -> None:
            if sim.server is None:
                return
            answered[0] = True
            try:
                send(sim.server.commands, stamp)
            except Refused as refusal:
                # The server pauses a robot by itself, and that counts as a newer command.
                if refusal.code not in (Code.STALE, Code.UNKNOWN_ROBOT):
                    self._judge.problems.append(f"a command is refused: {refusal}")
                return
            for thing in things:
                if number > self._newest.get(thing, 0):
                    self._newest[thing] = number
                    note(thing)
            sim.pump()

        def attempt() -> bool:
            if not answered[0]:
                sim.network.send(arrive, None)
            return answered[0]

        site.keep_trying(attempt)
        if site.chance.random() < 0.3:
            site.later(lambda: arrive(None), 25)
