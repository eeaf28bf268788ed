"""Simulated doors, which do as they are asked."""

import math
from dataclasses import dataclass

from mapd_coordinator.model.door import DoorRequest, DoorState

_REPORT_SECONDS = 0.5


@dataclass
class _Door:
    request: DoorRequest
    width: float = 0.0
    """From 0, closed, to 1, open."""
    said: DoorState | None = None
    said_at: float = -math.inf


class SimulatedDoors:
    """A door is made when it is first asked for. Each takes `seconds` to open, or to close."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._doors: dict[str, _Door] = {}
        self.jammed: set[str] = set()
        """The names of the doors that do not move."""
        self.silent: set[str] = set()
        """The names of the doors that neither move nor report."""

    def is_open(self, name: str) -> bool:
        return name in self._doors and self._doors[name].width == 1

    def slam(self, name: str) -> DoorState:
        """Shut a door at once, whatever it was asked. Returns the door's report of that."""
        door = self._doors.setdefault(name, _Door(DoorRequest(name, 0, False)))
        door.width = 0.0
        return DoorState(name, False, door.request.id)

    def take(self, request: DoorRequest) -> None:
        door = self._doors.setdefault(request.door, _Door(request))
        door.request = max(door.request, request, key=lambda each: each.id)

    def run(self, seconds: float) -> None:
        for name, door in self._doors.items():
            if name not in self.jammed and name not in self.silent:
                change = seconds / max(self._seconds, 1e-9) * (1 if door.request.open else -1)
                door.width = min(max(door.width + change, 0.0), 1.0)

    def reports(self, time: float) -> list[DoorState]:
        """The state of each door that has changed, or whose periodic report is due at `time`."""
        due = []
        for name, door in self._doors.items():
            state = DoorState(name, door.width == 1, door.request.id)
            if name in self.silent:
                continue
            if state != door.said or time - door.said_at >= _REPORT_SECONDS:
                door.said, door.said_at = state, time
                due.append(state)
        return due
