"""`mapd doctor`."""

import argparse
import json
import time
from typing import Any

from mapd_coordinator.cli import options as shared
from mapd_coordinator.cli import remote
from mapd_coordinator.deployment import parameters as p
from mapd_coordinator.deployment.availability import missing_packages
from mapd_coordinator.deployment.configuration import Configuration
from mapd_coordinator.deployment.description import DRIVERS
from mapd_coordinator.deployment.vda5050 import addresses_of, keep_to_site_nodes, site_of, writer_of
from mapd_coordinator.drivers.diagnosis import Expectation, Finding, Observation, diagnose
from mapd_coordinator.formats.maps.reader import PAPER
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.robot import NAME_RULE, is_robot_name, robot_name

_FLEET_SECONDS = 4.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="ROBOT", help="default: the fleet's, or the map's starts")
    add("--driver", choices=("cmd_vel", "nav2", "vda5050"), default="cmd_vel", help="as in `up`")
    add("--map", metavar="FILE", help="default: that of the running fleet")
    add("--robots", type=int, metavar="N", help="robot_0 and so on")
    shared.add_geometry(parser)
    shared.add_parameters(parser, simulated=False)
    remote.add_whereabouts(parser)
    add(
        "--seconds",
        "--timeout",
        dest="timeout",
        type=float,
        default=5.0,
        metavar="S",
        help="to listen for (default 5)",
    )
    add("--json", action="store_true", help="print one JSON object")


def run(options: argparse.Namespace) -> int:
    executable = DRIVERS[options.driver]
    assert executable is not None
    configuration = Configuration(shared.parameters(options), options.params_file or "")
    if executable == p.VDA5050:
        keep_to_site_nodes(configuration)
    values, server = configuration.values(executable), configuration.values(p.SERVER)
    if problem := missing_packages(executable, values):
        raise InputError(problem)
    if not all(map(is_robot_name, options.names)):
        raise InputError(NAME_RULE)
    with remote.connect(options) as fleet:
        warehouse, known = (
            _from_the_map(server) if _names_a_map(options, server) else _from_the_fleet(fleet)
        )
        if server["robots"] > 0:
            known = list(map(robot_name, range(server["robots"])))
        names = list(dict.fromkeys(options.names)) or known or [robot_name(0)]
        seen = _examine(fleet, executable, values, names, warehouse, options.timeout)
    floor, radius = Floor(warehouse) if warehouse else None, values["robot_radius"]
    findings = {}
    for name, observation in seen.items():
        if executable == p.VDA5050:
            site = site_of(values).on(warehouse) if warehouse else None
            expected = Expectation(values["vda_map_id"], radius, floor, site=site)
        else:
            origin = p.origin_of(values, name)
            expected = Expectation(
                values["frame_id"], radius, floor, origin, values["pose_timeout"]
            )
        findings[name] = diagnose(observation, expected)
    _print(findings, options.json)
    return int(any(finding.remedy for own in findings.values() for finding in own))


def _names_a_map(options: argparse.Namespace, server: p.Values) -> bool:
    return bool(options.map or server["map"] != PAPER)


def _from_the_map(server: p.Values) -> tuple[Layout | None, list[str]]:
    size, radius = server["cell_size"] or None, server["robot_radius"]
    source = Source(
        map=server["map"],
        robots=0,
        task_count=0,
        cell_size=size,
        robot_radius=radius,
        map_part=server["map_part"],
        whole_edges=server["whole_edges"],
    )
    with shared.warnings_printed() as findings:
        warehouse = load_scenario(source, findings).warehouse
    return warehouse, list(map(robot_name, range(len(warehouse.starts))))


def _from_the_fleet(fleet: Any) -> tuple[Layout | None, list[str]]:
    from mapd_coordinator import msg
    from mapd_coordinator.nodes import qos
    from mapd_coordinator.nodes.conversions.info import warehouse_of

    infos = fleet.listen(msg.FleetInfo, "fleet_info", qos.LATCHED)
    states, end = (
        fleet.listen(msg.FleetState, "fleet_state", qos.LATCHED),
        time.monotonic() + _FLEET_SECONDS,
    )
    while not (infos and states):
        if time.monotonic() > end:
            return None, []
        fleet.spin()
    return warehouse_of(infos[-1]), [r.name for r in (*states[-1].robots, *states[-1].outsiders)]


def _examine(
    fleet: Any,
    executable: str,
    values: p.Values,
    names: list[str],
    layout: Layout | None,
    seconds: float,
) -> dict[str, Observation]:
    if executable == p.VDA5050:
        from mapd_coordinator.drivers.vda5050 import examination
        from mapd_coordinator.drivers.vda5050.mqtt import Broker

        broker, addresses = p.fill(Broker, values), addresses_of(values, names)
        return examination.examine(broker, addresses, writer_of(values), layout, seconds)
    from mapd_coordinator.nodes.drivers.examination import examine

    return examine(fleet, executable, values, names, seconds)


def _print(findings: dict[str, list[Finding]], as_json: bool) -> None:
    if as_json:
        robots = [
            {"robot": name, "checks": [f._asdict() | {"ok": not f.remedy} for f in own]}
            for name, own in findings.items()
        ]
        print(json.dumps({"robots": robots}))
        return
    for name, own in findings.items():
        print(name)
        for check, text, remedy in own:
            lines = [f"  {'FAIL' if remedy else 'ok':4}  {check:8}  {text}"]
            if remedy:
                lines.append(f"{'':18}{remedy}")
            print("\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines))
