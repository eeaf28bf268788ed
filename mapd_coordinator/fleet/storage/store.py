"""Where the server puts what must outlive it, and what no longer belongs in its memory."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, Protocol

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.model.warehouse import Cell

Move = tuple[int, Cell, int]
"""A released waypoint: route id, cell and step."""


class Membership(NamedTuple):
    """One robot's time in the fleet, in plan steps."""

    route_id: int
    robot: str
    start: Cell
    joined: int
    left: int | None = None


@dataclass
class Totals:
    """The server's state apart from robots and tasks."""

    epoch: int = 0
    """Rises with every start, and is the upper half of every lease, version and id."""
    journal: str = ""
    """Tells this fleet's history from any other's."""
    clock: float = 0.0
    """In steps."""
    stopped: bool = False
    closed: list[Cell] = field(default_factory=list)
    next_number: int = 0
    feed: str = ""
    """The digest of the task list being fed in; then its place, first number and first step."""
    feed_cursor: int = 0
    feed_number: int = 0
    feed_step: int = 0
    delivered: int = 0
    cancelled: int = 0
    failed: int = 0
    planning_seconds: float = 0.0
    min_separation: float | None = None


@dataclass
class Batch:
    """Changes that become durable together."""

    robots: dict[str, Robot | None] = field(default_factory=dict)
    """None for a robot that has left."""
    progress: dict[str, Robot] = field(default_factory=dict)
    records: dict[str, TaskRecord] = field(default_factory=dict)
    moves: list[Move] = field(default_factory=list)
    memberships: list[Membership] = field(default_factory=list)
    departures: list[tuple[int, int]] = field(default_factory=list)
    """Route id and step."""
    urgent: bool = False
    """The totals have changed in a way that must not be lost."""

    def __bool__(self) -> bool:
        return bool(self.urgent or self.robots or self.progress or self.records)


class History(Protocol):
    """All that has happened, for traces and measures."""

    def records(self) -> Iterable[TaskRecord]:
        """In order of number."""

    def memberships(self) -> Iterable[Membership]: ...

    def moves(self) -> Iterable[Move]:
        """Each robot's in the order driven."""


class Store(History, Protocol):
    def load(self) -> tuple[Totals, list[Robot], list[TaskRecord]]:
        """The state as last saved, with the unfinished tasks only."""

    def save(self, batch: Batch, totals: Totals) -> None:
        """Returns once the batch is durable."""

    def find(self, task_id: str) -> TaskRecord | None: ...


class MemoryStore:
    """The store of a run that need not survive its process."""

    def __init__(self) -> None:
        self._records: dict[str, TaskRecord] = {}
        self._memberships: dict[int, Membership] = {}
        self._moves = array("q")
        """Three numbers a move, which takes a fifth of the memory of tuples."""

    def load(self) -> tuple[Totals, list[Robot], list[TaskRecord]]:
        return Totals(), [], []

    def save(self, batch: Batch, totals: Totals) -> None:
        self._records.update(batch.records)
        self._moves.extend(chain.from_iterable(batch.moves))
        self._memberships.update(
            (membership.route_id, membership) for membership in batch.memberships
        )
        for route_id, step in batch.departures:
            self._memberships[route_id] = self._memberships[route_id]._replace(left=step)

    def find(self, task_id: str) -> TaskRecord | None:
        return self._records.get(task_id)

    def records(self) -> Iterable[TaskRecord]:
        return sorted(self._records.values(), key=lambda record: record.number)

    def memberships(self) -> Iterable[Membership]:
        return self._memberships.values()

    def moves(self) -> Iterable[Move]:
        numbers = iter(self._moves)
        return zip(numbers, numbers, numbers, strict=True)
