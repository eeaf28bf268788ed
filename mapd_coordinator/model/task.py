"""Tasks, and what has become of them."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Cell, Layout
from mapd_coordinator.model.pod import MAX_PODS_IN_AN_ORDER
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.work import packed, unpacked

MAX_STOPS = 32
MAX_DWELL = 100_000
MAX_RELEASE = 100_000_000
"""Steps from the present step, or in a task file from the file's start."""
MAX_PRIORITY = 1_000_000
TAKEN_BACK = "the load was taken back to its pickup"
URGENT = 1_000_000_000
"""A priority above all that a task can have, or come to by waiting."""
MAX_ID_LENGTH = 200
MAX_PREDECESSORS = 100


class Stop(NamedTuple):
    """A cell to call at, and the steps to stand there."""

    cell: Cell
    dwell: int = 0


@dataclass(frozen=True, slots=True)
class Task:
    """A load to fetch at the first stop and leave at the last. A higher priority goes sooner."""

    id: str
    release: int
    stops: tuple[Stop, ...]
    priority: int = 0
    parameters: str = ""
    """The parameters of its pick and drop, as a JSON object; empty for none."""
    robot: str = ""
    """The only robot that may take it; empty for any robot."""
    after: tuple[str, ...] = ()
    """The ids of the tasks that must be delivered before its pickup."""
    deadline: int | None = None
    """The step by which it should be delivered."""
    stations: tuple[str, ...] = field(default=(), compare=False)
    """For each stop the station that the order named, or "" for a cell. Empty if it named none."""
    pods: tuple[str, ...] = ()
    """If given, this is an order for any one of these pods, and its only stop is the station."""

    @property
    def pickup(self) -> Cell:
        return self.stops[0].cell

    @property
    def delivery(self) -> Cell:
        return self.stops[-1].cell

    @property
    def dwell(self) -> int:
        """The steps that it stands, at all of its stops together."""
        return sum([stop.dwell for stop in self.stops])

    @property
    def longest_stop(self) -> Stop:
        """The first of the stops with the longest dwell."""
        return max(self.stops, key=lambda stop: stop.dwell)

    def station_at(self, index: int) -> str:
        """The station that the order named for a stop, or "" if it gave a cell."""
        return self.stations[index] if index < len(self.stations) else ""


def stop_name(index: int, count: int) -> str:
    return "delivery" if index == count - 1 else "pickup" if index == 0 else f"stop {index + 1}"


def via_dwells(given: Sequence[int], count: int) -> list[int]:
    """The dwells of `count` stops on the way. A single one holds for all. Raises `ValueError`."""
    if len(given) not in (0, 1, count):
        raise ValueError(f"has {len(given)} values for {count} stops; give one, or one for each")
    return list(given) if len(given) == count else [sum(given)] * count


def with_default_dwells(task: Task, layout: Layout) -> Task:
    """A stop that gives no dwell takes its station's."""
    if not layout.station_work:
        return task
    stops = []
    for index, (cell, dwell) in enumerate(task.stops):
        work = layout.station_work.get(task.station_at(index)) or layout.work_on(cell)
        stops.append(Stop(cell, dwell or work.dwell))
    return replace(task, stops=tuple(stops))


def problem_with_pods(task: Task, known: Container[str]) -> str | None:
    unknown = (name for name in task.pods if name not in known)
    return next((f"there is no pod {name[:80]!r}" for name in unknown), None)


def problem_with_values(task: Task, now: int = 0) -> str | None:
    """What is wrong with a task that is given at the step `now`, apart from its cells."""
    if not (0 < len(task.id) <= MAX_ID_LENGTH and task.id.isprintable()):
        return f"an id needs 1 to {MAX_ID_LENGTH} printable characters"
    if not isinstance(task.pods, tuple | list):
        return f"pods must be a tuple of names, as in pods=({str(task.pods)[:80]!r},)"
    if task.pods and len(task.stops) != 1:
        return "an order for a pod has one stop, its delivery"
    if len(task.pods) > MAX_PODS_IN_AN_ORDER or len(set(task.pods)) < len(task.pods):
        return f"an order names at most {MAX_PODS_IN_AN_ORDER} pods, each once"
    if not (task.pods or 2 <= len(task.stops) <= MAX_STOPS):
        return f"a task needs 2 to {MAX_STOPS} stops, not {len(task.stops)}"
    if not 0 <= task.release <= now + MAX_RELEASE:
        return f"release {task.release} is not between 0 and {now + MAX_RELEASE:,}"
    if abs(task.priority) > MAX_PRIORITY:
        return f"priority {task.priority} is not between -{MAX_PRIORITY:,} and {MAX_PRIORITY:,}"
    if not all(0 <= stop.dwell <= MAX_DWELL for stop in task.stops):
        return f"a dwell must be between 0 and {MAX_DWELL:,} steps"
    if task.deadline is not None and not task.release <= task.deadline <= now + 2 * MAX_RELEASE:
        when = "before its release" if task.deadline < task.release else "too far off"
        return f"the deadline, step {task.deadline:,}, is {when}"
    if len(task.after) > MAX_PREDECESSORS:
        return f"a task can come after {MAX_PREDECESSORS} others at most"
    if task.id in task.after:
        return "it cannot come after itself"
    try:
        if task.parameters:
            packed(unpacked(task.parameters))
    except ValueError as error:
        return f"its parameters cannot be used: {error}"
    return None


def problem_with_cells(task: Task, floor: Floor, first: int = 0) -> str | None:
    """The first stop, from the index `first`, that no robot can call at, and why."""
    for index, stop in enumerate(task.stops[first:], first):
        if not 0 <= stop.cell < floor.warehouse.size:
            return f"{stop_name(index, len(task.stops))} is off the map"
        if cause := floor.problem_with_stop(stop.cell):
            return f"{stop_name(index, len(task.stops))} {floor.warehouse.name(stop.cell)} {cause}"
    return None


class TaskState(IntEnum):
    """The values are the constants of msg/TaskState."""

    QUEUED = 0
    ASSIGNED = 1
    PICKED_UP = 2
    DELIVERED = 3
    CANCELLED = 4
    FAILED = 5


class Urgency(IntEnum):
    """How close a task is to missing its deadline."""

    NONE = 0
    PRESSING = 1
    FIRST = 2
    """Pressing, and among those that are due first."""
    LOST = 3
    """It cannot be met any more."""
    MISSED = 4


class Cause(IntEnum):
    """Why a task has failed, or must fail. Code goes by this, and never by the words of a reason.

    The journal stores the values.
    """

    OTHER = 0
    """It has not failed, or only its `reason` says why."""
    FLOOR_EDITED = 1
    PREDECESSOR_FAILED = 2
    PREDECESSOR_CANCELLED = 3
    REMOVED_WITH_LOAD = 4
    CALLED_OFF = 5
    """Of a trip, which the server has ended so that its orders can be served otherwise."""


class TaskRecord(NamedTuple):
    """A task that the server has accepted."""

    task: Task
    number: int
    """Its place in the input, which also breaks ties."""
    state: TaskState = TaskState.QUEUED
    robot: str = ""
    route_id: int = 0
    assigned: int = 0
    """The plan step from which its robot drove for it."""
    served: tuple[int, ...] = ()
    """The plan step at which each stop was finished."""
    cancelling: bool = False
    """Cancelled too late to leave the load alone, so it goes back to the pickup."""
    reason: str = ""
    """For people: why it failed or was cancelled. Before its end, why it must fail."""
    finished_at: float = 0.0
    """The fleet's clock, in steps, when the robot confirmed the end."""
    picked_up_at: float = 0.0
    """The fleet's clock, in steps, when the robot confirmed the pickup."""
    made_up_id: bool = False
    """The server made up its id, so a user's order with the same id is not a repeat."""
    deferred: bool = False
    """No robot may take it yet: its release or a predecessor's delivery is still to come."""
    urgency: Urgency = Urgency.NONE
    off_the_map: bool = False
    """An edit of the floor removed a stop that it had served. The nearest cell stands in."""
    cause: Cause = Cause.OTHER
    first_reason: str = ""
    """With `PREDECESSOR_FAILED`, the reason of the task with which the chain of failures began."""
    pod: str = ""
    """The pod that a trip moves, or that has been chosen for an order."""
    orders: tuple[str, ...] = ()
    """For a trip: the order of each stop between the lift and the set-down."""
    worked: tuple[float, ...] = ()
    """The steps that the work at each served stop took; empty while each took its dwell."""

    @property
    def is_trip(self) -> bool:
        """The server has made it, to move a pod for some orders. See `fleet.pods`."""
        return bool(self.pod) and not self.task.pods

    @property
    def is_for_a_pod(self) -> bool:
        return bool(self.pod or self.task.pods)

    @property
    def load(self) -> str:
        """What its robot carries, in words."""
        return self.pod or f"the load of task {self.task.id}"

    @property
    def visits(self) -> list[tuple[Cell, float]]:
        """The cell of each stop that has been served, and the steps of work there."""
        stops = self.task.stops[: len(self.served) - bool(self.task.pods)] if self.served else ()
        return list(
            zip((s.cell for s in stops), self.worked or (s.dwell for s in stops), strict=False)
        )

    @property
    def priority(self) -> int:
        """The task's own priority, raised if its deadline is near or past."""
        if self.urgency in (Urgency.PRESSING, Urgency.FIRST):
            return URGENT + self.urgency
        return self.task.priority + (self.urgency >= Urgency.LOST)

    @property
    def finished(self) -> bool:
        return self.state >= TaskState.DELIVERED

    def made_impossible(self, problem: str) -> "TaskRecord":
        """Marked to fail, because an edit of the floor has left a stop with this problem."""
        reason = f"the floor was edited, and its {problem}"
        return self._replace(cause=Cause.FLOOR_EDITED, reason=reason)

    def requeued(self) -> "TaskRecord":
        kept = TaskRecord(self.task, self.number, made_up_id=self.made_up_id, urgency=self.urgency)
        return kept._replace(pod=self.pod, orders=self.orders) if self.is_trip else kept

    @property
    def remaining(self) -> tuple[Stop, ...]:
        """The stops that the robot has yet to confirm."""
        stops = self.task.stops
        if self.cancelling:
            return (stops[0],) if self.served else (stops[0], stops[0])
        return stops[len(self.served) :]

    @property
    def remaining_actions(self) -> list[Action]:
        kinds = [Action.VISIT] * (len(self.remaining) - 1) + [Action.DROP]
        if not self.served:
            kinds[0] = Action.PICK
        return kinds
