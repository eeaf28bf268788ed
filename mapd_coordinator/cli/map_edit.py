"""`mapd map edit`."""

import argparse
import os
import sys
import webbrowser
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mapd_coordinator.cli import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="any map, or the name of a new one")
    add("-o", "--out", type=Path, metavar="FILE", help="save as this new file")
    add("--background", type=Path, metavar="MAP.yaml", help="a Nav2 map to draw over")
    add("--roadmap", action="store_true", help="start a roadmap of nodes and edges, not a grid")
    add("--robots", type=int, metavar="N", help="check it for so many")
    shared.add_geometry(parser)
    add("--http", "--port", default="0", metavar="[HOST:]PORT", help="default: a free port")
    add("--no-browser", action="store_true", help="only print the link")


def run(options: argparse.Namespace) -> int:
    from mapd_coordinator.web.address import Address
    from mapd_coordinator.web.editor.app import application
    from mapd_coordinator.web.editor.floor_file import FloorFile
    from mapd_coordinator.web.serving import web_server
    from mapd_coordinator.web.tokens import new_token

    source, token = replace(shared.source(options), map=options.file), new_token()
    with shared.warnings_printed() as findings:
        file = FloorFile(
            source, findings, options.out, options.background, as_roadmap=options.roadmap
        )
    address = Address.parse(options.http)
    with address.listen() as listener:
        address = replace(address, port=listener.getsockname()[1])
        if address.is_exposed(listener):
            print(f"warning: {address} can be reached from other computers", file=sys.stderr)
        print(f"Edit {file.path} at {address.link(token)} and end with Ctrl-C.", flush=True)
        # With no screen, a browser would open in this terminal.
        has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
        if has_screen and not options.no_browser:
            webbrowser.open(address.link(token))
        with suppress(KeyboardInterrupt):
            web_server(application(file, source, token), address).run([listener])
    return 0
