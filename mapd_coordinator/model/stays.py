"""Where robots may stay for ever: the interface to each kind of layout's own analysis."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from mapd_coordinator.model.layout import Cell, Mask


class Stays(ABC):
    """A *road* is a set of cells that all reach each other without passing a stay.

    A robot may stay on a cell only if the road, and every other stay's access to it, survive that.
    """

    road: Mask
    """The road that the parking leaves."""
    parking: Mask
    """The marked parking that can be used."""
    in_reach: Mask
    """The cells that robots can come to and leave, if need be after others have made way."""
    is_tight: bool
    """Whether a parked robot can be in the way, and must then be moved."""
    why_out_of_reach: str
    why_cut_off: str
    """Why a cell that is not in reach can be no stop, and no start: the rest of a sentence."""

    @abstractmethod
    def is_well_formed(self) -> bool:
        """Whether one road joins all endpoints, so that Token Passing may stay on any of them."""

    @abstractmethod
    def extended(self, stays: Mask, cells: Iterable[Cell], *, far: bool = False) -> Mask:
        """`stays`, and as many of `cells`, tried in order, as traffic gets round.

        The way round must be close by; or, with `far`, within about a block of shelves.
        """
