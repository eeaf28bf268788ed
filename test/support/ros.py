"""Real processes on real DDS, and a node of the test's own to watch and command them."""

import json
import os
import signal
import subprocess
import sys
import time
from itertools import count
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from mapd_coordinator import msg, srv
from mapd_coordinator.nodes import qos
from mapd_coordinator.report.checker import check_trace

MAPD = [
    sys.executable,
    "-c",
    "import sys; from mapd_coordinator.cli.main import main; sys.exit(main())",
]
NODE = [sys.executable, "-m", "mapd_coordinator.nodes.main"]
PATIENCE = 120
_numbers = count()


def node_command(executable, namespace, **parameters):
    command = [*NODE, executable, "--ros-args", "-r", f"__ns:={namespace}"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, default=str)}"]
    return command


def param_options(**parameters):
    return [f"--param={name}={value}" for name, value in parameters.items()]


def processes_in_group(group):
    """The command line of each living process, by process id."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            state, _, in_group = (folder / "stat").read_text().rpartition(")")[2].split()[:3]
            if int(in_group) == group and state != "Z":
                found[int(folder.name)] = (folder / "cmdline").read_text().split("\0")
        except OSError:
            continue
    return found


class Process:
    """Leads a process group of its own."""

    def __init__(self, command, log, cwd=None, **environment):
        self._out, self._err = log.with_suffix(".out"), log.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.handle = subprocess.Popen(
                [str(part) for part in command],
                stdout=out,
                stderr=err,
                stdin=subprocess.DEVNULL,
                cwd=cwd,
                env=os.environ | environment,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._out.read_text()

    @property
    def errors(self):
        return self._err.read_text()

    @property
    def ended(self):
        return self.handle.poll() is not None

    @property
    def family(self):
        return processes_in_group(self.handle.pid)

    def child(self, executable):
        return next((pid for pid, line in self.family.items() if executable in line), None)

    def interrupt(self):
        """As Ctrl-C does, to the whole group."""
        os.killpg(self.handle.pid, signal.SIGINT)

    def kill(self):
        if self.family:
            os.killpg(self.handle.pid, signal.SIGKILL)
        self.handle.wait()


class Fleet:
    def __init__(self, folder):
        self.folder, self.namespace = folder, f"/test_{os.getpid()}_{next(_numbers)}"
        self.processes, self._clients, self._states = [], {}, None
        self._context = rclpy.Context()
        rclpy.init(context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("test", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        # Fast DDS leaves shared memory behind after a process that is killed.
        for process in self.processes:
            if not process.ended:
                process.interrupt()
        deadline = time.monotonic() + 10
        while time.monotonic() < deadline and not all(p.ended for p in self.processes):
            time.sleep(0.02)
        for process in self.processes:
            process.kill()
            print(*process.handle.args[-12:], "\n", process.output[-2000:], process.errors[-3000:])
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()

    def start(self, command, **environment):
        self.processes.append(
            Process(command, self.folder / f"log{len(self.processes)}", **environment)
        )
        return self.processes[-1]

    def up(self, *arguments, **parameters):
        options = param_options(**parameters)
        return self.start([*MAPD, "up", "--namespace", self.namespace, *arguments, *options])

    def up_until_done(self, *arguments, **parameters):
        ending = "--exit-when-done", "--json", "--trace", self.folder / "trace.json"
        return self.up(*arguments, *ending, **parameters)

    def outcome(self, up, seconds=PATIENCE):
        """The measures and the checked trace of a run from `up_until_done`, once it has ended."""
        assert self.end_of(up, seconds) == 0
        assert not up.family
        trace = json.loads((self.folder / "trace.json").read_text())
        assert check_trace(trace) == []
        return json.loads(up.output), trace

    def start_node(self, executable, **parameters):
        return self.start(node_command(executable, self.namespace, **parameters))

    def mapd(self, *arguments):
        """An operator's command, run to its end."""
        process = self.start([*MAPD, *arguments, "--namespace", self.namespace])
        self.end_of(process)
        return process

    def until(self, condition, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, "the condition did not come true"
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def end_of(self, process, seconds=PATIENCE):
        self.until(lambda: process.ended, seconds)
        return process.handle.returncode

    def listen(self, kind, topic, quality=qos.LATCHED):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, quality)
        return heard

    def state(self, condition=lambda _: True):
        """The first fleet state from now on that meets a condition."""
        if self._states is None:
            self._states = self.listen(msg.FleetState, "fleet_state")
        self._states.clear()
        return self.until(lambda: self._states and condition(self._states[-1]) and self._states[-1])

    def call(self, kind, service, **fields):
        """Asks again until there is an answer, as every client should."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client, futures, asked = self._clients[service], [], [0.0]

        def answer():
            if time.monotonic() > asked[0] + 3 and client.service_is_ready():
                asked[0] = time.monotonic()
                futures.append(client.call_async(kind.Request(**fields)))
            return next((future.result() for future in futures if future.done()), None)

        return self.until(answer)

    def submit(self, name, pickup, delivery):
        """Each place is a cell's x and y, or a station's name."""
        pickup, delivery = (
            msg.Stop(station=at) if isinstance(at, str) else msg.Stop(x=at[0], y=at[1])
            for at in (pickup, delivery)
        )
        answer = self.call(srv.SubmitTask, "submit_task", id=name, pickup=pickup, delivery=delivery)
        assert answer.result.code == msg.Result.OK
