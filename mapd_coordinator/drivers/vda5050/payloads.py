"""Reads what a vehicle has sent, whatever that is."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

_MAX_BYTES = 4 << 20
_T = TypeVar("_T")


def read_payload(payload: bytes, read: Callable[[Any], _T]) -> _T:
    """Raises `ValueError`, with the cause, if it is no JSON or `read` stumbles over it."""
    if len(payload) > _MAX_BYTES:
        raise ValueError("it is too large")
    try:
        return read(json.loads(payload))
    except json.JSONDecodeError as error:
        raise ValueError(f"it is no JSON: {error.msg}") from error
    except KeyError as error:
        raise ValueError(f"it lacks {error}") from error
    except (TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(f"a field has a wrong type: {error}") from error
