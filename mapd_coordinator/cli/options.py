"""Options and output that several commands share."""

import argparse
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import DEFAULT_TASK_COUNT, Source, load_scenario
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.scenario import DEFAULT_ROBOTS, Scenario
from mapd_coordinator.planning.policies.registry import BUILT_IN, DEFAULT_POLICY
from mapd_coordinator.report.summary import in_words

_OF_REAL_MOTION = ("delay_probability", "battery", "battery_start", "params_file", "param", "poses")


def add_map(parser: argparse.ArgumentParser, *, robots: bool = True) -> None:
    add = parser.add_argument
    add(
        "--map",
        metavar="FILE",
        help="a map, `warehouse` for the paper's (the default), or `kiva` for pods",
    )
    if robots:
        add(
            "--robots",
            type=int,
            metavar="N",
            help=f"default: the map's starts, else {DEFAULT_ROBOTS}",
        )
        add("--seed", type=int, metavar="S", help="for random starts and tasks (default 0)")
        add_chargers(parser)
    add_geometry(parser)


def add_chargers(parser: argparse.ArgumentParser) -> None:
    text = "so many parking cells are chargers, the map's own first"
    parser.add_argument("--chargers", type=int, metavar="N", help=text)


def add_geometry(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--cell-size", type=float, metavar="M", help="metres (default: the map's own, else 1)")
    add("--map-part", metavar="NAME,...", help="of a layout: its level, graph or type of vehicle")
    add("--robot-radius", type=float, metavar="M", help=f"metres (default {Source.robot_radius})")


def add_columns(parser: argparse.ArgumentParser) -> None:
    text = "your file's headings, as pickup=Von,delivery=Nach"
    parser.add_argument("--columns", metavar="COLUMN=HEADING,...", help=text)


def add_tasks(parser: argparse.ArgumentParser, *, rate: bool = True) -> None:
    add = parser.add_argument
    add("--tasks", metavar="FILE", help="a task file; without one, tasks are random")
    add_columns(parser)
    add(
        "--task-count",
        type=int,
        metavar="N",
        help=f"so many random tasks (default {DEFAULT_TASK_COUNT}), or the file's first",
    )
    if rate:
        add("--task-rate", type=float, metavar="R", help="random tasks released a step (default 1)")


def add_run(parser: argparse.ArgumentParser, headway: str) -> None:
    add_map(parser)
    add_tasks(parser)
    add = parser.add_argument
    add("--policy", help=f"{', '.join(BUILT_IN)}, or FILE.py:Class (default {DEFAULT_POLICY})")
    add(
        "--headway",
        type=int,
        metavar="H",
        help=f"steps a cell stays empty between robots (default {headway})",
    )
    add("--trace", metavar="FILE", help="write the run's trace")
    add("--json", action="store_true", help="print the measures as one JSON object")


def add_parameters(parser: argparse.ArgumentParser, *, simulated: bool = True) -> None:
    add = parser.add_argument
    if simulated:
        stalls = "that a simulated robot stalls at a move"
        add("--delay-probability", type=float, metavar="P", help=stalls)
        add(
            "--battery",
            metavar="DRIVE,STAND,CHARGE",
            help="seconds that a full battery lasts driving and standing, and to fill it",
        )
        add("--battery-start", type=float, metavar="LEVEL", help="from 0 to 1 (default 1)")
    add("--params-file", metavar="FILE", help="node parameters, like config/params.yaml")
    add("--param", action="append", metavar="NAME=VALUE", help="set one node parameter")


def add_motion(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--motion",
        choices=("steps", "real"),
        help="a cell a step (the default), or a live fleet's turning and braking, in seconds",
    )
    add_parameters(parser)


def parameters(options: argparse.Namespace) -> dict[str, Any]:
    """The node parameters that the options set."""
    from mapd_coordinator.deployment.parameters import PARAMETERS

    named = dict(entry.partition("=")[::2] for entry in options.param or ())
    return named | given(options, PARAMETERS)


def has_real_motion(options: argparse.Namespace) -> bool:
    """Raises `InputError` for an option that would have no effect in steps."""
    if options.motion != "real":
        for name in given(options, _OF_REAL_MOTION):
            raise InputError(f"--{name.replace('_', '-')} needs --motion real")
    return bool(options.motion == "real")


def given(options: argparse.Namespace, names: Any) -> dict[str, Any]:
    """Those of the named options that the user gave."""
    return {k: v for k, v in vars(options).items() if k in names and v is not None}


def source(options: argparse.Namespace) -> Source:
    return Source(**given(options, [field.name for field in fields(Source)]))


def scenario(options: argparse.Namespace) -> Scenario:
    with warnings_printed() as findings:
        return load_scenario(source(options), findings)


@contextmanager
def warnings_printed() -> Iterator[Findings]:
    findings = Findings()
    try:
        yield findings
    finally:
        print_warnings(findings)


def print_warnings(findings: Findings) -> None:
    for warning in findings.warnings:
        print(f"warning: {warning}", file=sys.stderr)


def print_measures(measures: Mapping[str, Any], as_json: bool) -> None:
    print(json.dumps(measures) if as_json else in_words(measures))
