"""Learns from one robot's levels how fast its battery drains and fills."""

from enum import Enum, auto
from typing import NamedTuple

from mapd_coordinator.model.battery import LEVEL_STEP

_TRUSTED, _LEAST_STEPS = 0.03, 10
"""A rate counts as measured once the level has changed by this much, over this many steps."""
_REMEMBERED = 0.3
"""After this change of level, the earlier readings count half. So a rate follows an old battery."""
_LONGEST_GAP = 100
"""Two readings that are more steps apart say nothing, since the robot may have done anything."""
_JUMP = 0.1
"""A greater change from one report to the next is another battery, or another estimate."""
_BRAKING_STEPS = 3
"""A robot that counts as standing may still brake or turn for so long, at the drain of driving."""
_LEAST_RATE = 1e-9


class Use(Enum):
    DRIVING = auto()
    STANDING = auto()
    CHARGING = auto()
    OTHER = auto()
    """For example the slow end of a charge. No rate is measured from it."""


class Reading(NamedTuple):
    level: float
    clock: float
    use: Use


class _Rate:
    """Levels may come in whole percent, so at first they only bound the guess."""

    def __init__(self, guess: float) -> None:
        self.guess, self._change, self._steps = guess, 0.0, 0.0

    def add(self, change: float, steps: float) -> None:
        self._change, self._steps = self._change + change, self._steps + steps
        if self._change > _REMEMBERED and self._steps > 2 * _LEAST_STEPS:
            self._change, self._steps = self._change / 2, self._steps / 2

    @property
    def is_shown(self) -> bool:
        return self._change >= _TRUSTED and self._steps >= _LEAST_STEPS

    @property
    def value(self) -> float:
        change, steps = max(self._change, 0.0), self._steps
        if steps < _LEAST_STEPS:
            return self.guess
        doubt = 0.0 if self.is_shown else LEVEL_STEP
        return max(min(self.guess, (change + doubt) / steps), (change - doubt) / steps, _LEAST_RATE)


class Gauge:
    """A rate is the change of level in a step. `guesses` are for driving, standing and charging."""

    def __init__(self, *guesses: float) -> None:
        self._rates = dict(zip(Use, map(_Rate, guesses), strict=False))
        self.last: Reading | None = None
        self._use_since = 0.0
        """The clock at which the use of the last reading began."""

    @property
    def rates(self) -> list[float]:
        return [rate.value for rate in self._rates.values()]

    @property
    def shown_drain(self) -> float | None:
        """The drain while driving; None until it has been measured."""
        rate = self._rates[Use.DRIVING]
        return rate.value if rate.is_shown else None

    def driven_until(self, clock: float) -> float:
        """The steps of driving since the last reading."""
        if self.last is None or self.last.use is not Use.DRIVING:
            return 0.0
        return min(clock - self.last.clock, _LONGEST_GAP)

    def read(self, reading: Reading) -> None:
        """The change since the last reading counts for that reading's `use`."""
        before, self.last = self.last, reading
        if before is None or before.use is not reading.use:
            self._use_since = reading.clock
        if before is None or (
            before.use is Use.STANDING and before.clock < self._use_since + _BRAKING_STEPS
        ):
            return
        rise, steps = reading.level - before.level, reading.clock - before.clock
        if abs(rise) > _JUMP or steps > _LONGEST_GAP or before.use is Use.OTHER:
            return
        self._rates[before.use].add(rise if before.use is Use.CHARGING else -rise, steps)

    def guess_standing(self, guess: float) -> None:
        """What has been measured still bounds the new guess."""
        self._rates[Use.STANDING].guess = guess

    def doubt_charging(self, guess: float) -> None:
        """The time on a charger that gave nothing says nothing of the battery."""
        self._rates[Use.CHARGING] = _Rate(guess)
