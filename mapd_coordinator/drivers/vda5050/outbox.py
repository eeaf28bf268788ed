"""Messages for one vehicle. A message that is still wanted is sent again, but not too often."""

import math
import uuid
from typing import NamedTuple

from mapd_coordinator.drivers.vda5050.factsheet import Factsheet
from mapd_coordinator.drivers.vda5050.versions import Message

RETRY_SECONDS = 1.0
_CONTROL_ACTIONS = ("startPause", "stopPause", "cancelOrder")
_CONTROL_BLOCKING_TYPES = ("HARD", "HARD", "NONE")
"""The blocking types of successive attempts at a control action.

VDA 5050 2.0 and 2.1 leave the choice open. libVDA5050++ discards these actions unless they are
HARD, and discards requests for a state or a factsheet unless they are NONE. So HARD goes first,
twice in case a message is lost, and then NONE is tried for a vehicle with the opposite rule.
"""


class Sent(NamedTuple):
    """The newest message of one kind."""

    content: object = None
    time: float = -math.inf
    action_id: str = ""
    attempt: int = 0
    """Counts the unbroken repeats of an instant action, from 0."""


class Outbox:
    def __init__(self) -> None:
        self.factsheet = Factsheet()
        self._messages: list[tuple[str, Message]] = []
        self._sent: dict[str, Sent] = {}

    def take(self) -> list[tuple[str, Message]]:
        """The messages that are waiting, each with its topic."""
        messages, self._messages = self._messages, []
        return messages

    def last(self, kind: str) -> Sent:
        """`kind` is "order", "work", or the type of an instant action."""
        return self._sent.get(kind, Sent())

    def forget(self, kind: str) -> None:
        """Let the next message of this kind go out at once."""
        self._sent.pop(kind, None)

    def order(self, what: object, message: Message, now: float) -> bool:
        """Returns whether it is sent."""
        if is_due := self._is_due("order", what, now, RETRY_SECONDS):
            self._sent["order"] = Sent(what, now)
            self._messages.append(("order", message))
        return is_due

    def work(self, action: Message, now: float) -> None:
        """Send a pick, a drop or a charge as an instant action."""
        self._sent["work"] = Sent(action["actionId"], now)
        self._messages.append(("instantActions", {"actions": [action]}))

    def instant(
        self, action: str, now: float, period: float = RETRY_SECONDS, **values: str | float
    ) -> bool:
        """Send an instant action, unless it was sent within `period`. Returns whether it is."""
        if not self._is_due(action, values, now, period):
            return False
        before = self.last(action)
        attempt = before.attempt + 1 if now - before.time < 2 * period else 0
        sent = self._sent[action] = Sent(values, now, self._new_id(), attempt)
        entry: Message = {
            "actionId": sent.action_id,
            "actionType": action,
            "blockingType": self._blocking_type(action, attempt),
        }
        if values:
            entry["actionParameters"] = [{"key": k, "value": v} for k, v in values.items()]
        self._messages.append(("instantActions", {"actions": [entry]}))
        return True

    def _new_id(self) -> str:
        """One that the factsheet allows, so that no vehicle refuses a pause for its id."""
        random, sheet = uuid.uuid4(), self.factsheet
        # Nine digits fit a 32-bit integer.
        text = str(10**8 + random.int % (9 * 10**8)) if sheet.has_numeric_ids else random.hex
        return text[: sheet.longest_id or None]

    def _blocking_type(self, action: str, attempt: int) -> str:
        """Where the factsheet lists the blocking types of an action, only those are used."""
        usual = _CONTROL_BLOCKING_TYPES if action in _CONTROL_ACTIONS else ("NONE",)
        kind = self.factsheet.actions.get(action)
        listed = kind.blocking_types if kind else ()
        choices = [each for each in usual if each in listed] or listed or usual
        return choices[attempt % len(choices)]

    def _is_due(self, kind: str, content: object, now: float, period: float) -> bool:
        before = self.last(kind)
        return content != before.content or now - before.time >= period
