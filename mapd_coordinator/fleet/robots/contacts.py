"""What has been heard of each robot since the server started, and when."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import OwnLimits
from mapd_coordinator.model.pace import UNIT_STEPS, Pace
from mapd_coordinator.model.robot import MAX_ROBOTS, NAME_RULE, is_robot_name

NEVER = -math.inf


class Moment(NamedTuple):
    time: float
    step: float


@dataclass
class Contact:
    """`driver` and `agent` say when each was last heard, on the server's steady clock."""

    driver: float = NEVER
    agent: float = NEVER
    agent_process: str = ""
    pace: Pace = UNIT_STEPS
    """The robot's pace, as its agent gives it."""
    limits: OwnLimits | None = None
    """The robot's own limits, as its driver gives them."""
    stamp: float = NEVER
    """The stamp of the newest report, in seconds on the driver's clock."""
    pose: Pose | None = None
    level: str = ""
    """The level of that pose; empty if the driver gives none."""
    moved: Moment | None = None
    """When it last made progress, or had nowhere to go. None if it was stalled at the start."""
    advanced: float = NEVER
    """When it last reported a further waypoint."""
    plan_id: int = 0
    """From its newest report, as are the next two. See msg/Progress."""
    halted: bool = False
    halt_error: str = ""


class Contacts:
    """`time` is the server's steady clock."""

    def __init__(self, silence: float, time: float) -> None:
        self._silence = silence
        self.time = self._started = time
        self._contacts: dict[str, Contact] = {}

    def __getitem__(self, name: str) -> Contact:
        if name not in self._contacts:
            self._contacts[name] = Contact()
        return self._contacts[name]

    @property
    def is_starting(self) -> bool:
        """The server has not been up long enough to have heard from everyone."""
        return self.is_recent(self._started)

    def is_recent(self, time: float) -> bool:
        return self.time - time < self._silence

    def is_heard(self, name: str) -> bool:
        contact = self[name]
        return self.is_recent(min(contact.driver, contact.agent))

    def is_switched_off(self, name: str) -> bool:
        return not self.is_recent(max(self[name].driver, self._started))

    def admit(self, names: Sequence[str]) -> None:
        """Raises `Refused` for more names than a fleet can have."""
        new = {name for name in names if name not in self._contacts}
        if len(self._contacts) + len(new) > MAX_ROBOTS:
            raise Refused(Code.INVALID, f"a fleet has at most {MAX_ROBOTS:,} robots")

    def hear_agent(
        self, process: str, names: Sequence[str], paces: Sequence[Pace] = ()
    ) -> list[str]:
        """Note a heartbeat for these robots. Returns the robots whose agent process is new."""
        if not all(map(is_robot_name, names)):
            raise Refused(Code.INVALID, NAME_RULE)
        if len(paces) not in (0, len(names)) or not all(pace.is_sound for pace in set(paces)):
            raise Refused(Code.INVALID, "a heartbeat's paces are out of range, or too few")
        self.admit(names)
        for name, pace in zip(names, paces, strict=False):
            self[name].pace = pace
        new = [name for name in names if self[name].agent_process != process]
        for name in names:
            self[name].agent, self[name].agent_process = self.time, process
        return new

    def sharing_a_process(self, name: str, among: Iterable[str]) -> list[str]:
        process = self[name].agent_process
        return [other for other in among if self[other].agent_process == process]

    def forget_the_silent(self, but: Iterable[str]) -> None:
        for name in self._contacts.keys() - but:
            if not self.is_recent(max(self[name].agent, self[name].driver)):
                del self._contacts[name]
