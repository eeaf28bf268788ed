"""Simulated doors and lifts, which do as they are asked."""

import math
from dataclasses import dataclass

from mapd_coordinator.model.door import DoorRequest, DoorState
from mapd_coordinator.model.layout import Layout

_REPORT_SECONDS = 0.5


@dataclass
class _Door:
    request: DoorRequest
    width: float = 0.0
    """From 0, closed, to 1, open."""
    said: DoorState | None = None
    said_at: float = -math.inf


@dataclass
class _Car:
    """Its doors take no time, since the seconds of a ride include them."""

    seconds: float
    landing: str
    """Where it is, or is going to."""
    to_go: float = 0.0


class SimulatedDoors:
    """A door is made when it is first asked for. Each takes `seconds` to open, or to close."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._doors: dict[str, _Door] = {}
        self._cars: dict[str, _Car] = {}
        """By the name of each landing."""
        self.jammed: set[str] = set()
        """The names of the doors that do not move."""
        self.silent: set[str] = set()
        """The names of the doors that neither move nor report."""

    def set_lifts(self, layout: Layout) -> None:
        """A new lift starts at its first landing."""
        names, old = {cell: name for name, cell in layout.landings.items()}, self._cars
        self._cars = {}
        for lift in layout.lifts.values():
            landings = [names[cell] for cell in lift.cells]
            car = next((old[n] for n in landings if n in old and old[n].landing in landings), None)
            self._cars |= dict.fromkeys(landings, car or _Car(lift.seconds, landings[0]))

    def is_travelling(self, landing: str) -> bool:
        """Whether the lift of this landing is between two levels."""
        return landing in self._cars and self._cars[landing].to_go > 0

    def has_car(self, landing: str) -> bool:
        """Whether the lift's car stands at this landing."""
        return self._cars[landing].landing == landing and not self.is_travelling(landing)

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
            if name in self.jammed or name in self.silent:
                continue
            if car := self._cars.get(name):
                self._run_landing(name, door, car, seconds)
            else:
                change = seconds / max(self._seconds, 1e-9) * (1 if door.request.open else -1)
                door.width = min(max(door.width + change, 0.0), 1.0)

    def _run_landing(self, name: str, door: _Door, car: _Car, seconds: float) -> None:
        if car.landing == name:
            car.to_go = max(0.0, car.to_go - seconds)
        elif door.request.open and not self.is_open(car.landing):
            there = self._doors.get(car.landing)
            if not (there and there.request.open):
                car.landing, car.to_go = name, car.seconds
        door.width = float(door.request.open and car.landing == name and not car.to_go)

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
