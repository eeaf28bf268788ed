"""Which of a file's levels, graphs or types of vehicle are read, and what of it is not used."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from mapd_coordinator.formats.parsing.findings import Findings, listed, quoted
from mapd_coordinator.model.errors import InputError


class Choice:
    """`wanted` is the text of `--map-part`: names, separated by commas."""

    def __init__(self, path: Path, wanted: str) -> None:
        self._path = path
        self._unused = [name.strip() for name in wanted.split(",") if name.strip()]
        self._offered: list[str] = []

    def among(self, names: Collection[str]) -> list[str]:
        """The names that were asked for. Each request counts once."""
        self._offered += names
        chosen = [name for name in dict.fromkeys(names) if name in self._unused]
        for name in chosen:
            self._unused.remove(name)
        return chosen

    def close(self) -> None:
        """Raises `InputError` if something was asked for that the file does not have."""
        if self._unused:
            offered = ", ".join(map(quoted, list(dict.fromkeys(self._offered))[:20])) or "none"
            raise InputError(
                f"{self._path}: has no part {quoted(self._unused[0])}; it has {offered}"
            )


class Unused:
    """Collects what a reader passes over, to give one warning for each kind."""

    def __init__(self) -> None:
        self._names: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def note(self, words: str, name: str) -> None:
        """The warning is `words`, followed by the names that were noted with them."""
        self._names[words][name] = None

    def warn(self, path: Path, findings: Findings) -> None:
        for words, names in self._names.items():
            findings.warn(f"{path}: {words}: {listed(names)}")
