"""Collects what is wrong with the input, so that all of it can be told at once."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from mapd_coordinator.model.errors import InputError

_SHOWN_WITHOUT_CHECK = 10
_MOST_ERRORS = 1000
_LISTED = 8


@dataclass
class Findings:
    """Each entry starts with its place. Warnings also say what was assumed or derived."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, message: str) -> None:
        self.errors.append(message)
        if len(self.errors) >= _MOST_ERRORS:
            raise InputError(f"stopped reading after {_MOST_ERRORS} problems")

    def warn(self, message: str) -> None:
        if message not in self.warnings and len(self.warnings) < _MOST_ERRORS:
            self.warnings.append(message)

    def raise_errors(self) -> None:
        if self.errors:
            shown = self.errors[:_SHOWN_WITHOUT_CHECK]
            if more := len(self.errors) - len(shown):
                shown.append(f"and {more} more; `mapd check` lists them")
            raise InputError("\n".join(shown))


def quoted(text: str) -> str:
    """Users' text as it goes into a message: short, and with no control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str]) -> str:
    """The first few names, quoted, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(map(quoted, names[:_LISTED])) + more
