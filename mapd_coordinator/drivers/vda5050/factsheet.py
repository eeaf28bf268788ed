"""What a vehicle's factsheet says it can do. Whatever that leaves out or empty sets no limit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mapd_coordinator.drivers.vda5050.payloads import read_payload
from mapd_coordinator.model.motion import OwnLimits

_OTHER_MESSAGES = ("state", "visualization", "factsheet", "instantactions", "zoneset", "responses")


class ActionParameter(NamedTuple):
    is_text: bool
    is_required: bool


class ActionKind(NamedTuple):
    parameters: Mapping[str, ActionParameter]
    blocking_types: tuple[str, ...] = ()
    """Those that the factsheet lists, if any."""
    scopes: tuple[str, ...] = ()
    """Likewise: INSTANT, NODE, EDGE or ZONE."""

    @property
    def blocking_type(self) -> str:
        """For the action on a node, where the vehicle must stand while it works."""
        listed = self.blocking_types
        return "SOFT" if "SOFT" in listed and "HARD" not in listed else "HARD"


@dataclass(frozen=True)
class Factsheet:
    limits: OwnLimits | None = None
    longest_side: float = 0.0
    most_nodes: int = 0
    """The most nodes that an order may have; 0 for no limit."""
    order_interval: float = 0.0
    """The fewest seconds between two orders."""
    actions: Mapping[str, ActionKind] = field(default_factory=dict)
    optional_fields: frozenset[str] | None = None
    """The optional fields of an order that it takes, in lower case. None if it lists nothing."""
    required_fields: Mapping[str, str] = field(default_factory=dict)
    """Those that it cannot do without, each with its full name in the factsheet."""
    longest_id: int = 0
    longest_load_id: int = 0
    has_numeric_ids: bool = False

    def has_action(self, name: str) -> bool:
        return not self.actions or name in self.actions

    def allows(self, action: str, scope: str) -> bool:
        scopes = self.actions[action].scopes if action in self.actions else ()
        return self.has_action(action) and (not scopes or scope in scopes)

    def takes(self, name: str) -> bool:
        """`name` is that of an optional field in VDA 5050 2.1, such as "maxSpeed"."""
        return self.optional_fields is None or name.lower() in self.optional_fields

    def requires(self, name: str) -> bool:
        return name.lower() in self.required_fields


def read_factsheet(payload: bytes) -> Factsheet:
    """Raises `ValueError` for anything that is not a factsheet."""
    return read_payload(payload, _read)


def _either(section: Any, *names: str) -> Any:
    """The value of a field that 2.x and 3.0 name differently; empty if it is missing."""
    return next((section[name] for name in names if section.get(name)), {})


def _amount(section: Any, *names: str) -> float:
    value = abs(float(_either(section, *names) or 0))
    return value if 1e-3 <= value <= 1e3 else 0.0


def _read(sheet: Any) -> Factsheet:
    body, protocol = _either(sheet, "physicalParameters"), _either(sheet, "protocolLimits")
    speeding = _amount(body, "accelerationMax", "maximumAcceleration")
    braking = _amount(body, "decelerationMax", "maximumDeceleration")
    limits = OwnLimits(
        _amount(body, "speedMax", "maximumSpeed"),
        min(speeding or braking, braking or speeding),
        _amount(body, "maximumAngularSpeed"),
    )
    lengths = _either(protocol, "maxArrayLens", "maximumArrayLengths")
    nodes, edges = (int(_amount(lengths, f"order.{part}")) for part in ("nodes", "edges"))
    most = min(filter(None, (nodes, edges and edges + 1)), default=0)
    features = _either(sheet, "protocolFeatures")
    actions = _either(features, "agvActions", "mobileRobotActions")
    optional, strings = (
        _either(features, "optionalParameters"),
        _either(protocol, "maxStringLens", "maximumStringLengths"),
    )
    fields = [(parts, each) for each in optional if (parts := _order_field(each["parameter"]))]
    return Factsheet(
        limits if any(limits) else None,
        max(_amount(body, "width"), _amount(body, "length")),
        most and max(2, most),
        min(5.0, _amount(_either(protocol, "timing"), "minOrderInterval", "minimumOrderInterval")),
        {str(action["actionType"]): _action(action) for action in actions},
        frozenset(part for parts, _ in fields for part in parts) if optional else None,
        {
            parts[-1]: str(each["parameter"])[:100]
            for parts, each in fields
            if each.get("support") == "REQUIRED"
        },
        int(_amount(strings, "idLen", "maximumIdLength")),
        int(_amount(strings, "loadIdLen", "maximumLoadIdLength")),
        strings.get("idNumericalOnly") is True,
    )


def _order_field(full_name: object) -> list[str]:
    """The words of a name such as order.edges.maxSpeed. Empty for a field of another message."""
    parts = re.findall(r"[a-z]+", str(full_name).lower().replace("maximumspeed", "maxspeed"))
    return [] if parts and parts[0] in _OTHER_MESSAGES else parts


def _action(action: Any) -> ActionKind:
    parameters = {
        str(each["key"]): ActionParameter(
            each.get("valueDataType") == "STRING", each.get("isOptional") is False
        )
        for each in _either(action, "actionParameters")
    }
    allowed, scopes = _either(action, "blockingTypes"), _either(action, "actionScopes")
    return ActionKind(
        parameters,
        tuple(each for each in ("HARD", "SOFT", "NONE") if each in allowed),
        tuple(each for each in ("INSTANT", "NODE", "EDGE", "ZONE") if each in scopes),
    )
