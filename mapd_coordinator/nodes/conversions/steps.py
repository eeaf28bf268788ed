"""Steps in the 32-bit fields of the public messages.

The fleet's clock has no limit, so these fields carry the low 32 bits of a step, as sequence
numbers do. A reader recovers the whole step from any step that it knows to be near.
"""

from array import array
from collections.abc import Iterable

_PERIOD = 1 << 32
_HALF = _PERIOD // 2


def wrapped(step: int) -> int:
    """The value for a uint32 field."""
    return step % _PERIOD


def wrapped_signed(steps: Iterable[int]) -> "array[int]":
    """The value for an int32[] field."""
    return array("i", [(step + _HALF) % _PERIOD - _HALF for step in steps])


def unwrapped(field: int, near: int) -> int:
    """The step nearest to `near` that has the low 32 bits of `field`."""
    return near + (field - near + _HALF) % _PERIOD - _HALF
