"""Runs a graph's processes where there is no `ros2 launch`, and restarts any that dies."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from mapd_coordinator.deployment.availability import SUPERVISOR_VARIABLE
from mapd_coordinator.deployment.description import Process, ending

_CRASHES, _CRASH_SECONDS = 5, 60.0
_SECONDS_TO_STOP = 10.0
_SECONDS_TO_CONCLUDE = 300.0


def start(process: Process) -> "subprocess.Popen[bytes]":
    command = [
        sys.executable,
        "-m",
        "mapd_coordinator.nodes.main",
        process.executable,
        "--ros-args",
    ]
    command += ["-r", f"__node:={process.name}", "-r", f"__ns:={process.namespace}"]
    command += ["--params-file", str(process.params_file), "--log-level", "warn"]
    environment = os.environ | {SUPERVISOR_VARIABLE: str(os.getpid())}
    # Until a node has set its own handler, Ctrl-C would end it with a traceback.
    deaf = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=2, env=environment, preexec_fn=deaf
    )


@dataclass
class _Child:
    process: Process
    handle: "subprocess.Popen[bytes]"
    crashes: list[float] = field(default_factory=list)


class Supervisor:
    """If there is a server, it is the first process, and the run ends with it."""

    def __init__(self, processes: list[Process], say: Callable[[str], None]) -> None:
        self._say = say
        self._children = [_Child(process, start(process)) for process in processes]

    def pids(self) -> dict[str, int]:
        return {child.process.name: child.handle.pid for child in self._children}

    def poll(self) -> int | None:
        """The run's exit code, once it has ended."""
        for child in self._children:
            code, now = child.handle.poll(), time.monotonic()
            if code is None:
                continue
            if (result := ending(child.process, code)) is not None:
                return result
            # A node that is killed may be killed again; one that keeps failing by itself is broken.
            if code > 0 or code in (-signal.SIGSEGV, -signal.SIGABRT):
                child.crashes = [at for at in child.crashes if now - at < _CRASH_SECONDS] + [now]
            if len(child.crashes) >= _CRASHES:
                self._say(f"{child.process.name} keeps failing; giving up")
                return 1
            self._say(f"{child.process.name} ended with code {code}; starting it again")
            child.handle = start(child.process)
        return None

    def stop(self) -> int:
        """End every process, and return the first one's exit code."""
        for child in self._children:
            child.handle.terminate()
        for child in reversed(self._children):
            try:
                is_server = child is self._children[0]
                child.handle.wait(_SECONDS_TO_CONCLUDE if is_server else _SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                child.handle.kill()
                child.handle.wait()
        return self._children[0].handle.returncode


def supervise(
    processes: list[Process], say: Callable[[str], None], watch: Callable[[], None] = lambda: None
) -> int:
    """Until a signal comes or the run ends, with a call of `watch` now and then."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    supervisor, code = Supervisor(processes, say), None
    try:
        while code is None and not stopping.wait(0.2):
            code = supervisor.poll()
            watch()
    finally:
        first_code = supervisor.stop()
    # A node that is stopped before it has set its handlers dies of the signal.
    return code if code is not None else 2 if first_code == 2 else int(first_code > 0)
