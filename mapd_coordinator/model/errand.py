"""An errand is a drive with no task: to a charger, or to where an operator has sent the robot.

Every change to a robot's errand is an event in the table `TRANSITIONS`.
"""

from collections.abc import Sequence
from enum import Enum, IntEnum
from typing import NamedTuple

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.route import Action

ANY_CHARGER = -1
"""The cell of a robot that waits to be given a charger."""


class Purpose(IntEnum):
    """The journal and msg/RobotRecord have the values."""

    VISIT = 1
    """An operator has sent the robot to a cell."""
    TOP_UP = 2
    """The robot charges because it is idle."""
    CHARGE = 3
    """The robot charges because it needs to."""
    FULL_CHARGE = 4
    """An operator has told the robot to charge."""


class ErrandState(Enum):
    NONE = "it has no errand, and may take tasks"
    SENT = "it drives to the cell that an operator chose"
    GOING = "the schedule has given it a charger, and it drives there"
    DOCKED = "it charges until a rule of the schedule ends the charge"
    TOLD_WAITING = "an operator has told it to charge, and no charger is free for it"
    TOLD_GOING = "it has been told to charge, and drives to its charger"
    TOLD_DOCKED = "it has been told to charge, and charges until it is full"


class ErrandEvent(Enum):
    SEND = "an operator sends it to a cell"
    TELL = "an operator tells it to charge"
    GIVE = "the schedule gives it a charger"
    ARRIVE = "it confirms its work on the errand's cell, and has no task"
    UNDOCK = "it is found not to be charging on its charger"
    LOSE = "the cell is closed or out of its reach, or it goes out of service on the way"
    STOP = "a rule of the schedule ends the charge"
    QUIT = "it is removed from the fleet; or, for a charge, it no longer reports a level"


S, E = ErrandState, ErrandEvent
# An event that a row does not list changes nothing.
# fmt: off
TRANSITIONS: dict[ErrandState, dict[ErrandEvent, ErrandState]] = {
    S.NONE:         {E.SEND: S.SENT, E.TELL: S.TOLD_WAITING, E.GIVE: S.GOING},
    S.SENT:         {E.SEND: S.SENT, E.TELL: S.TOLD_WAITING, E.GIVE: S.GOING,
                     E.ARRIVE: S.NONE, E.LOSE: S.NONE, E.QUIT: S.NONE},
    S.GOING:        {E.SEND: S.SENT, E.TELL: S.TOLD_GOING, E.ARRIVE: S.DOCKED,
                     E.LOSE: S.NONE, E.STOP: S.NONE, E.QUIT: S.NONE},
    S.DOCKED:       {E.SEND: S.SENT, E.TELL: S.TOLD_DOCKED, E.UNDOCK: S.GOING,
                     E.LOSE: S.NONE, E.STOP: S.NONE, E.QUIT: S.NONE},
    S.TOLD_WAITING: {E.SEND: S.SENT, E.GIVE: S.TOLD_GOING, E.QUIT: S.NONE},
    S.TOLD_GOING:   {E.SEND: S.SENT, E.ARRIVE: S.TOLD_DOCKED,
                     E.LOSE: S.TOLD_WAITING, E.QUIT: S.NONE},
    S.TOLD_DOCKED:  {E.SEND: S.SENT, E.UNDOCK: S.TOLD_GOING,
                     E.LOSE: S.TOLD_WAITING, E.STOP: S.NONE, E.QUIT: S.NONE},
}
# fmt: on


class Errand(NamedTuple):
    """It starts once the robot's task is over. Until it ends, the robot takes no other task."""

    purpose: Purpose
    cell: Cell
    docked: bool = False
    """The robot stands on its charger, and has confirmed the start of its charge."""

    @property
    def is_to_charge(self) -> bool:
        return self.purpose != Purpose.VISIT

    @property
    def action(self) -> Action:
        return Action.CHARGE if self.is_to_charge else Action.VISIT


def state_of(errand: Errand | None) -> ErrandState:
    if errand is None:
        return S.NONE
    if errand.purpose == Purpose.VISIT:
        return S.SENT
    if errand.purpose != Purpose.FULL_CHARGE:
        return S.DOCKED if errand.docked else S.GOING
    if errand.cell == ANY_CHARGER:
        return S.TOLD_WAITING
    return S.TOLD_DOCKED if errand.docked else S.TOLD_GOING


def after(errand: Errand | None, event: ErrandEvent, new: Errand | None = None) -> Errand | None:
    """The errand after an event. `SEND` and `GIVE` come with the `new` cell and purpose."""
    state = TRANSITIONS[state_of(errand)].get(event)
    if state is None:
        return errand
    if state is S.NONE:
        return None
    if state is S.TOLD_WAITING:
        return Errand(Purpose.FULL_CHARGE, ANY_CHARGER)
    errand = new or errand
    assert errand is not None
    purpose = Purpose.FULL_CHARGE if state in (S.TOLD_GOING, S.TOLD_DOCKED) else errand.purpose
    return Errand(purpose, errand.cell, state in (S.DOCKED, S.TOLD_DOCKED))


def errand_of(numbers: Sequence[int]) -> Errand | None:
    """The errand with these fields, as they are stored and sent. No fields mean no errand."""
    return Errand(Purpose(numbers[0]), numbers[1], bool(numbers[2])) if numbers else None
