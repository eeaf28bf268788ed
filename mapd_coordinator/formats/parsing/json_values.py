"""JSON, and its values with the checks that each needs."""

import json
import math
from pathlib import Path
from typing import Any

from mapd_coordinator.model.errors import InputError

LARGEST = 1e8
MAX_JSON_BYTES = 256 << 20


def parse_json(text: str, path: Path) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: is not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError(f"{path}: is nested too deeply") from error
    except ValueError as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from error


def check_plain(value: Any, most: int) -> None:
    """Raises `ValueError` for more than `most` nested values, or one that is not finite."""
    values = [value]
    for each in values:
        if isinstance(each, dict | list):
            values += each.values() if isinstance(each, dict) else each
        elif isinstance(each, float) and not math.isfinite(each):
            raise ValueError(f"have the value {each}")
        if len(values) > most:
            raise ValueError(f"have more than {most} values")


class Entry:
    """An object. `place` says which, in an error."""

    def __init__(self, value: Any, place: str) -> None:
        if not isinstance(value, dict):
            raise InputError(f"{place}: must be an object, in {{ }}")
        self.values: dict[str, Any] = value
        self.place = place

    def has(self, key: str) -> bool:
        return self.values.get(key) is not None

    def text(self, key: str, default: str | None = None) -> str:
        value = self.values[key] if self.has(key) else default
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f"{self.place}: needs {key}, as text")
        return str(value)

    def number(self, key: str) -> float:
        return self._number(self.values.get(key), key)

    def numbers(self, key: str) -> list[float]:
        return [self._number(value, f"each of {key}") for value in self.items(key)]

    def _number(self, value: Any, what: str) -> float:
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not abs(value) <= LARGEST
        ):
            raise InputError(f"{self.place}: needs {what}, as a number up to {LARGEST:g}")
        return float(value)

    def entry(self, key: str) -> "Entry":
        return Entry(self.values.get(key), f"{self.place}: {key}")

    def items(self, key: str) -> list[Any]:
        """Empty if it is left out."""
        if not isinstance(value := self.values[key] if self.has(key) else [], list):
            raise InputError(f"{self.place}: {key} must be a list, in [ ]")
        return value

    def entries(self, key: str) -> list["Entry"]:
        return [Entry(each, f"{self.place}: {key}[{i}]") for i, each in enumerate(self.items(key))]
