"""What the server has yet to do or say because of changes to its state."""

from dataclasses import dataclass, field

from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import TaskRecord


@dataclass
class Agenda:
    """Whoever makes a change adds to it, and whoever deals with an entry takes it out."""

    events: list[TaskRecord] = field(default_factory=list)
    """Changes of tasks' states."""
    deferred: list[str] = field(default_factory=list)
    """The ids of new tasks that must wait for their release or for others."""
    ended: list[str] = field(default_factory=list)
    """The ids of tasks that others may be waiting for."""
    pod_news: list[tuple[TaskRecord, Cell | None]] = field(default_factory=list)
    """Each change to a trip or to an order for a pod, with the cell of the trip's robot."""
    notices: list[str] = field(default_factory=list)
    """For the operator's log."""
    to_dispatch: set[str] = field(default_factory=set)
    departed: list[Robot] = field(default_factory=list)
    """Robots that have yet to be told that they have left."""
    to_release: set[int] = field(default_factory=set)
    """The robots that may have more to be released."""
    awaiting_turn: set[int] = field(default_factory=set)
    """The robots whose release waits a moment, for a plan that starts where they are."""
    awaiting_report: set[int] = field(default_factory=set)
    """The robots whose release waits until they have been heard since the server's start."""
    news: bool = False
    """Something has happened that robots which have had their turn should see."""
