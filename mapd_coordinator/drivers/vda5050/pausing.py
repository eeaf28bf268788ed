"""Pauses a vehicle and lets it go on. A pause that was made on the vehicle is never lifted."""

from mapd_coordinator.drivers.vda5050.outbox import Outbox

_LONGEST_DELAY = 35.0
"""Seconds after which a pause that has not been reported will not come any more."""


class Pausing:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self.is_ours = False
        """A pause of this driver's is in force, or may yet take effect."""
        self._is_confirmed = False
        self._asked = 0.0

    def update(self, wanted: bool, paused: bool, now: float) -> None:
        """`paused` is what the vehicle last said."""
        if paused:
            # A halted vehicle that is paused may have been so by this driver's forerunner.
            self.is_ours |= wanted
            self._is_confirmed = self.is_ours
            if self.is_ours and not wanted:
                self._send("stopPause", "startPause", now)
        elif wanted:
            if self._send("startPause", "stopPause", now):
                self.is_ours, self._is_confirmed, self._asked = True, False, now
        elif self._is_confirmed or now - self._asked > _LONGEST_DELAY:
            self.is_ours = self._is_confirmed = False

    def _send(self, action: str, opposite: str, now: float) -> bool:
        self._outbox.forget(opposite)
        return self._outbox.instant(action, now)
