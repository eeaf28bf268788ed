"""How `mapd journal prune` asks a running server to prune, without writing to the journal.

The command writes its request to a file beside the journal, `<journal>-prune`, and holds a lock on
that file until it ends. The server looks for the file as it runs. A file that nobody has locked was
left by a command that was killed, and is ignored.

A file serves better here than a ROS service: the journal's path is enough to reach its server in
any namespace or domain, and only those who may write beside the journal can erase its history.
"""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TextIO


class PruneRequest(NamedTuple):
    id: str
    """Unique, so that a server that restarts goes on with a request and does not begin it again."""
    days: float
    repeat_days: float
    by: str


@contextmanager
def posted(journal: Path, request: PruneRequest) -> Iterator[None]:
    """Offer a request until the block ends. Waits for an earlier request. Raises `OSError`."""
    path = _file_of(journal)
    while True:
        with path.open("a") as file:
            if not _take(file):
                continue
            try:
                with suppress(OSError):
                    os.fchmod(file.fileno(), 0o644)  # The server may run as another user.
                print(json.dumps(request), file=file, flush=True)
                yield
                return
            finally:
                path.unlink(missing_ok=True)


def _take(file: TextIO) -> bool:
    """Wait for the file's holder, and lock it empty. If this fails, open the file again."""
    # A killed command's request must be gone before the exclusive lock makes it look alive.
    fcntl.flock(file, fcntl.LOCK_SH)
    file.truncate(0)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    is_removed = not os.fstat(file.fileno()).st_nlink
    return not is_removed


def pending(journal: Path) -> PruneRequest | None:
    """The request that a command is waiting on, if there is one and it is whole."""
    with suppress(OSError, ValueError, TypeError), _file_of(journal).open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            name, days, repeat_days, by = json.load(file)
            request = PruneRequest(str(name), float(days), float(repeat_days), str(by))
            if request.days >= 0 and request.repeat_days >= 0:
                return request
    return None


def wait_until_withdrawn(journal: Path) -> None:
    """Returns once no command is pruning this journal."""
    with suppress(OSError), _file_of(journal).open() as file:
        fcntl.flock(file, fcntl.LOCK_SH)


def _file_of(journal: Path) -> Path:
    """Give `journal` with its links resolved, so that both sides mean the same file."""
    return Path(f"{journal}-prune")
