"""A robot's life: its states, what can happen to it, and where that leads."""

from enum import Enum, IntEnum, auto


class Condition(IntEnum):
    """What users see of a state. The values are the constants of msg/RobotState."""

    ACTIVE = 0
    SILENT = 1
    STALLED = 2
    FAULTY = 3
    PAUSED = 4
    RETIRED = 5


class RobotState(IntEnum):
    """The journal stores the names."""

    IN_SERVICE = 0
    SILENT = auto()
    STALLED = auto()
    FAULTY = auto()
    PAUSED = auto()
    PAUSED_SILENT = auto()
    PAUSED_FAULTY = auto()
    LEAVING = auto()
    """Removed while in service: it finishes its task and parks."""
    LEAVING_SILENT = auto()
    LEAVING_STALLED = auto()
    LEAVING_FAULTY = auto()
    LEAVING_PAUSED = auto()
    RETIRED = auto()
    """Removed, and going nowhere: it keeps its cells until it is switched off."""
    RETIRED_PAUSED = auto()
    OUTSIDE = auto()
    """No member of the fleet: not yet, or no longer."""
    OUTSIDE_PAUSED = auto()


class Event(Enum):
    WELL = "its driver and agent are heard, it is in its place, and it moves when it may"
    SILENCE = "its driver or its agent is not heard"
    STALL = "it may move, but does not"
    FAULT = "its driver reports a fault, or it is not where it should be"
    PAUSE = "an operator pauses it, or it is left with a load that has no task"
    RESUME = "an operator resumes it"
    REMOVE = "an operator removes it"
    PARK = "it stands on parking with no task"
    SWITCH_OFF = "its driver is not heard, and its route has run out"
    JOIN = "its agent runs, and it reports a pose on a free cell"


S, E = RobotState, Event
# An event that a row does not list changes nothing.
# fmt: off
TRANSITIONS: dict[RobotState, dict[Event, RobotState]] = {
    S.IN_SERVICE:      {E.SILENCE: S.SILENT, E.STALL: S.STALLED, E.FAULT: S.FAULTY,
                        E.PAUSE: S.PAUSED, E.REMOVE: S.LEAVING},
    S.SILENT:          {E.WELL: S.IN_SERVICE, E.STALL: S.STALLED, E.FAULT: S.FAULTY,
                        E.PAUSE: S.PAUSED_SILENT, E.REMOVE: S.RETIRED},
    S.STALLED:         {E.WELL: S.IN_SERVICE, E.SILENCE: S.SILENT, E.FAULT: S.FAULTY,
                        E.PAUSE: S.PAUSED, E.REMOVE: S.RETIRED},
    S.FAULTY:          {E.WELL: S.IN_SERVICE, E.SILENCE: S.SILENT, E.STALL: S.STALLED,
                        E.PAUSE: S.PAUSED_FAULTY, E.REMOVE: S.RETIRED},

    S.PAUSED:          {E.SILENCE: S.PAUSED_SILENT, E.FAULT: S.PAUSED_FAULTY,
                        E.RESUME: S.IN_SERVICE, E.REMOVE: S.RETIRED_PAUSED},
    S.PAUSED_SILENT:   {E.WELL: S.PAUSED, E.FAULT: S.PAUSED_FAULTY,
                        E.RESUME: S.SILENT, E.REMOVE: S.RETIRED_PAUSED},
    S.PAUSED_FAULTY:   {E.WELL: S.PAUSED, E.SILENCE: S.PAUSED_SILENT,
                        E.RESUME: S.FAULTY, E.REMOVE: S.RETIRED_PAUSED},

    S.LEAVING:         {E.SILENCE: S.LEAVING_SILENT, E.STALL: S.LEAVING_STALLED,
                        E.FAULT: S.LEAVING_FAULTY, E.PAUSE: S.LEAVING_PAUSED,
                        E.RESUME: S.IN_SERVICE, E.PARK: S.RETIRED},
    S.LEAVING_SILENT:  {E.WELL: S.LEAVING, E.STALL: S.LEAVING_STALLED, E.FAULT: S.LEAVING_FAULTY,
                        E.PAUSE: S.LEAVING_PAUSED, E.RESUME: S.SILENT, E.SWITCH_OFF: S.OUTSIDE},
    S.LEAVING_STALLED: {E.WELL: S.LEAVING, E.SILENCE: S.LEAVING_SILENT, E.FAULT: S.LEAVING_FAULTY,
                        E.PAUSE: S.LEAVING_PAUSED, E.RESUME: S.STALLED},
    S.LEAVING_FAULTY:  {E.WELL: S.LEAVING, E.SILENCE: S.LEAVING_SILENT, E.STALL: S.LEAVING_STALLED,
                        E.PAUSE: S.LEAVING_PAUSED, E.RESUME: S.FAULTY},
    S.LEAVING_PAUSED:  {E.RESUME: S.SILENT, E.REMOVE: S.RETIRED_PAUSED,
                        E.SWITCH_OFF: S.OUTSIDE_PAUSED},

    S.RETIRED:         {E.PAUSE: S.RETIRED_PAUSED, E.RESUME: S.SILENT, E.SWITCH_OFF: S.OUTSIDE},
    S.RETIRED_PAUSED:  {E.RESUME: S.SILENT, E.SWITCH_OFF: S.OUTSIDE_PAUSED},

    S.OUTSIDE:         {E.JOIN: S.SILENT, E.PAUSE: S.OUTSIDE_PAUSED},
    S.OUTSIDE_PAUSED:  {E.JOIN: S.PAUSED_SILENT, E.RESUME: S.OUTSIDE},
}

_SHOWN_AS = {
    Condition.ACTIVE:  (S.IN_SERVICE, S.LEAVING),
    Condition.SILENT:  (S.SILENT, S.PAUSED_SILENT, S.LEAVING_SILENT),
    Condition.STALLED: (S.STALLED, S.LEAVING_STALLED),
    Condition.FAULTY:  (S.FAULTY, S.PAUSED_FAULTY, S.LEAVING_FAULTY),
    Condition.PAUSED:  (S.PAUSED, S.LEAVING_PAUSED),
    Condition.RETIRED: (S.RETIRED, S.RETIRED_PAUSED, S.OUTSIDE, S.OUTSIDE_PAUSED),
}
# fmt: on

CONDITIONS = {state: shown for shown, states in _SHOWN_AS.items() for state in states}
IN_SERVICE = frozenset(_SHOWN_AS[Condition.ACTIVE])
"""The only states in which a robot is planned for and given motion."""
PAUSED = frozenset(state for state in RobotState if "PAUSED" in state.name)
REMOVED = frozenset(state for state in RobotState if state >= S.LEAVING)
OUTSIDE = frozenset((S.OUTSIDE, S.OUTSIDE_PAUSED))


def after(state: RobotState, event: Event) -> RobotState:
    return TRANSITIONS[state].get(event, state)
