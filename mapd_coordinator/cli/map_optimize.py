"""`mapd map optimize`."""

import argparse
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from mapd_coordinator.cli import options as shared
from mapd_coordinator.cli import remote
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.output import check_writable, write_file
from mapd_coordinator.formats.scenario import load_scenario
from mapd_coordinator.formats.tasks.stations import Stations
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import ANY_PARKING, CHARGER
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.planning.policies.registry import DEFAULT_POLICY, make_planner

if TYPE_CHECKING:
    from mapd_coordinator.bench.optimize.search import Verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("map", metavar="MAP")
    add("--tasks", metavar="FILE", required=True, help="a day's orders")
    add("-o", "--out", type=Path, metavar="OUT.yaml", required=True, help="OUT.png has the picture")
    add("--robots", type=int, metavar="N", help="default: the map's starts, else 20")
    add("--policy", help=f"default {DEFAULT_POLICY}")
    add("--movable", action="append", default=[], metavar="STATION,...", help="default: none")
    add("--budget", type=float, default=240.0, metavar="SECONDS", help="default %(default)g")
    add("--rounds", type=int, metavar="N", help="in place of a budget, for a result that repeats")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores)")
    add("--seed", type=int, metavar="S", help="default 0")
    shared.add_columns(parser)
    shared.add_chargers(parser)
    shared.add_geometry(parser)
    shared.add_motion(parser)
    remote.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from mapd_coordinator.bench.optimize.search import Plan, optimize
    from mapd_coordinator.deployment.parameters import AGENT, SIMULATOR
    from mapd_coordinator.deployment.real_motion import RealMotion
    from mapd_coordinator.report.floor_picture import floors_picture

    if (
        not min(n for n in (options.budget, options.rounds, options.jobs) if n is not None) > 0
        or options.budget > 1e7
    ):
        raise InputError("--budget, --rounds and --jobs must be more than 0, and finite")
    picture = options.out.with_suffix(".png")
    for path in (options.out, picture):
        check_writable(path)
        if path.resolve() in {Path(name).resolve() for name in (options.map, options.tasks)}:
            raise InputError(f"{path}: would be written over; name another file with -o")
    if picture == options.out:
        raise InputError(f"{picture}: is the name for the picture; give -o a name in .yaml")
    real = None
    if shared.has_real_motion(options):
        real = RealMotion(shared.parameters(options), options.params_file or "")
    policy = real.values(AGENT)["policy"] if real else options.policy or DEFAULT_POLICY
    make_planner(policy)
    with shared.warnings_printed() as findings:
        source = real.source if real else shared.source(options)
        scenario = (real.load if real else load_scenario)(source, findings)
    old, batteries = scenario.warehouse, bool(real and real.values(SIMULATOR)["battery"])
    if not isinstance(old, Warehouse):
        raise InputError(
            f"{options.map}: is a roadmap, and `mapd map optimize` works only on grids"
        )
    if old.storage.any():
        raise InputError(f"{options.map}: has pods, which `mapd map optimize` cannot work with")
    movable = _movable(options.movable, old)
    named = {name for task in scenario.tasks for name in task.stations}
    if idle := [name for name in movable if name not in named]:
        raise InputError(
            f"{options.tasks}: no order names the station {idle[0]!r}, so moving it changes nothing"
        )
    plan = Plan(
        movable, policy, real, batteries, options.budget, options.rounds, source.seed, options.jobs
    )
    verdict = optimize(scenario, plan)
    new = verdict.best if verdict.is_better else old
    write_file(options.out, write_warehouse_yaml(new))
    after = "After" if verdict.is_better else "After: no gain was found"
    write_file(picture, floors_picture({"Before": old, after: new}, "png"))
    facts = _facts(verdict, old, new, "s" if real else "steps")
    words = f"{_in_words(facts)}\nThe floor is {options.out}, and its picture {picture}."
    remote.report(options, words, **facts)
    return 0


def _movable(entries: list[str], warehouse: Warehouse) -> tuple[str, ...]:
    """An entry is a list, unless it is itself a station's name."""
    names = [
        n for e in entries for n in ([e] if e in warehouse.stations else e.split(",")) if n.strip()
    ]
    try:
        return tuple(dict.fromkeys(map(Stations(warehouse).exact, names)))
    except ValueError as error:
        raise InputError(f"--movable: {error}") from error


def _facts(verdict: "Verdict", old: Warehouse, new: Warehouse, unit: str) -> dict[str, Any]:
    (gain, spread), after = verdict.gain, verdict.after if verdict.is_better else verdict.before
    both = verdict.before, after
    return {
        "improved": verdict.is_better,
        "gain": gain,
        "interval": [gain - spread, gain + spread],
        "unit": unit,
        "service_time": [fmean(day.mean for day in days) for days in both],
        "service_time_max": [max(day.worst for day in days) for days in both],
        "days": len(after),
        "runs": verdict.runs,
        "stations": {n: new.xy(c) for n, c in new.stations.items() if c != old.stations[n]},
        "parking_moved": int((new.marked(ANY_PARKING) & ~old.marked(ANY_PARKING)).sum()),
        "chargers_moved": int((new.marked(CHARGER) & ~old.marked(CHARGER)).sum()),
    }


def _in_words(facts: dict[str, Any]) -> str:
    (low, high), unit = facts["interval"], facts["unit"]
    (before, after), worst = facts["service_time"], facts["service_time_max"]
    gain = (
        f"{facts['gain']:.1%} (95% interval {low:.1%} to {high:.1%}), over {facts['days']} days "
        "drawn from the half of the orders that it was not optimised for"
    )
    if not facts["improved"]:
        return f"No gain was found, so the floor is as it was. The best placement saves {gain}."
    return "\n".join(
        [
            f"The gain is {gain}.",
            f"Mean service time falls from {before:.1f} to {after:.1f} {unit}. The longest was "
            f"{worst[0]:.0f}, and is {worst[1]:.0f}.",
            *(f"Station {name} moves to {at}." for name, at in facts["stations"].items()),
            f"{facts['parking_moved']} parking cells and {facts['chargers_moved']} chargers move.",
        ]
    )
