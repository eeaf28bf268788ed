"""The entry point of every node. The program's name, or else its first argument, says which."""

import os
import signal
import sys
import threading
from importlib import import_module
from pathlib import Path

_NODES = ("token_server", "agent", "simulator", "cmd_vel_driver", "vda5050_driver", "visualizer")


def main() -> int:
    # Before the slow imports, so that an early Ctrl-C leaves no traceback either.
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    name = Path(sys.argv[0]).name
    if name not in _NODES:
        name = sys.argv.pop(1)
    from mapd_coordinator.nodes.availability import missing_ros

    if problem := missing_ros():
        print(f"{name}: {problem}", file=sys.stderr)
        return 2
    from mapd_coordinator.nodes.runtime import run

    return run(name, import_module(f"mapd_coordinator.nodes.{name}").NODE, stopping)


if __name__ == "__main__":
    sys.exit(main())
