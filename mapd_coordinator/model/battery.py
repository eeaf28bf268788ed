"""Batteries. A level is from 0, flat, to 1, full."""

import math
from typing import NamedTuple

LEVEL_STEP = 0.01
"""Plans and the journal learn of a level whenever it has moved by so much."""
FULL_ENOUGH = 0.75
"""A battery that stops rising above this level is full, and its charger is not to blame."""


class BatteryLife(NamedTuple):
    """The seconds that a full battery lasts while driving and while standing, and to fill it."""

    driving: float = 3600.0
    standing: float = 6 * 3600.0
    charging: float = 2 * 3600.0

    @classmethod
    def parse(cls, text: str) -> "BatteryLife":
        """Raises `ValueError` with the rest of a sentence."""
        try:
            seconds = [float(part) for part in text.strip("[] ").split(",")]
        except ValueError:
            seconds = []
        if len(seconds) != 3 or not all(1 <= each < math.inf for each in seconds):
            raise ValueError(
                "must be DRIVE,STAND,CHARGE: the seconds that a full battery lasts while driving "
                f"and while standing, and the seconds to fill it, each 1 or more; not {text!r}"
            )
        return cls(*seconds)


class Battery(NamedTuple):
    """What the fleet knows of one robot's battery. Rates are levels a planned step."""

    level: float
    spare: float
    """What it may use before it is on a charger."""
    driving: float
    standing: float
    charging: float

    def is_long(self, dwell: int) -> bool:
        """Whether standing for so many steps costs more than a percent."""
        return dwell * self.standing > LEVEL_STEP
