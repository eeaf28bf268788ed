"""The one place where input files are opened and decoded."""

import codecs
import difflib
import os
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice
from pathlib import Path

from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.model.errors import InputError

MAX_FILE_BYTES = 64 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)),
    *("cp850", "cp866", "mac_roman"),
)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from error
    if too_large or len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit >> 20} MB")
    return data


def read_text(path: Path, findings: Findings) -> str:
    return decode(read_bytes(path), path, findings)


def decode(data: bytes, path: Path, findings: Findings, names: Collection[str] = ()) -> str:
    """The text, with plain line ends. `names` that it should hold tell its code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding or 0 in data:
            raise InputError(f"{path}:{line}: is not text, or is damaged") from error
        text = _from_code_page(data, f"{path}:{line}", findings, names)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return re.sub(r"\r*\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a"))


def _from_code_page(data: bytes, place: str, findings: Findings, names: Collection[str]) -> str:
    telling = [fold(name) for name in names if not name.isascii()][:200]
    best, best_score = None, 0
    for page in _CODE_PAGES if telling else ():
        try:
            text = data.decode(page)
        except UnicodeDecodeError:
            continue
        sample = fold(text[:200_000])
        if (score := sum(len(name) for name in telling if name in sample)) > best_score:
            best, best_score = text, score
    if best is not None:
        return best
    findings.warn(
        f"{place}: is not UTF-8, and was read as Western European (Windows-1252); "
        "if names look wrong, save the file as UTF-8"
    )
    return data.decode("cp1252", errors="replace")


def fold(name: str) -> str:
    """A name without the differences that people do not see or mean: case, spacing, composition."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\u200b", "").casefold().split())


@lru_cache(1024)
def key(name: str) -> str:
    """A column's or key's name in any case and spacing, as letters and digits alone."""
    return "".join(filter(str.isalnum, fold(name)))


def closest(name: str, names: Iterable[str]) -> str:
    """A hint at the name that may have been meant, as the end of a message; or nothing."""
    close = difflib.get_close_matches(name[:200], list(islice(names, 2000)), 1)
    return f"; did you mean {quoted(close[0])}?" if close else ""


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold something and are no comment, stripped, with their numbers."""
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]
