"""A large fleet through the real ROS graph, in real time. It reads CPU times from Linux's /proc."""

import argparse
import os
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mapd_coordinator.bench.live_fleet import live_fleet
from mapd_coordinator.bench.results import Results
from mapd_coordinator.deployment.supervisor import Supervisor
from mapd_coordinator.formats.maps.warehouse_yaml import write_warehouse_yaml
from mapd_coordinator.formats.output import write_file
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.scenario import Scenario, random_tasks
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.sim.live import LiveSimulator

_IDLE_SECONDS, _LOADED_SECONDS = 10.0, 150.0
_PROBES_A_STEP = 2
_STEPS_A_TASK = 170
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
        self._latest_paths: dict[str, bytes] = {}
        self.sent: dict[str, float] = {}
        node = operator.node
        node.create_subscription(
            msg.TaskState,
            "task_events",
            lambda e: self.events.append((time.monotonic(), e)),
            qos.EVENTS,
        )
        for name in map(robot_name, range(len(scenario.starts))):
            node.create_subscription(
                PathMessage, f"{name}/path", partial(self._on_path, name), qos.LATCHED, raw=True
            )

    def _on_path(self, name: str, message: bytes) -> None:
        self._latest_paths[name] = message
        self.paths[name].append(time.monotonic())

    def state(self) -> Any:
        from mapd_coordinator import msg
        from mapd_coordinator.nodes import qos

        heard: list[Any] = []
        subscription = self.operator.node.create_subscription(
            msg.FleetState, "fleet_state", heard.append, qos.LATCHED
        )
        self.operator.until(lambda: heard)
        self.operator.node.destroy_subscription(subscription)
        return heard[0]

    def submit(self, name: str, *places: tuple[int, int]) -> None:
        from mapd_coordinator import msg, srv

        pickup, delivery = (msg.Stop(x=x, y=y) for x, y in places)
        self.sent[name] = time.monotonic()
        self.operator.call(srv.SubmitTask, "submit_task", id=name, pickup=pickup, delivery=delivery)

    def under_a_free_robot(self) -> tuple[int, int] | None:
        """The delivery cell of a robot whose path ends there."""
        latest = {event.robot: (heard, event) for heard, event in self.events if event.robot}
        for name, (heard, event) in sorted(latest.items(), key=lambda entry: entry[1][0]):
            is_at_rest = self.paths[name][-1] < heard < time.monotonic() - 1
            if event.state == TaskState.DELIVERED and is_at_rest:
                place = event.stops[-1].x, event.stops[-1].y
                if self._end_of_path(name) == place:
                    return place
        return None

    def _end_of_path(self, name: str) -> tuple[int, int]:
        from mapd_coordinator.nodes.conversions.motion import end_of_path

        warehouse = self.scenario.warehouse
        assert isinstance(warehouse, Warehouse)
        return warehouse.xy(warehouse.cell_under(end_of_path(self._latest_paths[name])) or 0)

    def waits(self) -> dict[str, float]:
        """Seconds from each task's submission until its assignment and its path were both heard."""
        waits = {}
        for heard, event in reversed(self.events):
            if event.state == TaskState.ASSIGNED:
                since = max(self.sent[event.id], heard - 0.1)
                if paths := [at for at in self.paths[event.robot] if at > since]:
                    waits[event.id] = max(paths[0], heard) - self.sent[event.id]
        return waits

    def wait_until(self, moment: float) -> None:
        while (left := moment - time.monotonic()) > 0:
            self.operator.spin(left)

    def cpu_seconds(self) -> dict[str, float]:
        ticks = {
            name: Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
            for name, pid in self.supervisor.pids().items()
        }
        return {
            name: sum(map(int, both)) / os.sysconf("SC_CLK_TCK") for name, both in ticks.items()
        }


@contextmanager
def _running(out: Results, given: dict[str, Any]) -> Iterator[_Running]:
    with live_fleet(out, given) as fleet:
        yield _Running(fleet.supervisor, fleet.operator, fleet.scenario)


def graph(options: argparse.Namespace, out: Results) -> None:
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
                rows.append(
                    [
                        "robots at which this load needs all those grants",
                        f"{most / grants_a_robot:.0f}",
                    ]
                )
            out.table(f"{robots} robots, {policy}", ["measure", "value"], rows)


def _cores(before: dict[str, float], after: dict[str, float], seconds: float) -> str:
    shares = {name: (after[name] - before[name]) / seconds for name in after}
    return f"{sum(shares.values()):.0%} ({', '.join(f'{n} {s:.0%}' for n, s in shares.items())})"


def _idle_then_loaded(fleet: _Running, policy: str) -> tuple[list[list[str]], float]:
    """The table's rows, and the grants that a robot needs a second."""
    warehouse, robots = fleet.scenario.warehouse, len(fleet.scenario.starts)
    fleet.operator.until(lambda: len(fleet.paths) == robots and fleet.state().step > 5)
    before = fleet.cpu_seconds()
    fleet.wait_until(time.monotonic() + _IDLE_SECONDS)
    rested = fleet.cpu_seconds()
    rows = [["CPU with no work, of one core", _cores(before, rested, _IDLE_SECONDS)]]

    step_seconds, rate = default_step_seconds(warehouse, Limits()), robots / _STEPS_A_TASK
    assert isinstance(warehouse, Warehouse)
    steps = int(_LOADED_SECONDS / step_seconds)
    tasks, started = random_tasks(Floor(warehouse), int(steps * rate), rate, 0), time.monotonic()
    for step in range(steps):
        for task in (task for task in tasks if task.release == step):
            fleet.submit(task.id, warehouse.xy(task.pickup), warehouse.xy(task.delivery))
        # A policy may leave a random task for a busy robot. One under a free robot it takes now.
        for part in range(_PROBES_A_STEP):
            fleet.wait_until(started + (step + (part + 0.5) / _PROBES_A_STEP) * step_seconds)
            if place := fleet.under_a_free_robot():
                fleet.submit(f"probe {step} {part}", place, place)
        fleet.wait_until(started + (step + 1) * step_seconds)
    rows.append(
        ["CPU under load, of one core", _cores(rested, fleet.cpu_seconds(), _LOADED_SECONDS)]
    )
    state, probes = fleet.state(), {name for name in fleet.sent if name.startswith("probe")}
    delivered = sum(e.state == TaskState.DELIVERED and e.id not in probes for _, e in fleet.events)
    fleet.supervisor.stop()

    ideal = LiveSimulator(Scenario(warehouse, fleet.scenario.starts, tasks), policy)
    ideal.run_until(lambda: False, _LOADED_SECONDS)
    expected = sum(record.state == TaskState.DELIVERED for record in ideal.events)
    rows.append(
        [
            f"tasks delivered in {_LOADED_SECONDS:g} s; and with no ROS or CPU limit",
            f"{delivered}; {expected}",
        ]
    )
    rows.append(["robots busy at the end", str(state.in_progress)])
    waits = fleet.waits()
    for name, chosen in (("probes", probes), ("random tasks", fleet.sent.keys() - probes)):
        if times := [1000 * waits[task] for task in chosen if task in waits]:
            median, p99, longest = np.percentile(times, (50, 99, 100))
            figures = f"{len(times)}; {median:.0f}, {p99:.0f}, {longest:.0f} ms"
            rows.append([f"submission to path, {name}: count; median, p99, longest", figures])
            rows.append(
                [f"{name} left out, with no path at the end", str(len(chosen) - len(times))]
            )
    return rows, (state.grants - len(probes)) / _LOADED_SECONDS / robots


def _grants_a_second(fleet: _Running) -> float:
    def assignments() -> list[float]:
        return [heard for heard, event in fleet.events if event.state == TaskState.ASSIGNED]

    count = max(2, len(fleet.scenario.starts) * 9 // 10)
    fleet.operator.until(lambda: len(assignments()) >= count)
    return (count - 1) / (assignments()[count - 1] - assignments()[0])
