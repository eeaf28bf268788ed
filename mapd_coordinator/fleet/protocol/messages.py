"""What the server and the agents say to each other. Any of it may be lost, repeated or late."""

from typing import NamedTuple

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Proposal
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.model.warehouse import Cell


class Wake(NamedTuple):
    """The token is kept for this robot. It is repeated until the commit, and drives all retries."""

    robot: str
    lease: int


class TokenRequest(NamedTuple):
    robot: str
    lease: int
    version: int
    """Of the agent's replica; 0 for none."""


class RobotProgress(NamedTuple):
    number: int
    released: int
    reached: int
    rear: int
    facing: int


class Changes(NamedTuple):
    """What turns a replica at version `since` into one at `version`. From 0, a whole snapshot."""

    since: int
    version: int
    now: int
    closed: frozenset[Cell]
    under_outsiders: frozenset[Cell]
    robots: list[Robot]
    progress: list[RobotProgress]
    """Of robots that changed in nothing else."""
    records: list[TaskRecord]
    finished: list[str]


class Grant(NamedTuple):
    robot: str
    lease: int
    changes: Changes


class Commit(NamedTuple):
    """With no proposals it only gives the token back."""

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
    """Those of its task."""
