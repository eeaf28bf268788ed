"""Cancels a vehicle's order, and halts in that way a vehicle that reports no pause.

Isaac's client is such a vehicle: release 3 ignores startPause, and release 4 never sets `paused`.
When the halt ends, the vehicle gets a new order from where it stands.
"""

from mapd_coordinator.drivers.vda5050.outbox import RETRY_SECONDS, Outbox
from mapd_coordinator.drivers.vda5050.state import VehicleState


def cancel_order(outbox: Outbox, state: VehicleState, now: float) -> None:
    """Not again while the vehicle is cancelling: Isaac 4.0 crashes on a cancel with no order."""
    status, _ = state.actions.get(outbox.last("cancelOrder").action_id, ("", ""))
    if status != "RUNNING":
        outbox.instant("cancelOrder", now)


class Cancelling:
    """Takes the place of `Pausing`, and has its methods."""

    is_ours = False

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox

    def update(self, wanted: bool, state: VehicleState | None, now: float) -> None:
        if wanted and state and state.nodes:
            cancel_order(self._outbox, state, now)

    def has_halted(self, state: VehicleState, heard: float) -> bool:
        """A state that was heard just after an order was sent may not show that order yet."""
        is_current = heard > self._outbox.last("order").time + RETRY_SECONDS
        return is_current and not (state.nodes or state.driving or state.is_working)

    def is_stopping(self, state: VehicleState) -> bool:
        """Whether the vehicle still moves after its order has ended, and so can take no other."""
        return state.driving

    def why_not_halted(self, state: VehicleState) -> str:
        if not state.is_automatic:
            return f"it takes no commands, since {state.fault}"
        if state.nodes:
            return "it has not acted on cancelOrder"
        return "it cannot pause, and is finishing an action" if state.is_working else ""
