"""Which column of a task table is which."""

import difflib
import re
from typing import NamedTuple

from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.formats.parsing.text import key
from mapd_coordinator.model.errors import InputError

ENDS = ("pickup", "delivery")
PICKUP_COLUMNS = ("pickup", "pickup_x", "pickup_y")
_OPTIONAL = ("release", "id", "priority", "pickup_dwell", "delivery_dwell")
_FURTHER = ("parameters", "via", "robot", "after", "deadline", "via_dwell", "pod")
"""A heading that is like one of these may be a column of the user's own in an older file."""
_PLACES = tuple(end + axis for end in ENDS for axis in ("", "_x", "_y"))
_COLUMNS = {key(name): name for name in _OPTIONAL + _FURTHER + _PLACES}
_OF_AN_END = {"": "", "location": "", "station": "", "point": "", "x": "_x", "y": "_y"}
_USUAL_ENDS = {
    "pickup": "pickup from source src origin pick",
    "delivery": "delivery to destination dest dst target drop dropoff goal",
}
_USUAL_OTHERS = {
    "release": "time timestamp date datetime releasetime ordertime orderdate starttime "
    "created createdat arrival",
    "id": "order orderid orderno ordernumber task taskid job jobid",
    "priority": "prio",
    "deadline": "due duedate duetime",
}
_USUAL = {word: name for name, words in _USUAL_OTHERS.items() for word in words.split()} | {
    word + ending: end + axis
    for end, words in _USUAL_ENDS.items()
    for word in words.split()
    for ending, axis in _OF_AN_END.items()
}
EXPECTED = "release, and pickup_x, pickup_y, delivery_x, delivery_y or pickup, delivery"
HOW_TO_MAP = "say which of yours is which, as in --columns release=Zeit,pickup=Von,delivery=Nach"


class Columns(NamedTuple):
    at: dict[str, int]
    date: int | None
    """That of the releases' dates, if they stand apart from their times."""


class Headings:
    """`mapping` is the text of `--columns`."""

    def __init__(self, mapping: str) -> None:
        self._mapped: dict[str, tuple[str, str]] = {}
        for entry in filter(str.strip, re.split(r",(?=[^,=]*=)", mapping)):
            name, equals, heading = (part.strip() for part in entry.partition("="))
            if not (equals and heading) or key(name) not in _COLUMNS:
                known = ", ".join(_COLUMNS.values())
                raise InputError(
                    f"--columns: {quoted(entry)} must be COLUMN=HEADING, with one of {known}"
                )
            if _word(heading) in self._mapped or _COLUMNS[key(name)] in dict(self._mapped.values()):
                raise InputError(f"--columns: {quoted(entry)} repeats a column or a heading")
            self._mapped[_word(heading)] = _COLUMNS[key(name)], heading

    def score(self, cells: list[str]) -> int:
        """How many of a row's cells name a column. A lone everyday word does not count."""
        words = set(map(_word, cells))
        own, known = words & (_COLUMNS.keys() | self._mapped.keys()), words & _USUAL.keys()
        return len(own | known) if own or len(known) > 1 else 0

    def read(self, place: str, cells: list[str], findings: Findings, *, has_pods: bool) -> Columns:
        """On a floor without pods, `pod` beside a pickup is a column of the user's own."""
        header = f"its header is {', '.join(map(quoted, [cell for cell in cells if cell][:12]))}"
        columns = self._named(place, cells, header)
        others = {at: cell for at, cell in enumerate(cells) if cell and at not in columns.values()}
        # A file that needs no usual name is read as it always was: its other columns are its own.
        is_complete = not _missing(columns, others) and (has_pods or _has_pickup(columns))
        date = None if is_complete else _add_usual(place, columns, others, findings)
        if "pod" in columns and not has_pods and _has_pickup(columns):
            at = columns.pop("pod")
            others[at] = cells[at]
        unknown, missing = list(others.values()), _missing(columns, others)
        known = _OPTIONAL + _PLACES if missing else _OPTIONAL
        absent = [name for name in known if name not in columns]
        for cell in unknown:
            if meant := _misspelling_of(cell, absent):
                raise InputError(f"{place}: unknown column {quoted(cell)}; did you mean {meant!r}?")
        if missing:
            raise InputError(
                f"{place}: no {missing[0]} column; {header}; expected {EXPECTED}, or {HOW_TO_MAP}"
            )
        if unknown:
            further = [n for n in _FURTHER if n not in columns and (has_pods or n != "pod")]
            meant = next(filter(None, (_misspelling_of(cell, further) for cell in unknown)), None)
            findings.warn(
                f"{place}: columns not used: {', '.join(map(quoted, unknown[:20]))}"
                + (f"; did you mean {meant!r}?" if meant else "")
            )
        if "release" not in columns:
            findings.warn(f"{place}: no release column, so every task is released at once")
        return Columns(columns, date)

    def _named(self, place: str, cells: list[str], header: str) -> dict[str, int]:
        columns, mapped = dict[str, int](), dict(self._mapped.values())
        for at, word in enumerate(map(_word, cells)):
            name = self._mapped[word][0] if word in self._mapped else _COLUMNS.get(word)
            if name and (word in self._mapped or name not in mapped):
                if name in columns:
                    raise InputError(f"{place}: there are two {name} columns; keep one")
                columns[name] = at
        for name in mapped.keys() - columns.keys():
            raise InputError(
                f"{place}: has no column {quoted(mapped[name])} for --columns; {header}"
            )
        return columns


def _word(heading: str) -> str:
    return key(heading[:100]) or heading[:100]


def _has_pickup(columns: dict[str, int]) -> bool:
    return not columns.keys().isdisjoint(PICKUP_COLUMNS)


def _missing(columns: dict[str, int], others: dict[int, str]) -> list[str]:
    by_cell = any(name.endswith(("_x", "_y")) for name in columns)
    only_pods = "pod" in columns and not _has_pickup(columns)
    missing = [
        f"{end}_{axis}" if by_cell else end
        for end in (("delivery",) if only_pods else ENDS)
        for axis in "xy"
        if end not in columns and f"{end}_{axis}" not in columns
    ]
    return [*missing, "release"] if others and "release" not in columns else missing


def _add_usual(
    place: str, columns: dict[str, int], others: dict[int, str], findings: Findings
) -> int | None:
    """Moves those with a usual name from `others` to `columns`. Returns a column of dates."""
    by_word = {_word(cell): at for at, cell in others.items()}
    date = by_word.get("date") if "time" in by_word and "release" not in columns else None
    # A column headed "pods" names the pod only if no other column could be the pickup.
    pods_means_pod = "pods" in by_word and "pickup" not in map(_USUAL.get, by_word)
    is_for_pods = ("pod" in columns or pods_means_pod) and not _has_pickup(columns)
    usual = _USUAL | {"station": "delivery", "pods": "pod"} if is_for_pods else _USUAL
    found: dict[str, int] = {}
    for at, cell in others.items():
        if (name := usual.get(_word(cell))) and name not in columns and at != date:
            if name in found:
                raise InputError(
                    f"{place}: {quoted(others[found[name]])} and {quoted(cell)} could both be the "
                    f"{name}; say which, as in --columns {name}={cell[:60]}"
                )
            found[name] = at
    if found:
        read_as = ", ".join(f"{quoted(others.pop(at))} as {name}" for name, at in found.items())
        findings.warn(f"{place}: reading {read_as}")
    columns |= found
    return date if date is not None and others.pop(date) else None


def _misspelling_of(cell: str, names: list[str]) -> str | None:
    """The name that a heading is within a slip or two of."""
    written = key(cell[:100])
    for close in difflib.get_close_matches(written, [key(name) for name in names], 3, 0.7):
        blocks = difflib.SequenceMatcher(None, written, close).get_matching_blocks()
        if len(close) > 2 and max(len(written), len(close)) - sum(b.size for b in blocks) <= 2:
            return _COLUMNS[close]
    return None
