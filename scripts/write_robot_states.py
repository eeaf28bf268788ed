"""Prints docs/robot-states.md from the table of transitions. A test checks that it is current."""

from mapd_coordinator.model.robot_state import CONDITIONS, TRANSITIONS, Event

_INTRODUCTION = """# A robot's states

This page is written by `scripts/write_robot_states.py` from the table in `model/robot_state.py`.
A robot is always in exactly one state, and the journal stores it. Only a robot that is `IN_SERVICE`
or `LEAVING` gets motion. Users see the state's *condition*, in `mapd status` and `RobotState`.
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
    return "\n".join([*lines, "```", ""])


if __name__ == "__main__":
    print(page(), end="")
