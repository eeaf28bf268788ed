"""Tells an action that has failed from one that was only withdrawn, which is issued again.

A vehicle clears its order in manual mode and on cancelOrder, and reports every action that was
still waiting as FAILED (VDA 5050 3.0, section 6.6.7). Such an action is *withdrawn*. It is hidden
from the rest of the driver, which then finds the work undone and sends it again. The new action has
a new id: `mapd-1-7` is followed by `mapd-1-7-r1`, and then by `mapd-1-7-r2`.

An action that was seen to begin is never withdrawn, because the load may have moved.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from mapd_coordinator.drivers.vda5050.orders import OrderName
from mapd_coordinator.drivers.vda5050.state import VehicleState
from mapd_coordinator.drivers.vda5050.versions import Message

_OURS = re.compile(r"(mapd-\d{1,20}-(\d{1,20}))(?:-r(\d{1,9}))?")
_MOST_KEPT = 20


class Reissues:
    def __init__(self) -> None:
        self._begun: set[str] = set()
        self._next_issue: dict[str, int] = {}
        """By an action's first id. All issues with lower numbers are withdrawn."""

    def hear(self, state: VehicleState) -> None:
        self._begun &= state.actions.keys()
        for key, (status, _) in state.actions.items():
            match = _OURS.fullmatch(key)
            if not match or status == "WAITING" or key in self._begun:
                continue
            first_id, issue = match[1], int(match[3] or 0)
            if issue < self._next_issue.get(first_id, 0):
                continue
            is_ahead = _is_ahead(state, int(match[2]))
            could_begin = state.is_automatic and not (state.paused or is_ahead)
            if status != "FAILED" or could_begin:
                self._begun.add(key)
            elif not (is_ahead and state.nodes):
                self._next_issue[first_id] = issue + 1
        self._next_issue = dict(list(self._next_issue.items())[-_MOST_KEPT:])

    def renumber(self, actions: Iterable[Message]) -> None:
        """Give a new id to each of these actions that has been withdrawn before."""
        for action in actions:
            if issue := self._next_issue.get(action["actionId"]):
                action["actionId"] += f"-r{issue}"

    def applied(self, state: VehicleState) -> VehicleState:
        """The state without withdrawn actions, and with each other one under its first id."""
        actions = {}
        for key, outcome in state.actions.items():
            if not (match := _OURS.fullmatch(key)):
                actions[key] = outcome
            elif int(match[3] or 0) >= self._next_issue.get(match[1], 0):
                actions[match[1]] = outcome
        return replace(state, actions=actions)


def _is_ahead(state: VehicleState, sequence: int) -> bool:
    """Whether the vehicle's order has not brought it to this waypoint."""
    name = OrderName.parse(state.order_id)
    return name is not None and name.start + state.last_node.sequence_id // 2 < sequence
