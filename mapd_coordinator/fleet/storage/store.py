"""Where the server puts what must outlive it, and what no longer belongs in its memory."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, Protocol

from mapd_coordinator.model.history import History, Membership, Move
from mapd_coordinator.model.robot import Outsider, Robot
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.model.warehouse import Cell


@dataclass
class Totals:
    """The server's counters."""

    epoch: int = 0
    """Rises with every start, and is the upper half of every lease, version and id."""
    journal: str = ""
    """Tells this fleet's history from any other's."""
    clock: float = 0.0
    """In steps."""
    next_number: int = 0
    accepted: int = 0
    """Tasks that have ever been queued."""
    pending: int = 0
    """Tasks of the task file that have yet to arrive."""
    delivered: int = 0
    cancelled: int = 0
    failed: int = 0
    planning_seconds: float = 0.0
    longest_turn_seconds: float = 0.0
    min_separation: float | None = None


@dataclass
class Controls:
    """What operators have set, and the stamp of the newest command on each thing."""

    stopped: bool = False
    closed: frozenset[Cell] = frozenset()
    fleet_stamp: float = 0.0
    robot_stamps: dict[str, float] = field(default_factory=dict)
    cell_stamps: dict[Cell, float] = field(default_factory=dict)


class TaskList(NamedTuple):
    """One content of a task file. Later contents that go on from it have the same `series`."""

    digest: str
    series: int
    path: str
    size: int
    first_number: int
    first_step: int


class ListRow(NamedTuple):
    """An order of a series of task lists that has been dealt with."""

    series: int
    key: str


class Departure(NamedTuple):
    route_id: int
    step: int


class Snapshot(NamedTuple):
    """The state as last saved, with the unfinished tasks only."""

    totals: Totals
    controls: Controls
    robots: list[Robot]
    outsiders: list[Outsider]
    records: list[TaskRecord]


@dataclass
class Batch:
    """Changes that become durable together."""

    robots: dict[str, Robot | None] = field(default_factory=dict)
    """None for a robot that has left."""
    progress: dict[str, Robot] = field(default_factory=dict)
    outsiders: dict[str, Outsider | None] = field(default_factory=dict)
    records: dict[str, TaskRecord] = field(default_factory=dict)
    controls: Controls | None = None
    task_lists: list[TaskList] = field(default_factory=list)
    rows: list[ListRow] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    memberships: list[Membership] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any(vars(self).values())


class Store(History, Protocol):
    def load(self) -> Snapshot: ...

    def save(self, batch: Batch, totals: Totals) -> None:
        """Returns once the batch is durable."""

    def find(self, task_id: str) -> TaskRecord | None: ...

    def task_lists(self) -> list[TaskList]:
        """The one used last comes last."""

    def rows_of(self, series: int) -> set[str]: ...

    def has_row(self, key: str) -> bool:
        """In any series."""


class MemoryStore:
    """The store of a run that need not survive its process."""

    def __init__(self) -> None:
        self._records: dict[str, TaskRecord] = {}
        self._memberships: dict[int, Membership] = {}
        self._task_lists: list[TaskList] = []
        self._rows: defaultdict[int, set[str]] = defaultdict(set)
        self._moves = array("q")
        """Three numbers a move, which takes a fifth of the memory of tuples."""

    def load(self) -> Snapshot:
        return Snapshot(Totals(), Controls(), [], [], [])

    def save(self, batch: Batch, totals: Totals) -> None:
        self._records.update(batch.records)
        self._moves.extend(chain.from_iterable(batch.moves))
        self._memberships.update((each.route_id, each) for each in batch.memberships)
        for route_id, step in batch.departures:
            self._memberships[route_id] = self._memberships[route_id]._replace(left=step)
        self._task_lists += batch.task_lists
        for series, key in batch.rows:
            self._rows[series].add(key)

    def find(self, task_id: str) -> TaskRecord | None:
        return self._records.get(task_id)

    def task_lists(self) -> list[TaskList]:
        return list(self._task_lists)

    def rows_of(self, series: int) -> set[str]:
        return set(self._rows[series])

    def has_row(self, key: str) -> bool:
        return any(key in keys for keys in self._rows.values())

    def records(self) -> Iterable[TaskRecord]:
        return sorted(self._records.values(), key=lambda record: record.number)

    def memberships(self) -> Iterable[Membership]:
        return self._memberships.values()

    def moves(self) -> Iterable[Move]:
        numbers = iter(self._moves)
        return map(Move, numbers, numbers, numbers)
