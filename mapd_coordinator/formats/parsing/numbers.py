"""Numbers as people and spreadsheets write them. A `ValueError` completes "the value ..."."""

import math
import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d*))?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that a file's other numbers show to be decimal, as 0,5 or 12.25 do."""
    return {
        match[1]
        for text in texts
        if (match := _DECIMAL.fullmatch(text)) and not _AMBIGUOUS.fullmatch(text)
    }


def number(text: str, decimal: set[str] | None = None) -> float:
    """With `decimal` None there are no thousands; else 1.234 needs its mark to be known."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    text = text.strip().removeprefix("'")
    if decimal is not None and (grouped := _GROUPED.fullmatch(text)):
        mark = grouped[1]
        ambiguous = _AMBIGUOUS.fullmatch(text)
        if ambiguous and not decimal:
            raise ValueError(
                f"may be {text.replace(mark, '')} or {float(text.replace(',', '.')):g}; "
                "write it without the separator"
            )
        if not (ambiguous and mark in decimal):
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    if len(text) > 40 or not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError("is not a number")
    return float(text)


def whole(text: str, decimal: set[str] | None = None) -> int:
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    value = number(text, decimal)
    if abs(value) > 1e15:
        raise ValueError("is too large")
    if abs(value - round(value)) > 1e-9:
        raise ValueError("is not a whole number")
    return round(value)
