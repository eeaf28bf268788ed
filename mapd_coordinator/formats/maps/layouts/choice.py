"""One of a file's levels, graphs or kinds of vehicle, and what of the file is not used."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

from mapd_coordinator.formats.parsing.findings import Findings, quoted
from mapd_coordinator.model.errors import InputError


class Choice:
    """`wanted` is the text of `--map-part`: names, set apart by commas."""

    def __init__(self, path: Path, kind: str, wanted: str) -> None:
        self._path, self._kind = path, kind
        self._unused = [name.strip() for name in wanted.split(",") if name.strip()]
        self._offered: list[str] = []

    def among(self, names: Collection[str]) -> list[str]:
        """Those of them that were asked for. Each request counts once."""
        self._offered += names
        chosen = [name for name in names if name in self._unused]
        for name in chosen:
            self._unused.remove(name)
        return chosen

    def one_of(self, names: Collection[str], what: str) -> str:
        if len(chosen := self.among(names) or list(names)) != 1:
            if not names:
                raise InputError(f"{self._path}: is {self._kind} with no {what}")
            raise self.several(names, what)
        return chosen[0]

    def several(self, names: Collection[str], what: str) -> InputError:
        listed = ", ".join(map(quoted, list(names)[:10]))
        return InputError(
            f"{self._path}: is {self._kind} with the {what} {listed}, and a fleet drives on one; "
            "choose it with --map-part"
        )

    def close(self) -> None:
        if self._unused:
            offered = ", ".join(map(quoted, self._offered[:20])) or "none"
            raise InputError(
                f"{self._path}: has no part {quoted(self._unused[0])}; it has {offered}"
            )


class Unused:
    """Counts what a reader passes over, to say each kind once."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._speeds: list[float] = []

    def note(self, words: str) -> None:
        """They follow a count."""
        self._counts[words] += 1

    def note_speed(self, limit: float) -> None:
        if limit > 0:
            self._speeds.append(limit)

    def warn(self, path: Path, findings: Findings) -> None:
        for words, count in self._counts.items():
            findings.warn(f"{path}: {count} {words}")
        if self._speeds:
            findings.warn(
                f"{path}: edges' speed limits are not used; to keep to them all, set max_speed to "
                f"{min(self._speeds):g}"
            )
