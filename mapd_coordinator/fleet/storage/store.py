"""Where the server puts what must outlive it, and what no longer belongs in its memory."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple, Protocol

from mapd_coordinator.model.history import History, Level, Membership, Move
from mapd_coordinator.model.layout import Cell, Layout
from mapd_coordinator.model.logbook import CommandRecord, TaskEvent
from mapd_coordinator.model.pod import Pod, PodEvent
from mapd_coordinator.model.relocation import NO_SHIFT, Shift
from mapd_coordinator.model.robot import Outsider, Robot
from mapd_coordinator.model.task import TaskRecord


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
    late: int = 0
    """Tasks that have missed their deadline."""
    charges: int = 0
    min_battery: float | None = None
    step_seconds: float = 1.0
    upgraded_at: float = 0.0
    """The clock when the journal left format 1 or 2, which never pruned. Retention starts then."""
    last_event: int = 0
    trips: int = 0
    """How many trips have been made for pods."""


@dataclass
class Controls:
    """What operators have set, and which doors and chargers are broken.

    A stamp is the time of the newest command on that thing, so that a late command is refused.
    """

    stopped: bool = False
    closed: frozenset[Cell] = frozenset()
    fleet_stamp: float = 0.0
    robot_stamps: dict[str, float] = field(default_factory=dict)
    cell_stamps: dict[Cell, float] = field(default_factory=dict)
    stuck_doors: list[str] = field(default_factory=list)
    dead_chargers: dict[Cell, int] = field(default_factory=dict)
    """The step until which each charger is avoided; 0 once it may be tried again."""


class TaskList(NamedTuple):
    """One version of a task file. Later versions that add to it have the same `series`."""

    digest: str
    """A digest of its rows' keys, in order."""
    series: int
    path: str
    size: int
    first_number: int
    first_step: int
    started: int = 0
    """The step at which a server last started with it."""
    floor: int = 0
    """The revision of the floor whose x and y are in the keys of its series."""
    content: str = ""
    """The `TaskFile.content` with which it was last read."""
    earlier_paths: Sequence[str] = ()
    """The other names under which it has been read."""


class ListRow(NamedTuple):
    """A row of a task file that has been queued, or passed over as a repeat."""

    series: int
    key: str
    task: str = ""
    """The id that it was queued under, if that is not its own."""


class Horizon(NamedTuple):
    """What ended before these steps may be pruned."""

    history: float
    ids: float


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
    """With the trips."""
    pods: list[Pod]


@dataclass
class Batch:
    """Changes that become durable together."""

    robots: dict[str, Robot | None] = field(default_factory=dict)
    """None for a robot that has left."""
    progress: dict[str, Robot] = field(default_factory=dict)
    outsiders: dict[str, Outsider | None] = field(default_factory=dict)
    records: dict[str, TaskRecord] = field(default_factory=dict)
    trips: dict[str, TaskRecord] = field(default_factory=dict)
    """A trip is kept only until it has ended."""
    pods: dict[str, Pod] = field(default_factory=dict)
    pod_events: list[PodEvent] = field(default_factory=list)
    controls: Controls | None = None
    task_lists: list[TaskList] = field(default_factory=list)
    rows: list[ListRow] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    levels: list[Level] = field(default_factory=list)
    memberships: list[Membership] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)
    events: list[TaskEvent] = field(default_factory=list)
    commands: list[CommandRecord] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any(vars(self).values())


class Store(History, Protocol):
    def load(self) -> Snapshot: ...

    def save(self, batch: Batch, totals: Totals) -> None:
        """Returns once the batch is durable."""

    def find(self, task_id: str) -> TaskRecord | None: ...

    def task_lists(self) -> list[TaskList]:
        """In the order in which they were last used."""

    def rows_of(self, series: int, limit: int | None = None) -> dict[str, str]:
        """The `ListRow.task` of the rows of a series, by key."""

    def has_row(self, key: str) -> bool:
        """Whether any series has a row with this key."""

    def shifts_onto(self, warehouse: Layout) -> list[Shift]:
        """By revision, the shift from each floor onto `warehouse`, which is the last revision."""

    def prune_some(self, horizon: Horizon) -> bool:
        """Prune for a few milliseconds. Returns whether there is more to prune."""


class MemoryStore:
    """The store of a run that need not survive its process."""

    def __init__(self) -> None:
        self._records: dict[str, TaskRecord] = {}
        self._memberships: dict[int, Membership] = {}
        self._task_lists: list[TaskList] = []
        self._rows: defaultdict[int, dict[str, str]] = defaultdict(dict)
        self._levels: list[Level] = []
        self._pod_events: list[PodEvent] = []
        self._moves = array("q")
        """Three numbers a move, which takes a fifth of the memory of tuples."""

    def load(self) -> Snapshot:
        return Snapshot(Totals(), Controls(), [], [], [], [])

    def save(self, batch: Batch, totals: Totals) -> None:
        self._records.update(batch.records)
        self._moves.extend(chain.from_iterable(batch.moves))
        self._memberships.update((each.route_id, each) for each in batch.memberships)
        for route_id, step in batch.departures:
            self._memberships[route_id] = self._memberships[route_id]._replace(left=step)
        self._task_lists += batch.task_lists
        self._levels += batch.levels
        self._pod_events += batch.pod_events
        for series, key, task in batch.rows:
            self._rows[series][key] = task

    def find(self, task_id: str) -> TaskRecord | None:
        return self._records.get(task_id)

    def task_lists(self) -> list[TaskList]:
        return list(self._task_lists)

    def rows_of(self, series: int, limit: int | None = None) -> dict[str, str]:
        return dict(islice(self._rows[series].items(), limit))

    def shifts_onto(self, warehouse: Layout) -> list[Shift]:
        return [NO_SHIFT]

    def has_row(self, key: str) -> bool:
        return any(key in keys for keys in self._rows.values())

    def prune_some(self, horizon: Horizon) -> bool:
        """Nothing is pruned, because the trace needs it all."""
        return False

    def first_step(self) -> int:
        return 0

    def ground(self, warehouse: Layout) -> Layout:
        return warehouse

    def levels(self) -> Iterable[Level]:
        return self._levels

    def pod_events(self) -> Iterable[PodEvent]:
        return self._pod_events

    def records(self) -> Iterable[TaskRecord]:
        return sorted(self._records.values(), key=lambda record: record.number)

    def memberships(self) -> Iterable[Membership]:
        return self._memberships.values()

    def moves(self) -> Iterable[Move]:
        numbers = iter(self._moves)
        return map(Move, numbers, numbers, numbers)
