"""Sends a vehicle an order or an action until its state shows it, and says why if it never does."""

import math

from mapd_coordinator.drivers.vda5050.conflicts import Conflict, conflicts_of_order
from mapd_coordinator.drivers.vda5050.outbox import RETRY_SECONDS, Outbox
from mapd_coordinator.drivers.vda5050.state import VehicleState
from mapd_coordinator.drivers.vda5050.versions import Message

_PATIENCE = 5.0
"""Seconds. A few lost messages are no fault."""


class Handover:
    """`order` and `work` return the vehicle's fault, if any. `heard` is when its state came."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self.conflicts: dict[Conflict, None] = {}
        """Between the vehicle's factsheet and what it is sent, in the order of their discovery."""
        self._rejection: tuple[object, str] = (None, "")
        self._offer: object = None
        """The kind of message that is not taken yet, and the order that the vehicle has so long."""
        self._offered_at = math.inf

    def order(self, message: Message, state: VehicleState, heard: float, now: float) -> str:
        what, last = (message["orderId"], message["orderUpdateId"]), self._outbox.last("order")
        if last.content == what and heard > last.time:
            causes = [why for name, why in state.rejections if name in ("", message["orderId"])]
            self._rejection = what, causes[0] if causes else ""
        sheet = self._outbox.factsheet
        if now - last.time >= sheet.order_interval and self._outbox.order(what, message, now):
            self._note_offer("order", state, now)
            self.conflicts |= dict.fromkeys(conflicts_of_order(sheet, message))
        if self._rejection[0] == what and self._rejection[1]:
            return f"it rejects its order: {self._rejection[1]}"
        return self._refusal("order", state, heard)

    def work(self, action: Message, state: VehicleState, heard: float, now: float) -> str:
        """An instant action is repeated only if a later state lacks it, lest it be done twice."""
        last = self._outbox.last("work")
        if last.content != action["actionId"] or heard > last.time + RETRY_SECONDS:
            self._outbox.work(action, now)
            self._note_offer("action", state, now)
        return self._refusal("action", state, heard)

    def rest(self) -> None:
        """Nothing is due, so the vehicle has its full time again for whatever comes next."""
        self._offer = None

    def _note_offer(self, kind: str, state: VehicleState, now: float) -> None:
        if (offer := (kind, state.order_id, state.update_id)) != self._offer:
            self._offer, self._offered_at = offer, now

    def _refusal(self, kind: str, state: VehicleState, heard: float) -> str:
        is_same = self._offer == (kind, state.order_id, state.update_id)
        if not (is_same and heard - self._offered_at > _PATIENCE):
            return ""
        errors = "; ".join(map(str, state.errors)) or "no error"
        return f"it does not take its {kind}, and reports {errors}"
