"""Where the versions of VDA 5050 differ, in what is sent. Orders are written in 2.1's words."""

import re
from typing import Any, NamedTuple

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

    def translated(self, topic: str, message: Message) -> Message:
        if topic == "order":
            nodes = [
                n | {"nodePosition": self._position(n["nodePosition"])} for n in message["nodes"]
            ]
            return message | {"nodes": nodes, "edges": list(map(self._edge, message["edges"]))}
        if self.major == 3:
            # 3.0 allows an instant action no other blocking type.
            actions = [
                each | {"blockingType": "NONE", "actionType": _IN_3.get(name, name)}
                for each in message["actions"]
                for name in [each["actionType"]]
            ]
            return {"actions": actions}
        if self.minor == 0:
            # 2.0's text, its schema and vda-5050-lib each have their own names for these.
            actions = [each | {"actionName": each["actionType"]} for each in message["actions"]]
            return {"actions": actions, "instantActions": actions}
        return message

    def _position(self, position: Message) -> Message:
        deviation = position["allowedDeviationXY"]
        if self.major == 3:
            return position | {"allowedDeviationXY": {"a": deviation, "b": deviation, "theta": 0.0}}
        # 2.0's schema has this spelling, and its text the other.
        return position | {"allowedDeviationXy": deviation} if self.minor == 0 else position

    def _edge(self, edge: Message) -> Message:
        if self.major == 2:
            return edge
        keys = "edgeId", "sequenceId", "released", "actions", "trajectory"
        kept = {key: edge[key] for key in keys if key in edge}
        return kept | {"maximumSpeed": edge["maxSpeed"]}
