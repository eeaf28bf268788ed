"""Pauses a vehicle and lets it go on. A pause that was made on the vehicle is never lifted.

A vehicle normally shows a pause by `paused` in its state. libVDA5050++ does not if it has nothing
to drive when the pause comes: it only reports the startPause as FINISHED, and then executes no
order until it gets a stopPause. Such a pause is called *unflagged* here.
"""

import math
from collections import deque

from mapd_coordinator.drivers.vda5050.outbox import RETRY_SECONDS, Outbox
from mapd_coordinator.drivers.vda5050.state import VehicleState

_LONGEST_DELAY = 35.0
"""Seconds after which a pause that has not been reported will not come any more."""
_UNFLAGGED_ATTEMPTS = 6
"""The most stopPause actions for an unflagged pause, which may never have taken effect."""
_REQUESTS_KEPT = 40


def _is_idle(state: VehicleState) -> bool:
    """Whether the vehicle stands, and has no released node to drive to."""
    return not (state.driving or any(node.released for node in state.nodes))


class Pausing:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self.is_ours = False
        """A pause that this driver asked for is in force, or may yet take effect."""
        self._is_confirmed = False
        self._asked = 0.0
        self._lifted = -math.inf
        """When a stopPause was sent that the vehicle has not been seen to act on."""
        self._failure = ""
        """Why a startPause has failed, kept while the next attempts are under way."""
        self._requests: deque[str] = deque(maxlen=_REQUESTS_KEPT)
        """The ids of the startPause actions that the vehicle has not answered with `paused`."""
        self._may_be_unflagged = False

    def update(self, wanted: bool, state: VehicleState | None, now: float) -> None:
        """`state` is the vehicle's newest, or None if that could not be read."""
        if state and state.paused:
            # A halted vehicle may have been paused by this driver before the driver restarted.
            self.is_ours |= wanted
            self._is_confirmed, self._failure = self.is_ours, ""
            self._requests.clear()
            self._may_be_unflagged = False
            if self.is_ours and not wanted and self._send("stopPause", "startPause", now):
                self._lifted = now
            return
        self._lifted = -math.inf
        if wanted and not (state and self._has_paused_unflagged(state)):
            self._ask(state, now)
        if state and self._requests and _is_idle(state):
            self._may_be_unflagged = True
        if wanted:
            return
        self._failure = ""
        if state and self._may_be_unflagged:
            self._lift_unflagged(state, now)
        elif self._is_confirmed or now - self._asked > _LONGEST_DELAY:
            self.is_ours = self._is_confirmed = False
            self._requests.clear()

    def has_halted(self, state: VehicleState, heard: float) -> bool:
        """A state that was heard just after a stopPause may be older than that action's effect."""
        if not state.paused:
            return self._has_paused_unflagged(state)
        return not state.driving and heard > self._lifted + RETRY_SECONDS

    def is_stopping(self, state: VehicleState) -> bool:
        """Never: a vehicle that pauses can take an order meanwhile. Compare `Cancelling`."""
        return False

    def _has_paused_unflagged(self, state: VehicleState) -> bool:
        statuses = (state.actions[key][0] for key in self._requests if key in state.actions)
        return _is_idle(state) and "FINISHED" in statuses

    def _lift_unflagged(self, state: VehicleState, now: float) -> None:
        self._requests.clear()
        last = self._outbox.last("stopPause")
        status, _ = state.actions.get(last.action_id, ("", ""))
        is_answered = state.driving or status in ("FINISHED", "FAILED")
        if last.action_id and (is_answered or last.attempt + 1 >= _UNFLAGGED_ATTEMPTS):
            self._may_be_unflagged = False
        else:
            self._send("stopPause", "startPause", now)

    def why_not_halted(self, state: VehicleState) -> str:
        """What the vehicle's state tells of the cause, for an operator; empty if nothing."""
        if not state.is_automatic:
            return f"it takes no commands, since {state.fault}"
        if state.paused:
            return "it reports that it is paused, but still driving" if state.driving else ""
        if self._failure:
            return f"it refuses startPause: {self._failure}"
        if state.errors:
            return f"it has not acted on startPause, and reports {state.errors[-1]}"
        return "it has not acted on startPause"

    def _ask(self, state: VehicleState | None, now: float) -> None:
        action_id = self._outbox.last("startPause").action_id
        status, result = state.actions.get(action_id, ("", "")) if state else ("", "")
        if status == "FAILED":
            self._failure = result or "the vehicle gives no reason"
        # libVDA5050++ takes a second startPause for an error while it is braking for the first.
        is_braking = status == "RUNNING" and now - self._asked < _LONGEST_DELAY
        if not is_braking and self._send("startPause", "stopPause", now):
            self.is_ours, self._is_confirmed, self._asked = True, False, now
            self._requests.append(self._outbox.last("startPause").action_id)

    def _send(self, action: str, opposite: str, now: float) -> bool:
        self._outbox.forget(opposite)
        return self._outbox.instant(action, now)
