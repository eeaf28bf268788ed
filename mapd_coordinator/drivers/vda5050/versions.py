"""Where the versions of VDA 5050 differ, in what is sent. Orders are written in 2.1's words."""

import re
from typing import Any, NamedTuple

from mapd_coordinator.drivers.vda5050.dialects import Dialect

Message = dict[str, Any]
KNOWN = ("2.0.0", "2.1.0", "3.0.0")
_IN_3 = {"initPosition": "initializePosition"}
"""The actions that 3.0 has renamed."""


class Version(NamedTuple):
    major: int
    minor: int
    text: str
    """As the vehicle writes it, since some accept no other spelling."""

    @classmethod
    def parse(cls, text: object) -> "Version":
        """Raises `ValueError` for a version that is not spoken."""
        match = (
            re.fullmatch(r"[vV]?(2\.[01]|3\.0)(\.\d{1,4})?", text)
            if isinstance(text, str)
            else None
        )
        if match is None:
            raise ValueError(f"its version is {str(text)[:20]!r}, and not 2.0, 2.1 or 3.0")
        major, minor = map(int, match[1].split("."))
        return cls(major, minor, match[0])

    def translated(self, topic: str, message: Message, dialect: Dialect) -> Message:
        if topic == "order":
            nodes = [self._node(node, dialect) for node in message["nodes"]]
            return message | {"nodes": nodes, "edges": list(map(self._edge, message["edges"]))}
        if self.major == 3:
            # 3.0 allows an instant action no other blocking type.
            actions = [
                each | {"blockingType": "NONE", "actionType": _IN_3.get(name, name)}
                for each in message["actions"]
                for name in [each["actionType"]]
            ]
            return {"actions": actions}
        actions = [_spelt(each, "actionType", dialect.action_types) for each in message["actions"]]
        return dict.fromkeys(dialect.action_lists, actions)

    def _node(self, node: Message, dialect: Dialect) -> Message:
        position = node.get("nodePosition", {})
        if (radius := position.get("allowedDeviationXY")) is None:
            return node
        if self.major == 3:
            position = position | {"allowedDeviationXY": {"a": radius, "b": radius, "theta": 0.0}}
        else:
            position = _spelt(position, "allowedDeviationXY", dialect.deviations)
        return node | {"nodePosition": position}

    def _edge(self, edge: Message) -> Message:
        if self.major == 2:
            return edge
        kept = {key: value for key, value in edge.items() if not key.endswith("NodeId")}
        return _spelt(kept, "maxSpeed", ("maximumSpeed",))


def _spelt(entry: Message, key: str, spellings: tuple[str, ...]) -> Message:
    """`entry`, with the value of `key` under each of `spellings` in its place."""
    return {
        name: value for old, value in entry.items() for name in (spellings if old == key else [old])
    }
