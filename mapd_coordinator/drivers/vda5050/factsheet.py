"""What a vehicle's factsheet says it can do. Whatever that leaves out or empty sets no limit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mapd_coordinator.drivers.vda5050.payloads import read_payload
from mapd_coordinator.model.motion import OwnLimits


class ActionParameter(NamedTuple):
    is_text: bool
    is_required: bool


class ActionKind(NamedTuple):
    parameters: Mapping[str, ActionParameter]
    blocking_types: tuple[str, ...] = ()
    """Those that the factsheet lists, if any."""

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
    takes_trajectories: bool = True

    def has_action(self, name: str) -> bool:
        return not self.actions or name in self.actions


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
    optional = [str(each["parameter"]) for each in _either(features, "optionalParameters")]
    return Factsheet(
        limits if any(limits) else None,
        max(_amount(body, "width"), _amount(body, "length")),
        most and max(2, most),
        min(5.0, _amount(_either(protocol, "timing"), "minOrderInterval", "minimumOrderInterval")),
        {str(action["actionType"]): _action(action) for action in actions},
        not optional or any("trajectory" in name for name in optional),
    )


def _action(action: Any) -> ActionKind:
    parameters = {
        str(each["key"]): ActionParameter(
            each.get("valueDataType") == "STRING", each.get("isOptional") is False
        )
        for each in _either(action, "actionParameters")
    }
    allowed = _either(action, "blockingTypes")
    return ActionKind(
        parameters, tuple(each for each in ("HARD", "SOFT", "NONE") if each in allowed)
    )
