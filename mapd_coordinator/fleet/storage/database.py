"""A journal's SQLite file: its lock, its format, and errors that say what to do."""

import fcntl
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mapd_coordinator.fleet.storage import prune_request, schema
from mapd_coordinator.model.errors import InputError


class JournalError(InputError):
    """The journal cannot be used, so the server must not go on."""


class MapRefused(JournalError):
    """The journal is sound and as it was, but its fleet cannot go on with a map."""


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """Connect to a journal that exists. `mode` is ro or rw."""
    if not path.is_file():
        raise JournalError(f"{path}: there is no such journal")
    try:
        return sqlite3.connect(f"{path.resolve().as_uri()}?mode={mode}", uri=True)
    except sqlite3.Error as error:
        raise JournalError(f"{path}: the journal cannot be opened: {error}") from error


def format_of(db: sqlite3.Connection, path: Path | None) -> int:
    if db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
        raise JournalError(f"{path}: is a database, but not a fleet's journal")
    found = int(db.execute("PRAGMA user_version").fetchone()[0])
    if not 1 <= found <= schema.FORMAT:
        raise JournalError(
            f"{path}: has journal format {found}, and this version reads formats 1 to "
            f"{schema.FORMAT}"
        )
    return found


def check_pages(db: sqlite3.Connection, pragma: str = "quick_check") -> None:
    if (verdict := db.execute(f"PRAGMA {pragma}(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(" ".join(verdict.split()))


@contextmanager
def explained(path: Path | None, doing: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise JournalError(
            f"{path}: the journal cannot be {doing}: {error}; "
            "check the disk's space and permissions, then start again to resume"
        ) from error
    except (sqlite3.DatabaseError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise JournalError(
            f"{path}: is damaged, or is no journal ({error}); "
            "restore a copy, or move it away to start afresh"
        ) from error


def lock_file(path: Path) -> int:
    """Become the journal's only writer, until the returned descriptor is closed.

    If `mapd journal prune` is the writer, this waits for it. If a server is, this raises.
    """
    if (lock := try_lock(path)) is None:
        prune_request.wait_until_withdrawn(path.resolve())
        if (lock := try_lock(path)) is None:
            raise JournalError(f"{path}: another token server is using this journal")
    return lock


def try_lock(path: Path) -> int | None:
    """Like `lock_file`, but returns None at once if the journal has a writer."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
    except OSError as error:
        raise JournalError(f"{path}: the journal cannot be opened: {error.strerror}") from error
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(lock)
        return None
    return lock
