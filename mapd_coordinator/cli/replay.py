"""`mapd replay`."""

import argparse
from pathlib import Path

from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.poses import Poses, read_pose_file
from mapd_coordinator.formats.trace import read_trace
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.history import Trace
from mapd_coordinator.report.replay import replay_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("trace", type=Path, help="written by --trace")
    parser.add_argument(
        "--poses", type=Path, metavar="FILE.csv", help="of the same run, to show its true motion"
    )
    parser.add_argument(
        "-o", "--out", type=Path, metavar="FILE.html", help="default: beside the trace"
    )


def run(options: argparse.Namespace) -> int:
    trace = read_trace(options.trace)
    page = options.out or options.trace.with_suffix(".html")
    if page.resolve() == options.trace.resolve():
        raise InputError(f"{page}: is the trace itself; name another file with -o")
    if options.poses and page.resolve() == options.poses.resolve():
        raise InputError(f"{page}: is the file of poses; name another file with -o")
    tracks, levels, pods = _poses(options, trace) if options.poses else (None, None, None)
    write_file(page, replay_page(trace, options.trace.name, tracks, levels, pods))
    print(f"To watch the run, open {page}")
    return 0


def _poses(options: argparse.Namespace, trace: Trace) -> Poses:
    if "step_s" not in trace:
        raise InputError(f"{options.trace}: is in steps; poses need a trace of `--motion real`")
    tracks, levels, pods = read_pose_file(options.poses)
    names = {robot["id"] for robot in trace["robots"]}
    if odd := sorted(names ^ tracks.keys()):
        lacking = options.poses if odd[0] in names else options.trace
        raise InputError(f"{lacking}: has no robot {odd[0][:80]!r}, so the files are of two runs")
    known = {place.get("level", "") for place in trace.get("places", {}).values()}

    def as_in_the_trace(level: str) -> str:
        # In the CSV file, a name that a spreadsheet would run as a formula has an apostrophe.
        if (name := level if level in known else level.removeprefix("'")) not in known:
            raise InputError(
                f"{options.trace}: has no level {level[:80]!r}, so the files are of two runs"
            )
        return name

    levels = {
        robot: [(time, as_in_the_trace(level)) for time, level in changes]
        for robot, changes in levels.items()
    }
    return Poses(tracks, levels, pods)
