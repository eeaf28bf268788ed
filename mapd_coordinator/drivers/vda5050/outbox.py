"""Messages for one vehicle. Whatever is still wanted is said again, but not too often."""

import math
import uuid

from mapd_coordinator.drivers.vda5050.versions import Message

RETRY_SECONDS = 1.0


class Outbox:
    def __init__(self) -> None:
        self._messages: list[tuple[str, Message]] = []
        self._sent: dict[str, tuple[object, float]] = {}

    def take(self) -> list[tuple[str, Message]]:
        """Each with its topic."""
        messages, self._messages = self._messages, []
        return messages

    def last(self, kind: str) -> tuple[object, float]:
        """What was last sent of one kind, and when."""
        return self._sent.get(kind, (None, -math.inf))

    def forget(self, kind: str) -> None:
        self._sent.pop(kind, None)

    def order(self, what: object, message: Message, now: float) -> None:
        if self._is_due("order", what, now, RETRY_SECONDS):
            self._messages.append(("order", message))

    def instant(
        self, action: str, now: float, period: float = RETRY_SECONDS, **values: str
    ) -> bool:
        """Whether it is sent now."""
        if is_due := self._is_due(action, values, now, period):
            entry: Message = {"actionId": uuid.uuid4().hex, "actionType": action}
            entry["blockingType"] = "NONE"
            if values:
                entry["actionParameters"] = [{"key": k, "value": v} for k, v in values.items()]
            self._messages.append(("instantActions", {"actions": [entry]}))
        return is_due

    def _is_due(self, kind: str, what: object, now: float, period: float) -> bool:
        before, sent = self.last(kind)
        if what == before and now - sent < period:
            return False
        self._sent[kind] = what, now
        return True
