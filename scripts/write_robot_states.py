"""Prints docs/robot-states.md from the tables of transitions. A test checks that it is current."""

from mapd_coordinator.model import errand
from mapd_coordinator.model.robot_state import CONDITIONS, TRANSITIONS, Event

_INTRODUCTION = """# A robot's states

This page is written by `scripts/write_robot_states.py` from the tables in `model/robot_state.py`
and `model/errand.py`.

A robot is always in exactly one state, and the journal stores it. Only a robot that is `IN_SERVICE`
or `LEAVING` gets motion. Users see the state's *condition*, in `mapd status` and `RobotState`.
"""
_ERRANDS = """
## Errands

An *errand* is a drive with no task: to a [charger](charging.md), or to where an operator has sent
the robot. Beside its state above, each robot is in one of these.
"""


def page() -> str:
    lines = [_INTRODUCTION, "| Event | When |", "| --- | --- |"]
    lines += [f"| {event.name.lower()} | {event.value.capitalize()} |" for event in Event]
    lines += ["", "A dash means that the event changes nothing.", ""]
    lines.append(f"| State | Condition | {' | '.join(event.name.lower() for event in Event)} |")
    lines.append("|" + " --- |" * (2 + len(Event)))
    for state, row in TRANSITIONS.items():
        targets = " | ".join(row[event].name if event in row else "-" for event in Event)
        lines.append(f"| **{state.name}** | {CONDITIONS[state].name.lower()} | {targets} |")
    lines += ["", "```mermaid", "stateDiagram-v2", "    direction LR", "    [*] --> OUTSIDE"]
    for state, row in TRANSITIONS.items():
        lines += [f"    {state.name} --> {to.name}: {by.name.lower()}" for by, to in row.items()]
    return "\n".join([*lines, "```", *_errands(), ""])


def _errands() -> list[str]:
    events = list(errand.ErrandEvent)
    lines = [_ERRANDS, "| State | Meaning |", "| --- | --- |"]
    lines += [f"| {state.name} | {state.value.capitalize()} |" for state in errand.ErrandState]
    lines += ["", "| Event | When |", "| --- | --- |"]
    lines += [f"| {event.name.lower()} | {event.value.capitalize()} |" for event in events]
    lines += ["", f"| State | {' | '.join(event.name.lower() for event in events)} |"]
    lines.append("|" + " --- |" * (1 + len(events)))
    for state, row in errand.TRANSITIONS.items():
        targets = " | ".join(row[event].name if event in row else "-" for event in events)
        lines.append(f"| **{state.name}** | {targets} |")
    return lines


if __name__ == "__main__":
    print(page(), end="")
