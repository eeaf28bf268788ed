"""`mapd pod`."""

import argparse
import json
from typing import Any

from mapd_coordinator.cli import remote
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.tasks.stations import coordinates
from mapd_coordinator.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    listing, setting = remote.add_actions(
        parser,
        list="say where every pod is, or the pods named",
        set="say where a pod really stands; outside the storage, a robot then puts it away",
    )
    listing.add_argument("names", nargs="*", metavar="pod")
    setting.add_argument("pod")
    place = setting.add_mutually_exclusive_group(required=True)
    place.add_argument("cell", nargs="?", help="as X,Y")
    place.add_argument("--off-the-floor", action="store_true", help="it has been taken away")


def run(options: argparse.Namespace) -> int:
    return _list(options) if options.action == "list" else _set(options)


def _set(options: argparse.Namespace) -> int:
    cell = None if options.off_the_floor else coordinates(options.cell)
    if cell is None and not options.off_the_floor:
        raise InputError(f"mapd pod set: {quoted(options.cell)} is not a cell; write it as X,Y")
    with remote.connect(options) as fleet:
        from mapd_coordinator.nodes.conversions.places import pod_place_fields
        from mapd_coordinator.srv import SetPod

        fleet.call(SetPod, "set_pod", pod=options.pod, by=remote.caller(), **pod_place_fields(cell))
    where = f"at {cell}" if cell else "off the floor"
    remote.report(options, f"{options.pod} is {where}", pod=options.pod, cell=cell)
    return 0


def _list(options: argparse.Namespace) -> int:
    with remote.connect(options) as fleet:
        from mapd_coordinator.nodes.conversions.records import pod_record
        from mapd_coordinator.srv import GetPods

        known = {pod.name: pod_record(pod) for pod in fleet.call(GetPods, "get_pods").pods}
    for name in options.names:
        if name not in known:
            raise InputError(f"UNKNOWN_POD: there is no pod {quoted(name)}")
    pods = [known[name] for name in options.names or known]
    if options.json:
        for pod in pods:
            print(json.dumps(pod))
    elif pods:
        remote.print_table([[pod["pod"], _whereabouts(pod)] for pod in pods])
    else:
        print("The fleet has no pods.")
    return 0


def _whereabouts(pod: dict[str, Any]) -> str:
    place = "at {},{}".format(*pod["cell"]) if pod["cell"] else "off the floor"
    if pod["robot"]:
        return f"on {pod['robot']}, which lifted it {place}"
    return f"in doubt; it was last {place}" if pod["in_doubt"] else place
