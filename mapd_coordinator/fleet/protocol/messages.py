"""What the server and the agents say to each other. Any of it may be lost, repeated or late."""

from typing import NamedTuple

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Proposal
from mapd_coordinator.model.task import TaskRecord


class Wake(NamedTuple):
    """Tells an agent that the token is kept for its robot. It is repeated until the commit."""

    robot: str
    lease: int


class TokenRequest(NamedTuple):
    robot: str
    lease: int
    version: int
    """The version of the agent's replica; 0 if it has no replica yet."""


class RobotProgress(NamedTuple):
    number: int
    released: int
    reached: int
    rear: int
    facing: int


class Changes(NamedTuple):
    """The changes from version `since` to `version`. With `since` 0 they are a whole snapshot."""

    since: int
    version: int
    now: int
    closed: frozenset[Cell]
    under_outsiders: frozenset[Cell]
    robots: list[Robot]
    progress: list[RobotProgress]
    """For the robots that have only moved on along their routes."""
    records: list[TaskRecord]
    finished: list[str]
    pod_cells: frozenset[Cell] = frozenset()


class Grant(NamedTuple):
    robot: str
    lease: int
    changes: Changes


class Commit(NamedTuple):
    """An agent's new routes. A commit with no proposals only gives the token back."""

    robot: str
    lease: int
    proposals: list[Proposal]
    planning_seconds: float = 0.0


class Dispatch(NamedTuple):
    """A robot's route and how far it is released, for its agent to pass on."""

    plan_id: int
    robot: Robot
    halt: bool
    parameters: str = ""
    """The parameters of the robot's task, as JSON."""
    pod: str = ""
    """The pod that its task moves."""
