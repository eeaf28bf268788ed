"""The bodies of requests and answers. They suit both pydantic 1 and 2."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, Field, confloat, conint, constr

from mapd_coordinator.model.task import MAX_DWELL, MAX_ID_LENGTH, MAX_PRIORITY

if TYPE_CHECKING:
    Name = str
    Whole = int
    Dwell = int
    Priority = int
    Seconds = float
    Days = float
else:
    Name = constr(strict=True, min_length=1, max_length=MAX_ID_LENGTH)
    Whole = conint(strict=True, ge=-(10**9), le=10**9)
    Dwell = conint(strict=True, ge=0, le=MAX_DWELL)
    Priority = conint(strict=True, ge=-MAX_PRIORITY, le=MAX_PRIORITY)
    Seconds, Days = confloat(ge=0, le=1e7), confloat(ge=0, le=1e5)

State = Literal["queued", "assigned", "picked_up", "delivered", "cancelled", "failed"]
_PLACE = "A station's name, a node's id, or a grid's [x, y]: column and row from the top left."
_Where = list[int] | str
"""A grid's [x, y], or a node's id."""


class _Request(BaseModel, extra="forbid"):
    pass


class Order(_Request):
    id: Name | None = Field(None, description="With one, a repeat acts once.")
    pickup: Name | tuple[Whole, Whole] | None = Field(None, description=_PLACE)
    pod: Name | list[Name] | None = Field(
        None, description="In place of `pickup`: the pod to bring, or several of which any will do."
    )
    delivery: Name | tuple[Whole, Whole] = Field(description=_PLACE)
    via: list[Name | tuple[Whole, Whole]] = Field([], description="Stops on the way, in order.")
    priority: Priority = Field(0, description="Higher goes sooner.")
    robot: Name | None = Field(None, description="The only one that may take it.")
    after: list[Name] = Field([], description="Tasks to be delivered before its pickup.")
    start_in: Seconds = Field(0, description="Seconds until it may be taken.")
    deadline_in: Seconds = Field(0, description="Seconds until it is due; 0 for no deadline.")
    pickup_dwell: Dwell = Field(0, description="Steps.")
    delivery_dwell: Dwell = Field(0, description="Steps.")
    via_dwell: list[Dwell] = Field([], description="Steps: one for each of `via`, or one for all.")
    parameters: dict[str, Any] = Field({}, description="Of the pick and the drop.")


class Batch(_Request):
    tasks: list[Order]


class Destination(_Request):
    place: Name | tuple[Whole, Whole] = Field(description=_PLACE)


class Area(_Request):
    corner: Name | tuple[Whole, Whole] = Field(description=_PLACE)
    opposite: Name | tuple[Whole, Whole] | None = Field(
        None, description="In the same form as `corner`. Without, it is only that place."
    )


class PodPlace(_Request):
    cell: tuple[Whole, Whole] | None = Field(..., description="[x, y], or null for off the floor.")


class Visit(_Request):
    station: Name | None = None
    task: Name | None = Field(None, description="With a task's id, a repeat is harmless.")


class Retention(_Request):
    keep: Days = Field(description="Days for which finished tasks and moves are kept.")
    keep_ids: Days = Field(description="Days for which a repeat of a pruned task acts once.")


class Problem(BaseModel):
    code: str
    detail: str


class Task(BaseModel):
    id: str
    state: State
    pickup: _Where | None = Field(description="Null in an order for a pod.")
    delivery: _Where
    priority: int
    robot: str
    reason: str = Field(description="Why it waits, or why it has ended as it has.")
    via: list[_Where] = []
    only_robot: str = ""
    after: list[str] = []
    deadline: int = Field(0, description="A step.")
    late: bool = False
    pods: list[str] = Field([], description="The pods of which any will do.")
    pod: str = Field("", description="The pod that has been chosen, once a robot is on its way.")


class Tasks(BaseModel):
    tasks: list[Task]
    next: int | None = Field(description="The `cursor` of the next page; null on the last.")


class Outcome(BaseModel):
    id: str
    status: int = Field(description="That which the order would have had alone.")
    task: Task | None = None
    code: str = ""
    detail: str = ""


class Outcomes(BaseModel):
    accepted: int
    refused: int
    results: list[Outcome]


class Robot(BaseModel):
    robot: str
    condition: Literal["active", "silent", "stalled", "faulty", "paused", "retired"]
    cell: _Where = Field(description="Between two nodes, words such as `(1.0 m from A to B)`.")
    pose: list[float] = Field(description="x, y and yaw: metres and radians in the map frame.")
    task: str
    loaded: bool
    waits_for: str
    activity: str
    battery: float | None
    charging: bool
    level: str = Field("", description="Only on a map with levels.")
    pod: str = Field("", description="Only while it has lifted a pod.")


class Pod(BaseModel):
    pod: str
    cell: list[int] | None = Field(
        description="While it is carried, where it was lifted. Null if it is off the floor."
    )
    robot: str = Field(description="The robot that carries it.")
    in_doubt: bool = Field(description="It is not used until its place is set.")


class Pods(BaseModel):
    pods: list[Pod]


class Station(BaseModel):
    name: str
    robot: str = Field(description="The robot that works there now, for `task` and with `pod`.")
    task: str
    pod: str
    awaits_picker: bool
    queue: list[str] = Field(description="The robots on their way there, the next one first.")
    waiting_orders: int = Field(description="The orders for it that no robot has yet.")
    visits_an_hour: float = Field(description="Over the last 15 minutes.")
    in_use: float = Field(description="The share of those minutes with a robot at work there.")


class Status(BaseModel):
    step: int
    stopped: bool = Field(description="The fleet-wide stop is on; see `unconfirmed_halts`.")
    closed: list[_Where]
    pending: int
    queued: int
    in_progress: int
    delivered: int
    cancelled: int
    failed: int
    late: int
    robots: list[Robot]
    outsiders: list[Robot]
    held_up: list[Task]
    waiting: list[Task]
    doors: dict[str, str]
    alerts: list[str]
    unconfirmed_halts: list[str] = Field(description="Robots told to halt that may still move.")
    stations: list[Station] = Field(description="Those with work now, or in the last 15 minutes.")


class Floor(BaseModel):
    grid: list[str]
    cell_size: float
    origin: list[float]
    one_way: list[list[int | str]]
    stations: dict[str, list[int]]
    doors: dict[str, list[list[int]]]
    no_moves: list[list[int]]
    tasks_anywhere: bool


class Node(BaseModel):
    at: list[float] = Field(description="x and y: metres in the map frame.")
    level: str = ""
    parking: bool = False
    start: bool = False
    charger: bool = False
    task: bool = False


class Edge(BaseModel):
    start: str = Field(alias="from")
    to: str
    one_way: bool = False
    through: list[list[float]] = Field([], description="The points of its curve.")
    max_speed: float = Field(0, description="Metres a second; 0 for no limit.")
    empty_only: bool = False
    door: str = ""
    id: str = ""
    back_id: str = ""


class Lift(BaseModel):
    nodes: list[str]
    seconds: float


class Roadmap(BaseModel):
    nodes: dict[str, Node]
    edges: list[Edge]
    levels: list[str]
    stations: dict[str, str] = Field(description="The node of each.")
    doors: dict[str, list[str]] = Field(description="The nodes in each; see also an edge's `door`.")
    lifts: dict[str, Lift]
    lane_width: float
    cell_size: float
    tasks_anywhere: bool


class Command(BaseModel):
    number: int
    at: str
    by: str
    command: str
    refusal: str


class Commands(BaseModel):
    commands: list[Command]
    next: int | None = Field(description="The `cursor` of the next page; null on the last.")


class Reloaded(BaseModel):
    changed: bool
    ended: list[Task]
