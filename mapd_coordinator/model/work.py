"""What a station or a task says about a pick or a drop, beyond its place."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from mapd_coordinator.model.route import Action

MAX_PARAMETERS_LENGTH = 2000
_NEARLY_A_NUMBER = re.compile(r"-?(\d+,|\.)\d+")
_ANOTHER_PAIR = re.compile(r"[,;]\s*\w+\s*=")


class StationWork(NamedTuple):
    heading: float | None = None
    """Radians in the map frame that a robot faces while it works there."""
    parameters: str = ""
    """For all work there. Like the two below, it is a JSON object, or empty."""
    pick_parameters: str = ""
    drop_parameters: str = ""
    dwell: int = 0
    """The steps of work at a stop that gives none of its own."""
    confirm: bool = False
    """Work there lasts until a picker says that it is done. The dwell is then only an estimate."""

    def parameters_for(self, action: "Action") -> str:
        """`parameters`, overridden by those for just a pick or just a drop."""
        own = {"PICK": self.pick_parameters, "DROP": self.drop_parameters}
        return merged(self.parameters, own.get(action.name, ""))


def typed(text: str) -> Any:
    """A number, true, false, a list, an object or quoted text as JSON reads it; else the text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        value = json.loads(text, parse_constant=str, parse_float=_finite)
    except (ValueError, RecursionError):
        return text
    return text if value is None else value


def doubt_about(text: str) -> str:
    """What else some text with no quotation marks may have meant, as a remedy; or nothing."""
    if typed(text) == text and _NEARLY_A_NUMBER.fullmatch(text):
        return "write a number as 0.8"
    return "give each KEY=VALUE apart" if typed(text) == text and _ANOTHER_PAIR.search(text) else ""


def surely_typed(text: str) -> Any:
    """As `typed`. Raises `ValueError`, with the rest of a sentence, where that would be a guess."""
    if remedy := doubt_about(text):
        raise ValueError(f"have {text[:80]!r}; {remedy}, or put text in quotation marks")
    return typed(text)


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError
    return value


def parameters_of(entries: Iterable[str]) -> str:
    """From entries of the form KEY=VALUE. Raises `ValueError` with the rest of a sentence."""
    values: dict[str, Any] = {}
    for entry in entries:
        key, equals, text = (part.strip() for part in entry.partition("="))
        if not (key and equals and entry.isprintable()):
            raise ValueError(f"must be printable KEY=VALUE pairs, and {entry[:80]!r} is none")
        if key in values:
            raise ValueError(f"have {key[:80]!r} twice")
        values[key] = surely_typed(text)
    return packed(values)


def json_object(values: Mapping[str, Any]) -> str:
    return json.dumps(values, sort_keys=True, separators=(",", ":")) if values else ""


def packed(values: Mapping[str, Any]) -> str:
    """Parameters as they are stored and sent: a JSON object, or nothing for none."""
    if len(text := json_object(values)) > MAX_PARAMETERS_LENGTH:
        raise ValueError(f"are longer than {MAX_PARAMETERS_LENGTH:,} characters")
    return text


def unpacked(parameters: str) -> dict[str, Any]:
    """Raises `ValueError` for text that is no JSON object."""
    try:
        values = json.loads(parameters or "{}")
    except RecursionError as error:
        raise ValueError("are nested too deeply") from error
    if not isinstance(values, dict):
        raise ValueError("are no JSON object")
    return values


def merged(general: str, particular: str) -> str:
    if not (general and particular):
        return general or particular
    return json.dumps(unpacked(general) | unpacked(particular))
