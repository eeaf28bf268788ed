"""The entry point of every node. The program's name, or else its first argument, says which."""

import os
import signal
import sys
import threading
from importlib import import_module
from pathlib import Path

_NODES = {
    "token_server": "server.node",
    "agent": "agent.node",
    "simulator": "drivers.simulator",
    "cmd_vel_driver": "drivers.cmd_vel",
    "nav2_driver": "drivers.nav2",
    "vda5050_driver": "drivers.vda5050",
    "visualizer": "viz.node",
    "http_gateway": "gateway.node",
}


def main() -> int:
    # Before the slow imports, so that an early Ctrl-C leaves no traceback either.
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    name = Path(sys.argv[0]).name
    if name not in _NODES:
        name = sys.argv.pop(1)
    from mapd_coordinator.deployment.availability import missing_ros

    if problem := missing_ros():
        print(f"{name}: {problem}", file=sys.stderr)
        return 2
    from mapd_coordinator.nodes.runtime import run

    return run(name, import_module(f"mapd_coordinator.nodes.{_NODES[name]}").NODE, stopping)


if __name__ == "__main__":
    sys.exit(main())
