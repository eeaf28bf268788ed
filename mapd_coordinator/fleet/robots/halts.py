"""Whether a robot that has been told to halt is known to stand.

Sending a halt proves nothing: the path can be lost on its way, and a vehicle can refuse it. So a
halt stays in doubt until the robot's driver has confirmed it.
"""

from dataclasses import dataclass
from enum import Enum, auto

from mapd_coordinator.fleet.robots.contacts import Contacts
from mapd_coordinator.model.robot import Robot


class Doubt(Enum):
    """Why a halted robot may still be moving."""

    NOT_RECEIVED = auto()
    DRIVER_UNHEARD = auto()
    AGENT_UNHEARD = auto()
    NOT_OBEYED = auto()


@dataclass
class Halt:
    """An unbroken run of dispatches to one robot that have `halt` set. It is not stored."""

    first_plan_id: int
    since: float
    """On the server's steady clock."""
    doubt: Doubt | None = Doubt.NOT_RECEIVED
    """None while the robot is known to stand."""
    error: str = ""
    """Why the robot does not obey, in its driver's words."""
    is_overdue: bool = False
    """It is in doubt although it was sent longer ago than the `silence` setting."""

    def review(self, robot: Robot, contacts: Contacts) -> bool:
        """Weigh what has been heard of the robot. Returns whether anything has changed."""
        before = self.doubt, self.error, self.is_overdue
        self.doubt = self._doubt(robot, contacts)
        self.error = contacts[robot.name].halt_error if self.doubt == Doubt.NOT_OBEYED else ""
        self.is_overdue = bool(self.doubt) and not contacts.is_recent(self.since)
        return before != (self.doubt, self.error, self.is_overdue)

    def _doubt(self, robot: Robot, contacts: Contacts) -> Doubt | None:
        contact = contacts[robot.name]
        is_received = contact.plan_id >= self.first_plan_id
        if is_received and contact.halted:
            return None
        is_heard = contacts.is_recent(contact.driver)
        can_confirm = is_heard and contact.plan_id > 0
        if not (can_confirm or is_received) and robot.reached == robot.released:
            # The robot cannot say that it stands, but it has nowhere that it may drive to.
            return None
        if not is_heard:
            return Doubt.DRIVER_UNHEARD
        if is_received:
            return Doubt.NOT_OBEYED
        if not contacts.is_recent(contact.agent):
            return Doubt.AGENT_UNHEARD
        if can_confirm:
            return Doubt.NOT_RECEIVED
        # This driver does not report on halts, so only a lack of progress can show one.
        has_settled = not contacts.is_recent(max(self.since, contact.advanced))
        return None if has_settled else Doubt.NOT_OBEYED
