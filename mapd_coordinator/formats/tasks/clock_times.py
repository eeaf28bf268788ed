"""A column of clock times or dates."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta, timezone
from itertools import pairwise

_TIME = r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d{1,9})?))?\s*(?:([ap])\.?m\.?)?"
_ZONE = r"\s*(z|utc|[+-]\d\d(?::?\d\d)?)?"
_DATE = r"(\d{1,4})([-/.])(\d{1,2})[-/.](\d{1,4})"
_MOMENT = re.compile(rf"(?:{_DATE})?(?:[t\s,]*{_TIME}{_ZONE})?", re.IGNORECASE)
_HALF_DAY = 12 * 3600
_DOTTED = re.compile(
    r"(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[t\s,]+)?(?P<hour>[01]?\d|2[0-3])(?P<mark>[.,h]\s?)"
    r"(?P<minute>[0-5]\d)(?:\.(?P<second>[0-5]\d))?\s*(?:(?P<half>[ap]\.?m\.?)|(?P<word>uhr|h))?",
    re.IGNORECASE,
)
_SHORTENED = re.compile(r"(0?[1-9]|1\d|2[0-3])(?:[.,]([0-5]\d?)0*)?")
_PACKED = re.compile(r"(0[1-9]|1\d|2[0-3])[0-5]\d")


class ClockTimeError(ValueError):
    def __init__(self, text: str, cause: str) -> None:
        super().__init__(cause)
        self.text = text


def is_moment(text: str) -> bool:
    return bool(text and _MOMENT.fullmatch(text))


def with_colons(texts: Collection[str]) -> dict[str, str]:
    """The usual spelling of a column's times like 08.15 and 8h15.

    Raises `ClockTimeError` for a column that could as well be of steps.
    """
    written = [text for text in sorted(texts) if text]
    dotted = {text: match for text in written if (match := _DOTTED.fullmatch(text))}
    rest = [text for text in written if text not in dotted]
    if (
        dotted
        and all(":" in text and is_moment(text) for text in rest)
        and (rest or any(map(_is_plainly_a_time, dotted.values())))
    ):
        with_seconds = {text: m["second"] or "00" for text, m in dotted.items()}
        return {
            text: m.expand(rf"\g<date>\g<hour>:\g<minute>:{with_seconds[text]} \g<half>").strip()
            for text, m in dotted.items()
        }
    # A spreadsheet takes 08.30 for a number, and saves it as 8.3.
    short = [_SHORTENED.fullmatch(text) for text in written]
    doubtful = (
        [m[0] for m in short if m and len((m[2] or "").rstrip("0")) == 2] if all(short) else []
    )
    if all(map(_PACKED.fullmatch, written)):
        doubtful = [text for text in written if text[0] == "0"]
    if doubtful:
        cause = "may be a time of day or a number of steps; write times as 08:15, and whole steps"
        raise ClockTimeError(doubtful[0], cause)
    return {}


def _is_plainly_a_time(match: re.Match[str]) -> bool:
    if match["second"] and not match["date"]:
        return not (1 <= int(match["minute"]) <= 12 and int(match["hour"]))
    has_words = match["date"] or match["half"] or match["word"] or match["mark"][0] in "hH"
    return bool(has_words or (len(match["hour"]) == 2 and match["hour"][0] == "0"))


def seconds_of(texts: set[str], later: Iterable[str] = ()) -> dict[str, float]:
    """For each clock time or date, the seconds since 1970. Gaps to `later` ones may be long."""
    ordered = [*sorted(texts), *sorted(later)]
    matches = {text: match for text in ordered if (match := _MOMENT.fullmatch(text))}
    first = next(iter(matches.values()))
    for text, match in matches.items():
        if bool(match[1]) != bool(first[1]) or bool(match[9]) != bool(first[9]):
            part = "date" if bool(match[1]) != bool(first[1]) else "time zone"
            raise ClockTimeError(text, f"and {first[0]!r} must both have a {part}, or neither")

    readings, failure = [], None
    for day_first in (True, False):
        try:
            moments = {text: _moment(match, day_first) for text, match in matches.items()}
        except ClockTimeError as error:
            failure = failure or error
            continue
        readings.append({text: at.timestamp() for text, at in moments.items()})
    if failure and not readings:
        raise failure
    shift = min(readings[0].values()) - min(readings[-1].values())
    for text in matches:
        if abs(readings[0][text] - readings[-1][text] - shift) > 1:
            raise ClockTimeError(text, "may have its day or its month first; write 2025-12-31")
    if not first[1]:
        _refuse_midnight({text: readings[0][text] for text in texts & matches.keys()})
    return readings[0]


def _refuse_midnight(seconds: dict[str, float]) -> None:
    ordered = sorted(seconds, key=seconds.__getitem__)
    for early, late in pairwise(ordered):
        if seconds[late] - seconds[early] > _HALF_DAY:
            raise ClockTimeError(
                early,
                f"may come before {late!r} or after midnight; add dates, as in 2025-12-31 23:50",
            )


def _moment(match: re.Match[str], day_first: bool) -> datetime:
    a, mark, b, c, hour, minute, second, half, zone = match.groups()
    year, month, day = 2000, 1, 1
    if a and len(a) == 4:
        year, month, day = int(a), int(b), int(c)
    elif a:
        year = int(c) + 2000 * (len(c) < 3)
        day, month = (int(a), int(b)) if day_first or mark == "." else (int(b), int(a))
    hours, seconds = int(hour or 0), float((second or "0").replace(",", "."))
    digits = re.sub(r"\D", "", zone or "")
    offset = timedelta(hours=int(digits[:2] or 0), minutes=int(digits[2:] or 0))
    try:
        if seconds >= 60 or (half and hours > 12):
            raise ValueError("the time is out of range")
        if half:
            hours = hours % 12 + 12 * (half.lower() == "p")
        tz = timezone(-offset if zone and zone[0] == "-" else offset)
        return datetime(year, month, day, hours, int(minute or 0), tzinfo=tz) + timedelta(
            0, seconds
        )
    except (ValueError, OverflowError) as error:
        raise ClockTimeError(match[0], f"is not a real date or time: {error}") from error
