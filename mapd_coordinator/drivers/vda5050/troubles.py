"""Notices when a vehicle gets nowhere although its state has no error that forbids driving."""

import math

from mapd_coordinator.drivers.vda5050.state import VehicleState

_PATIENCE = 5.0
"""Seconds. People cross a vehicle's way, and messages are lost, without that being a fault."""


class Troubles:
    def __init__(self) -> None:
        self._blocked_since = math.inf
        self._offered_to: object = None
        """The order and update that the vehicle had when it was first sent what it has not taken."""
        self._offered_at = math.inf

    def blockage(self, state: VehicleState, now: float) -> str:
        """A fault, if the vehicle's protective field has long kept it from a released node."""
        has_way = any(node.released for node in state.nodes)
        if not (state.field_violation and has_way) or state.driving:
            self._blocked_since = math.inf
            return ""
        self._blocked_since = min(self._blocked_since, now)
        is_long = now - self._blocked_since > _PATIENCE
        return "something is in its protective field; clear its way" if is_long else ""

    def note_offer(self, what: str, state: VehicleState, now: float) -> None:
        """The vehicle is sent `what`: "order" or "action"."""
        if (offered_to := (what, state.order_id, state.update_id)) != self._offered_to:
            self._offered_to, self._offered_at = offered_to, now

    def forget_offer(self) -> None:
        self._offered_to = None

    def refusal(self, what: str, state: VehicleState, heard: float) -> str:
        """A fault, if a state from long after the first offer still does not show it."""
        is_same = self._offered_to == (what, state.order_id, state.update_id)
        if not (is_same and heard - self._offered_at > _PATIENCE):
            return ""
        errors = "; ".join(map(str, state.errors)) or "no error"
        return f"it does not take its {what}, and reports {errors}"
