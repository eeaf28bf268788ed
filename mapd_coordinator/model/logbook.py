"""What a fleet tells of itself afterwards: its tasks' events, and the commands that it got."""

from typing import NamedTuple

from mapd_coordinator.model.task import TaskState

MAX_PAGE = 200
"""The most entries of a list that one request gives or gets, so that none holds up the server."""


class TaskEvent(NamedTuple):
    """See msg/TaskEvent."""

    number: int
    clock: float
    task: str
    state: TaskState
    robot: str
    reason: str
    age: float
    at: str = ""
    """The store gives it."""


class CommandRecord(NamedTuple):
    """See msg/CommandRecord."""

    by: str
    command: str
    refusal: str = ""
    number: int = 0
    at: str = ""
    """The store gives these two."""
