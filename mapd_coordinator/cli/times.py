"""Times as an operator types them."""

import re
from datetime import datetime, timedelta

from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.model.errors import InputError

_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
WHEN = "seconds from now, or 5m, 2h, 14:30, 2026-12-31T14:30"


def span(text: str, unit: str = "") -> float | None:
    """Seconds, from a number with a unit, or else in `unit`."""
    match = re.fullmatch(r"\+?(\d{1,9}(?:\.\d+)?)\s*([a-z]*)", text.strip().lower())
    return float(match[1]) * _UNITS[match[2] or unit] if match and match[2] in _UNITS else None


def seconds_until(text: str, option: str, now: datetime) -> float:
    """A clock time is the next such, in this computer's time zone."""
    if (seconds := span(text)) is not None:
        return seconds
    try:
        if clock := re.fullmatch(r"(\d{1,2}):(\d\d)(?::(\d\d))?", text.strip()):
            hour, minute, second = (int(part or 0) for part in clock.groups())
            moment = now.replace(hour=hour, minute=minute, second=second, microsecond=0)
            moment += timedelta(days=moment < now - timedelta(minutes=1))
        else:
            moment = datetime.fromisoformat(text.strip().replace("Z", "+00:00"))
        return moment.timestamp() - now.timestamp()
    except (ValueError, OverflowError) as error:
        raise InputError(f"INVALID: {option} {quoted(text)} is no time; give {WHEN}") from error
