"""A large fleet through the real ROS graph, in real time. It reads CPU times from Linux's /proc."""

import argparse
import os
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mapd_coordinator.bench.results import Results
from mapd_coordinator.formats.findings import Findings
from mapd_coordinator.formats.output import write_file
from mapd_coordinator.formats.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.graph.description import Graph
from mapd_coordinator.graph.supervisor import Supervisor
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.scenario import Scenario, random_tasks
from mapd_coordinator.model.task import State
from mapd_coordinator.nodes.availability import DISCOVERY_VARIABLE, missing_ros
from mapd_coordinator.sim.live import LiveSimulator

_IDLE_SECONDS, _LOADED_SECONDS = 10.0, 150.0
_STEPS_A_TASK = 140
"""Each robot gets a task so often, which keeps about three in four busy."""


class _Running:
    """A fleet, and when each task event and each new path was heard."""

    def __init__(self, supervisor: Supervisor, operator: Any, scenario: Scenario) -> None:
        from nav_msgs.msg import Path as PathMessage

        from mapd_coordinator import msg
        from mapd_coordinator.nodes import qos

        self.supervisor, self.operator, self.scenario = supervisor, operator, scenario
        self.events: list[tuple[float, Any]] = []
        self.paths: defaultdict[str, list[float]] = defaultdict(list)
        node = operator.node
        node.create_subscription(msg.TaskState, "task_events", lambda e: self.events.append((time.monotonic(), e)), qos.EVENTS)
        for name in map(robot_name, range(len(scenario.starts))):
            node.create_subscription(PathMessage, f"{name}/path", partial(self._on_path, name), qos.LATCHED, raw=True)

    def _on_path(self, name: str, _: bytes) -> None:
        self.paths[name].append(time.monotonic())

    def state(self) -> Any:
        from mapd_coordinator import msg
        from mapd_coordinator.nodes import qos

        heard: list[Any] = []
        subscription = self.operator.node.create_subscription(msg.FleetState, "fleet_state", heard.append, qos.LATCHED)
        self.operator.until(lambda: heard)
        self.operator.node.destroy_subscription(subscription)
        return heard[0]

    def wait_until(self, moment: float) -> None:
        while (left := moment - time.monotonic()) > 0:
            self.operator.spin(left)

    def cpu_seconds(self) -> dict[str, float]:
        ticks = {
            name: Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
            for name, pid in self.supervisor.pids().items()
        }
        return {name: sum(map(int, both)) / os.sysconf("SC_CLK_TCK") for name, both in ticks.items()}


@contextmanager
def _running(out: Results, given: dict[str, Any]) -> Iterator[_Running]:
    from mapd_coordinator.nodes.operator import operator

    with tempfile.TemporaryDirectory(dir=out.folder) as scratch:
        graph = Graph(given, driver="sim", scratch=Path(scratch).resolve(), namespace=f"bench_{os.getpid()}")
        scenario = graph.load(Findings())
        supervisor = Supervisor(graph.fleet(len(scenario.starts)), out.failures.append)
        try:
            with operator(graph.namespace, 120) as client:
                yield _Running(supervisor, client, scenario)
        finally:
            if supervisor.stop():
                out.failures.append("the server did not end well")


def graph(options: argparse.Namespace, out: Results) -> None:
    if problem := missing_ros() or ("it needs Linux" if sys.platform != "linux" else None):
        raise InputError(f"mapd bench graph: {problem}")
    os.environ[DISCOVERY_VARIABLE] = "LOCALHOST"
    path = out.folder.resolve() / "floor.yaml"
    for robots in options.fleets or [200]:
        write_file(path, write_warehouse_yaml(kiva_floor(101, 81, robots=robots)))
        for policy in options.policies:
            given = {"map": str(path), "robots": robots, "policy": policy}
            with _running(out, given | {"task_count": 0}) as fleet:
                rows, grants_a_robot = _idle_then_loaded(fleet, policy)
            if policy != "lookahead":
                with _running(out, given | {"task_count": 2 * robots, "task_rate": 1e6}) as fleet:
                    most = _grants_a_second(fleet)
                rows.append(["grants a second, with every robot asking at once", f"{most:.0f}"])
                rows.append(["robots at which this load needs all those grants", f"{most / grants_a_robot:.0f}"])
            out.table(f"{robots} robots, {policy}", ["measure", "value"], rows)


def _cores(before: dict[str, float], after: dict[str, float], seconds: float) -> str:
    shares = {name: (after[name] - before[name]) / seconds for name in after}
    return f"{sum(shares.values()):.0%} ({', '.join(f'{n} {s:.0%}' for n, s in shares.items())})"


def _idle_then_loaded(fleet: _Running, policy: str) -> tuple[list[list[str]], float]:
    from mapd_coordinator import msg, srv

    house, robots = fleet.scenario.warehouse, len(fleet.scenario.starts)
    fleet.operator.until(lambda: len(fleet.paths) == robots and fleet.state().step > 5)
    before = fleet.cpu_seconds()
    fleet.wait_until(time.monotonic() + _IDLE_SECONDS)
    rested = fleet.cpu_seconds()
    rows = [["CPU with no work, of one core", _cores(before, rested, _IDLE_SECONDS)]]

    ideal = LiveSimulator(fleet.scenario, policy)
    steps, rate = _LOADED_SECONDS / ideal.step_seconds, robots / _STEPS_A_TASK
    tasks, sent = random_tasks(Floor(house), int(steps * rate), rate, 0), {}
    started = time.monotonic()
    for task in tasks:
        fleet.wait_until(started + task.release * ideal.step_seconds)
        pickup, delivery = (msg.Stop(x=x, y=y) for x, y in map(house.xy, (task.pickup, task.delivery)))
        sent[task.id] = time.monotonic()
        fleet.operator.call(srv.SubmitTask, "submit_task", id=task.id, pickup=pickup, delivery=delivery)
    fleet.wait_until(started + _LOADED_SECONDS)
    rows.append(["CPU under load, of one core", _cores(rested, fleet.cpu_seconds(), _LOADED_SECONDS)])
    state = fleet.state()

    fleet.supervisor.stop()
    ideal = LiveSimulator(Scenario(house, fleet.scenario.starts, tasks), policy)
    ideal.run_until(lambda: False, _LOADED_SECONDS)
    expected = ideal.journal.totals().delivered
    rows.append([f"tasks delivered in {_LOADED_SECONDS:g} s; and with no ROS or CPU limit", f"{state.delivered}; {expected}"])
    rows.append(["robots busy at the end", str(state.in_progress)])
    for name, waits in _latencies(fleet, sent).items():
        median, p99 = 1000 * np.percentile(waits, (50, 99))
        rows.append([f"submission to path, {name}: count, median, p99", f"{len(waits)}, {median:.0f} ms, {p99:.0f} ms"])
    return rows, state.grants / _LOADED_SECONDS / robots


def _latencies(fleet: _Running, sent: dict[str, float]) -> dict[str, list[float]]:
    """Up to the first path after the assignment. The two are heard in either order."""
    all_waits, at_once, free_since, seen = [], [], defaultdict(float), set()
    for heard, event in fleet.events:
        if event.state == State.DELIVERED:
            free_since[event.robot] = heard
        elif event.state == State.ASSIGNED and event.id not in seen:
            seen.add(event.id)
            since = max(sent[event.id], heard - 0.05)
            if paths := [at for at in fleet.paths[event.robot] if at > since]:
                all_waits.append(max(paths[0], heard) - sent[event.id])
                if free_since[event.robot] < sent[event.id]:
                    at_once.append(all_waits[-1])
    return {"taken by a robot that was free": at_once, "all tasks": all_waits}


def _grants_a_second(fleet: _Running) -> float:
    def assignments() -> list[float]:
        return [heard for heard, event in fleet.events if event.state == State.ASSIGNED]

    count = max(2, len(fleet.scenario.starts) * 9 // 10)
    fleet.operator.until(lambda: len(assignments()) >= count)
    return (count - 1) / (assignments()[count - 1] - assignments()[0])
