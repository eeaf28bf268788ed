"""How some well-known vehicle programs depart from VDA 5050, and how each is recognised.

InOrbit's vda5050_connector and NVIDIA's Isaac client copy every JSON key into a ROS message. A key
that the message lacks raises an exception in their MQTT thread, and they hear nothing after that.
So a vehicle gets several spellings of a key at once only when its state shows that it is neither.
"""

import re
from typing import Any, NamedTuple


class Dialect(NamedTuple):
    name: str
    action_lists: tuple[str, ...] = ("actions",)
    """The keys under which instant actions are sent. Like the next two, it is ignored in 3.0."""
    action_types: tuple[str, ...] = ("actionType",)
    deviations: tuple[str, ...] = ("allowedDeviationXY",)
    uses_ros_messages: bool = False
    """No field is optional: a missing theta is taken as 0 or refused, and what the vehicle does not
    know comes as 0 or as empty text. The values of action parameters must be text."""
    takes_updates: bool = True
    """Otherwise an order has only released nodes, and the next order follows when it has ended."""
    plans_own_way: bool = False
    """It cuts the corners of an order, and ignores trajectories."""
    answers_state_requests: bool = True
    reports_pauses: bool = True
    """Otherwise it is halted by cancelling its order."""
    clears_ended_orders: bool = True
    """Otherwise its state still lists the nodes of an order that was cancelled or has failed."""


STANDARD = Dialect("standard")
MIXED = Dialect(
    "mixed",
    action_lists=("actions", "instantActions"),
    action_types=("actionType", "actionName"),
    deviations=("allowedDeviationXY", "allowedDeviationXy"),
)
"""2.0's text, its first schemas and vda-5050-lib disagree on these keys. This has all of them."""
INORBIT = Dialect("inorbit", uses_ros_messages=True, takes_updates=False)
"""It stitches an update to the end of the horizon, and stops at every node in any case."""
ISAAC = Dialect(
    "isaac",
    action_lists=("instantActions",),
    uses_ros_messages=True,
    takes_updates=False,
    plans_own_way=True,
    answers_state_requests=False,
    reports_pauses=False,
    clears_ended_orders=False,
)
"""It ignores updates, and would drive a horizon."""
DIALECTS = {each.name: each for each in (STANDARD, MIXED, INORBIT, ISAAC)}

FIRST_REQUESTS = (STANDARD._replace(action_lists=ISAAC.action_lists), STANDARD)
"""Tried in turn on a 2.0 vehicle that has sent no state. The first harms no known program."""

_ALWAYS_IN_INORBITS_STATE = ("informations", "newBaseRequest", "distanceSinceLastNode", "loads")


def recognised(kind: str, message: Any) -> Dialect | None:
    """The dialect that a state or a connection message gives away, if any."""
    if kind == "connection":
        # Isaac's bridge stamps these with local time in microseconds, and with no zone.
        has_no_zone = re.search(r"\.\d{6}$", str(message.get("timestamp")))
        return ISAAC if has_no_zone and message.get("version") == "2.0.0" else None
    if "newBaseRequested" in message and not message.get("version"):
        return ISAAC
    has_every_field = all(key in message for key in _ALWAYS_IN_INORBITS_STATE)
    return INORBIT if has_every_field and message.get("zoneSetId") == "" else None
