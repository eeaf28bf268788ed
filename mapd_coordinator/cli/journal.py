"""`mapd journal`."""

import argparse
import time
from pathlib import Path

from mapd_coordinator.cli import remote, times
from mapd_coordinator.deployment.namespace import checked_namespace, default_journal, is_served_here
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage import maintenance
from mapd_coordinator.fleet.storage.retention import DAY
from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.model.errors import InputError, RunError


def add_journal(parser: argparse.ArgumentParser) -> None:
    text = "default: that of the fleet that runs on this machine, else the real fleet's"
    parser.add_argument("--state", type=Path, metavar="FILE", help=text)
    parser.add_argument("--namespace", default="", help="of that fleet")
    remote.add_json(parser)
    parser.set_defaults(discovery=None, timeout=10.0)


def journal_path(options: argparse.Namespace) -> Path:
    if options.state:
        return Path(options.state).expanduser()
    if not is_served_here(namespace := checked_namespace(options.namespace)):
        return default_journal(namespace)
    with remote.connect(options) as fleet:
        from mapd_coordinator import msg
        from mapd_coordinator.nodes import qos
        from mapd_coordinator.nodes.conversions.info import journal_of

        infos = fleet.listen(msg.FleetInfo, "fleet_info", qos.LATCHED)
        return journal_of(fleet.until(lambda: infos)[-1])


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
        words = f"{out} is a copy of {path}, of {_size(out)}."
        remote.report(options, words, journal=str(path), copy=str(out), bytes=out.stat().st_size)
    elif options.action == "prune":
        days = _days(options.keep, "--keep"), _days(options.keep_ids, "--keep-ids")
        before = _size(path)
        for _ in maintenance.prune(path, *days, remote.caller()):
            time.sleep(maintenance.PAUSE_SECONDS)
        words = f"{path} is pruned, from {before} to {_size(path)}."
        remote.report(options, words, journal=str(path), bytes=path.stat().st_size)
    else:
        found = maintenance.check(path)
        if options.json:
            remote.report(options, "", journal=str(path), **found._asdict())
            return int(bool(found.problems))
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
