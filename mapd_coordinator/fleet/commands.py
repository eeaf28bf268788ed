"""Operators' commands. Each may be repeated or late, and of two on one thing the newer stands."""

import math
from collections.abc import Callable, Iterable

from mapd_coordinator.fleet.robots import errands
from mapd_coordinator.fleet.robots.registry import RobotRegistry
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.cuts import keep_out
from mapd_coordinator.model.errand import ANY_CHARGER
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot_state import Event

_TICK = 1e-5


class Commands:
    """A command's `stamp` comes from `new_stamp` when it is given. 0 stamps it on arrival.

    `date` gives the seconds since 1970, or since any other moment that outlasts a restart.
    """

    def __init__(
        self, fleet: ServerState, registry: RobotRegistry, date: Callable[[], float]
    ) -> None:
        self._fleet, self._registry, self._date = fleet, registry, date
        controls = fleet.controls
        stored = controls.fleet_stamp, *controls.robot_stamps.values()
        self._newest = max((*stored, *controls.cell_stamps.values()))
        # Stamps go on rising although the computer's clock was set back.
        self._ahead = max(0.0, self._newest - date())

    def new_stamp(self) -> float:
        self._newest = max(self._date() + self._ahead, self._newest + _TICK)
        return self._newest

    def pause(self, name: str, stamp: float = 0.0) -> None:
        self._to_robot(name, Event.PAUSE, stamp)

    def resume(self, name: str, stamp: float = 0.0) -> None:
        self._to_robot(name, Event.RESUME, stamp)

    def remove(self, name: str, stamp: float = 0.0) -> None:
        """A robot that answers finishes its task and parks. Its cells are freed once it is off."""
        self._to_robot(name, Event.REMOVE, stamp)

    def send(self, name: str, cell: Cell, stamp: float = 0.0) -> None:
        """After its task, a robot drives to a cell. This replaces any errand that it has."""
        self._registry.check_known(name)
        # An errand is a subject of its own, so that it never overtakes a pause.
        if self._is_news(name, subject := f"{name} errand", stamp := self._checked(stamp)):
            errands.command(self._fleet, name, cell)
            self._note(subject, stamp)

    def charge(self, name: str, stamp: float = 0.0) -> None:
        self.send(name, ANY_CHARGER, stamp)

    def set_stopped(self, stopped: bool, stamp: float = 0.0) -> None:
        fleet, stamp = self._fleet, self._checked(stamp)
        if stamp <= fleet.controls.fleet_stamp and stopped != fleet.controls.stopped:
            raise _overtaken("the fleet")
        fleet.controls.stopped = stopped
        fleet.controls.fleet_stamp = max(stamp, fleet.controls.fleet_stamp)
        fleet.put_controls()
        fleet.agenda.to_dispatch.update(fleet.planning.robots)

    def set_closed(self, cells: Iterable[Cell], closed: bool, stamp: float = 0.0) -> None:
        """A cell on which there has been a newer command stays as it is.

        Opening a charger that did not charge has it tried again.
        """
        fleet, controls, stamp = self._fleet, self._fleet.controls, self._checked(stamp)
        before, named = controls.closed, frozenset(cells)
        due = {cell for cell in named if stamp > controls.cell_stamps.get(cell, 0.0)}
        if not due and any((cell in before) != closed for cell in named):
            raise _overtaken("those cells")
        controls.cell_stamps |= dict.fromkeys(due, stamp)
        controls.closed = before | due if closed else before - due
        if not closed:
            controls.dead_chargers |= dict.fromkeys(due & controls.dead_chargers.keys(), 0)
        fleet.put_controls()
        keep_out(fleet, controls.closed - before)

    def _to_robot(self, name: str, event: Event, stamp: float) -> None:
        self._registry.check_known(name)
        if self._is_news(name, name, stamp := self._checked(stamp)):
            self._note(name, stamp)
            self._registry.command(name, event)

    def _is_news(self, name: str, subject: str, stamp: float) -> bool:
        """False for a repeat. Raises `Refused` if a newer command on the subject stands."""
        newest = self._fleet.controls.robot_stamps.get(subject, 0.0)
        if stamp < newest:
            raise _overtaken(name)
        return stamp > newest

    def _note(self, subject: str, stamp: float) -> None:
        self._fleet.controls.robot_stamps[subject] = stamp
        self._fleet.put_controls()

    def _checked(self, stamp: float) -> float:
        now = self.new_stamp()
        if not (math.isfinite(stamp) and 0 <= stamp <= now):
            raise Refused(Code.INVALID, f"the stamp {stamp} is not one that get_stamp has given")
        return stamp or now


def _overtaken(what: str) -> Refused:
    return Refused(Code.STALE, f"a newer command to {what} stands")
