"""`mapd journal`."""

import argparse
import time
from pathlib import Path

from mapd_coordinator.cli import times
from mapd_coordinator.deployment.namespace import checked_namespace, default_journal
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage import maintenance
from mapd_coordinator.fleet.storage.retention import DAY
from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.model.errors import InputError, RunError

_PAUSE_SECONDS = 0.03


def add_journal(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--state", type=Path, metavar="FILE", help="default: the real fleet's journal")
    add("--namespace", default="", help="of that fleet")


def journal_path(options: argparse.Namespace) -> Path:
    return Path(options.state or default_journal(checked_namespace(options.namespace))).expanduser()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    backup = actions.add_parser("backup", help="write a copy that a server can start from")
    check = actions.add_parser("check", help="read all of it, and say what is wrong")
    prune = actions.add_parser("prune", help="take out old finished tasks and moves")
    backup.add_argument("-o", "--out", type=Path, metavar="FILE", required=True)
    for option, days, what in (
        ("--keep", Settings.retention_days, "finished tasks and moves are kept"),
        ("--keep-ids", Settings.repeat_days, "a repeat of a pruned task acts once"),
    ):
        text = f"days of the fleet's running, or 12h, 30m, for which {what} (default {days:g})"
        prune.add_argument(option, default=f"{days:g}", metavar="DAYS", help=text)
    for action in (backup, check, prune):
        add_journal(action)


def run(options: argparse.Namespace) -> int:
    path = journal_path(options)
    if options.action == "backup":
        check_writable(out := options.out.expanduser())
        maintenance.back_up(path, out)
        print(f"{out} is a copy of {path}, of {_size(out)}.")
    elif options.action == "prune":
        days = _days(options.keep, "--keep"), _days(options.keep_ids, "--keep-ids")
        before = _size(path)
        for _ in maintenance.prune(path, *days):
            time.sleep(_PAUSE_SECONDS)
        print(f"{path} is pruned, from {before} to {_size(path)}.")
    else:
        found = maintenance.check(path)
        if found.problems:
            raise RunError("\n".join(f"{path}: {problem}" for problem in found.problems))
        print(
            f"OK: format {found.format}, {_size(path)}, {found.robots} robots, {found.open_tasks} "
            f"tasks open, {found.finished_tasks} finished, {found.pruned_tasks} pruned."
        )
    return 0


def _days(text: str, option: str) -> float:
    if (seconds := times.span(text, "d")) is None:
        raise InputError(f"{option} must be a number of days, or like 12h or 30m, not {text!r}")
    return seconds / DAY


def _size(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.1f} MB" if path.is_file() else ""
