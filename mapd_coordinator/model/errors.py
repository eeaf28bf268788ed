"""The ways in which the product says no."""

from enum import IntEnum


class InputError(Exception):
    """Bad input. The message names the place, the cause and, where there is one, a remedy."""


class RunError(Exception):
    """The input was sound, but what was asked for did not succeed."""


class Code(IntEnum):
    """Why a request was refused. The values are the constants of msg/Result."""

    OK = 0
    INVALID = 1
    UNKNOWN_ROBOT = 2
    UNKNOWN_TASK = 3
    UNKNOWN_STATION = 4
    BAD_CELL = 5
    ID_TAKEN = 6
    QUEUE_FULL = 7
    TOO_LATE = 8
    NO_LEASE = 9
    STALE = 10
    CONFLICT = 11
    JOURNAL_FAILED = 12
    UNKNOWN_POD = 13


class Refused(Exception):
    """A request to a running fleet that changed nothing."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code
