"""How long a robot's moves take in a plan. The papers' unit steps are the simplest case.

A plan follows the point at which a robot could stop, since it needs a cell from when that point
comes to it. The point passes cells at an even pace, from rest as well as at speed, and the robot
trails it. So a straight costs the same for each cell, a wait on it costs nothing more, and to work
or to turn, a robot must first *settle*: catch up with the point, and stand.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from mapd_coordinator.model.motion import (
    ARRIVED,
    BRAKING_SHARE,
    LONG_STRAIGHT,
    SHORT_STRAIGHT,
    TURNED,
    Limits,
    OwnLimits,
)
from mapd_coordinator.model.moves import TICKS, Move

_MOST_TICKS = 20_000
_NO_LIMIT = 1e6


class Pace(NamedTuple):
    """In ticks, but for the gap."""

    cell: int = TICKS
    settle: int = 0
    turn: int = 0
    reverse: int = 0
    gap: int = 0
    """Steps from its entering a cell until the one behind is free for another robot."""

    @property
    def corner(self) -> int:
        """What a right angle adds to a way."""
        return self.settle + self.turn

    @property
    def is_kinematic(self) -> bool:
        """Whether stopping and turning take time, so that headings matter."""
        return self.corner > 0

    def driving(self, move: Move) -> int:
        """The ticks for a move."""
        return max((move.length * self.cell + TICKS // 2) // TICKS, move.least)

    def settling(self, move: Move) -> int:
        """The ticks to come to rest after a move, which are fewer under a speed limit."""
        if not move.least:
            return self.settle
        return self.settle * ((move.length * self.cell + TICKS // 2) // TICKS) // self.driving(move)

    def turning(self, degrees: int) -> int:
        """The ticks to turn on the spot: exact for 90 and 180 degrees, and linear between."""
        return (self.turn * (180 - degrees) + self.reverse * (degrees - 90)) // 90

    def slowness(self, usual: "Pace") -> float:
        """How many times as long as at another pace a common errand takes."""
        return (LONG_STRAIGHT * self.cell + self.corner) / (
            LONG_STRAIGHT * usual.cell + usual.corner
        )

    @property
    def is_sound(self) -> bool:
        in_range = self.cell >= TICKS and min(self) >= 0 and max(self) <= 2 * _MOST_TICKS
        return in_range and self.turn <= self.reverse <= 2 * self.turn


UNIT_STEPS = Pace()


def pace_of(limits: Limits, cell_size: float, step_seconds: float) -> Pace:
    def ticks(seconds: float, least: int = 0) -> int:
        return min(max(least, round(seconds / step_seconds * TICKS)), _MOST_TICKS)

    braking = BRAKING_SHARE * limits.max_acceleration
    short, long = (
        limits.seconds_to_drive(cells * cell_size) for cells in (SHORT_STRAIGHT, LONG_STRAIGHT)
    )
    cell = max((long - short) / (LONG_STRAIGHT - SHORT_STRAIGHT), step_seconds)
    settle = short - SHORT_STRAIGHT * cell - math.sqrt(ARRIVED / braking)
    turn, reverse = (ticks(limits.seconds_to_turn(a - TURNED)) for a in (math.pi / 2, math.pi))
    clear = limits.seconds_along(cell_size / 2 + limits.robot_radius, LONG_STRAIGHT * cell_size)
    gap = max(1, round(ticks(clear) / TICKS))
    return Pace(ticks(cell, TICKS), ticks(settle), turn, min(reverse, 2 * turn), gap)


@lru_cache(256)
def slowed_to(pace: Pace, own: OwnLimits, cell_size: float, step_seconds: float) -> Pace:
    """The pace of a robot that has given limits of its own. Unit steps stay as they are."""
    if pace == UNIT_STEPS:
        return pace
    speed = min(own.max_speed or math.inf, cell_size / step_seconds)
    acceleration, turn_rate = own.max_acceleration or _NO_LIMIT, own.max_turn_rate or _NO_LIMIT
    limits = Limits(speed, acceleration, turn_rate, _NO_LIMIT, robot_radius=cell_size / 4)
    return Pace(*map(max, pace, pace_of(limits, cell_size, step_seconds)))


@dataclass(frozen=True)
class Kinematics:
    """What is known of how a fleet's robots move."""

    limits: Limits = field(default_factory=Limits)
    speed_shares: Mapping[str, float] = field(default_factory=dict)
    """Of the top speed, by name, for the robots that are slower."""
    in_unit_steps: bool = False
    """Plan as if no robot needed time to turn or brake."""

    def limits_of(self, robot: str) -> Limits:
        share = self.speed_shares.get(robot)
        return self.limits.slowed(share) if share else self.limits

    def pace_of(self, robot: str, cell_size: float, step_seconds: float) -> Pace:
        if self.in_unit_steps:
            return UNIT_STEPS
        return pace_of(self.limits_of(robot), cell_size, step_seconds)
