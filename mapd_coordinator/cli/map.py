"""`mapd map`."""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

from mapd_coordinator.cli import map_edit, map_generate, map_optimize, remote
from mapd_coordinator.cli import options as shared
from mapd_coordinator.formats.maps.layouts.lif_writer import write_lif
from mapd_coordinator.formats.maps.reader import PAPER
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.endpoints import with_chargers
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.nodes.conversions.records import task_record

_PICTURES = ("png", "svg", "pdf")
_NO_PODS_IN_LIF = "LIF has no pods, so other programs see the storage cells as plain nodes"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    convert = actions.add_parser("convert", help="write any map as this project's YAML, or as LIF")
    generate = actions.add_parser("generate", help="make a Kiva-style floor, with shelves or pods")
    show = actions.add_parser("show", help="draw a map, as text or with -o as a picture")
    map_edit.add_arguments(actions.add_parser("edit", help="draw a floor in a browser"))
    map_optimize.add_arguments(
        actions.add_parser("optimize", help="place parking, chargers and stations")
    )
    remote.add_connection(
        actions.add_parser("reload", help="have a running fleet read its map and task file again")
    )
    for action in (convert, show):
        action.add_argument("file", nargs="?", metavar="MAP", help="a map, `warehouse` or `kiva`")
        action.add_argument("--map", metavar="MAP", help="the same, as other commands have it")
        action.add_argument("--robots", type=int, metavar="N", help="derive parking for so many")
        action.add_argument(
            "--roadmap",
            action="store_true",
            help="as nodes and edges, also from a grid or SLAM map",
        )
    map_generate.add_arguments(generate)
    for action in (convert, generate, show):
        shared.add_geometry(action)
        shared.add_chargers(action)
        kinds = ", ".join(_PICTURES) if action is show else "YAML, or LIF if it ends in .json"
        action.add_argument(
            "-o", "--out", type=Path, metavar="FILE", help=f"{kinds}; default: standard output"
        )


def run(options: argparse.Namespace) -> int:
    others = {"edit": map_edit.run, "optimize": map_optimize.run, "reload": _reload}
    if options.action in others:
        return others[options.action](options)
    kind = options.out.suffix[1:].lower() if options.out else ""
    if options.action == "show" and options.out and kind not in _PICTURES:
        raise InputError(f"{options.out}: a picture's name ends in .{', .'.join(_PICTURES)}")
    warehouse, background = (
        (map_generate.generate(options), "") if options.action == "generate" else _read(options)
    )
    if options.chargers is not None:
        warehouse = with_chargers(warehouse, options.chargers)
    if options.action != "show":
        is_lif = kind in ("json", "lif")
        if is_lif and warehouse.storage.any():
            print(f"warning: {options.out}: {_NO_PODS_IN_LIF}", file=sys.stderr)
        text = (
            write_lif(warehouse, options.out.name.partition(".")[0])
            if is_lif
            else write_warehouse_yaml(warehouse, background)
        )
        if options.out:
            write_file(options.out, text)
        else:
            sys.stdout.write(text)
    elif options.out:
        from mapd_coordinator.report.floor_picture import floor_picture

        write_file(options.out, floor_picture(warehouse, kind))
    elif isinstance(warehouse, Warehouse):
        _print(warehouse)
    else:
        assert isinstance(warehouse, Roadmap)
        _print_roadmap(warehouse)
    return 0


def _reload(options: argparse.Namespace) -> int:
    with remote.connect(options) as fleet:
        from mapd_coordinator.srv import ReloadMap

        answer = fleet.call(ReloadMap, "reload_map", by=remote.caller())
    unchanged = "The fleet has the map as it is in the file, and any new rows of its task file."
    lines = [
        "The map is reloaded." if answer.changed else unchanged,
        *(f"Task {task.id} fails: {task.reason}." for task in answer.ended),
    ]
    ended = list(map(task_record, answer.ended))
    remote.report(options, "\n".join(lines), changed=answer.changed, ended=ended)
    for warning in answer.result.message.splitlines():
        print(f"warning: {warning}", file=sys.stderr)
    return 0


def _read(options: argparse.Namespace) -> tuple[Layout, str]:
    """The floor, and the path of its background from the file that is written."""
    source, findings = shared.source(options), Findings()
    name = options.file or options.map or PAPER
    if options.out and options.out.resolve() == Path(name).resolve():
        raise InputError(f"{name}: would be written over; name another file with -o")
    found = replace(source, map=name).read_map(findings, as_roadmap=options.roadmap)
    shared.print_warnings(findings)
    findings.raise_errors()
    if not (isinstance(found.warehouse, Roadmap) and (background := found.background)):
        return found.warehouse, ""
    folder = options.out.resolve().parent if options.out else Path.cwd()
    return found.warehouse, os.path.relpath(background.resolve(), folder)


def _print(warehouse: Warehouse) -> None:
    margin = len(str(warehouse.height))
    print(" " * (margin + 1) + "".join(f"{x:<10}" for x in range(0, warehouse.width, 10)).rstrip())
    for y, row in enumerate(warehouse.grid):
        print(
            f"{y:>{margin}}",
            "".join(
                warehouse.one_way.get(warehouse.cell(x, y), mark) for x, mark in enumerate(row)
            ),
        )
    print(". free   @ shelf   e task cell   p parking   r start   c charger   > < ^ v one way")
    if warehouse.storage.any():
        print("s storage with a pod   o empty storage")
    if warehouse.no_moves:
        print(
            f"{len(warehouse.no_moves)} more moves between these cells do not exist; -o draws them"
        )
    for name, cell in warehouse.stations.items():
        print(f"station {name}: {warehouse.xy(cell)}")
    for name, cells in warehouse.doors.items():
        print(f"door {name}: {', '.join(str(warehouse.xy(cell)) for cell in cells)}")


def _print_roadmap(roadmap: Roadmap) -> None:
    """A line for each node, with the nodes that its edges lead to."""
    onward: list[list[str]] = [[] for _ in roadmap.nodes]
    for edge in roadmap.edges:
        onward[edge.start].append(roadmap.name(edge.end))
    for cell, node in enumerate(roadmap.nodes):
        level = f" on {node.level}" if node.level else ""
        place = f"{node.id} ({node.x:g}, {node.y:g}){level}"
        print(roadmap.marks[cell], place, "->", ", ".join(onward[cell]))
    print(". free   e task node   p parking   r start   c charger   -> its edges; -o draws them")
    for name, cell in roadmap.stations.items():
        print(f"station {name}: {roadmap.name(cell)}")
    for name, cells in roadmap.doors.items():
        print(f"door {name}: {', '.join(map(roadmap.name, cells))}")
    for name, lift in roadmap.lifts.items():
        print(f"lift {name}: {', '.join(map(roadmap.name, lift.cells))}")
