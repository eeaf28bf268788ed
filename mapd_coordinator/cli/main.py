"""The `mapd` command. Exit 0 on success, 2 for bad input, 1 for a run that failed."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module

from mapd_coordinator.model.errors import InputError, RunError

# Each command's module has `add_arguments` and `run`, and is imported only when it is needed.
_COMMANDS = {
    "simulate": "run a fleet without ROS, in steps or with real motion",
    "up": "start the fleet's ROS nodes",
    "agent": "add one robot to a running fleet: its agent, and its driver",
    "doctor": "check the connection to real robots, without moving them",
    "check": "say what is wrong with a map or a task file, and where",
    "bench": "run experiments, and write their tables and plots",
    "replay": "write a run as one HTML page",
    "world": "write a warehouse as a Gazebo world",
    "map": "convert, generate, draw, edit or optimize a map, or reload a running fleet's",
    "status": "say what a running fleet does, and who waits for whom",
    "task": "add, cancel, list or watch tasks",
    "robot": "pause, resume or remove a robot, or send it to a place or a charger",
    "pod": "list the pods, or say where one really is",
    "visit": "end a robot's visit to a station, once the picker is done",
    "area": "close or open a part of the floor",
    "fleet": "stop every robot, or let them go on",
    "history": "export a journal's tasks or commands",
    "token": "make, list or revoke the access tokens of the HTTP API",
    "journal": "back up, check or prune a journal, also while its fleet runs",
}


def main(arguments: Sequence[str] | None = None) -> int:
    given = time.monotonic()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="mapd", description="Runs a fleet of warehouse robots on pickup-and-delivery tasks."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    try:
        for name, summary in _COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if arguments[:1] == [name]:
                module = import_module(f"mapd_coordinator.cli.{name}")
                module.add_arguments(command)
                command.set_defaults(run=module.run, given_at=given)
        options = parser.parse_args(arguments)
        return int(options.run(options))
    except (InputError, RunError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
