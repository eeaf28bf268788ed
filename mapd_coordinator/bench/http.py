"""A flood of orders and viewers over HTTP, against the same orders from a file."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

from mapd_coordinator.bench.http_load import Load
from mapd_coordinator.bench.live_fleet import LiveFleet, live_fleet
from mapd_coordinator.bench.results import Results
from mapd_coordinator.deployment.http import address_of, tokens_of
from mapd_coordinator.deployment.parameters import GATEWAY, SERVER
from mapd_coordinator.deployment.server_input import journal_path
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.maps.reader import PAPER, read_map
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.web.tokens import Role

_RATE, _SECONDS, _VIEWERS = 200, 60, 50


class _Releases:
    """Times the releases that a robot's own progress brings about, and the server's answers."""

    def __init__(self, fleet: LiveFleet) -> None:
        from mapd_coordinator import msg
        from mapd_coordinator.nodes import qos

        self._operator, node = fleet.operator, fleet.operator.node
        self.delays: list[float] = []
        self.answers: list[float] = []
        self.cells = 0
        self._reached: dict[str, tuple[int, float]] = {}
        self._released: dict[str, int] = {}
        node.create_subscription(msg.Progress, "progress", self._on_progress, qos.STREAM)
        for name in map(robot_name, range(len(fleet.scenario.starts))):
            node.create_subscription(
                msg.TimedPath, f"{name}/timed_path", self._on_path, qos.LATCHED
            )

    def _on_progress(self, progress: Any) -> None:
        if progress.reached > (before := self._reached.get(progress.robot, (0, 0.0))[0]):
            self._reached[progress.robot] = progress.reached, _seconds(progress)
            self.cells += progress.reached - before

    def _on_path(self, path: Any) -> None:
        released = path.waypoints[path.released].sequence
        reached, at = self._reached.get(path.robot, (0, 0.0))
        is_next = released == self._released.get(path.robot, 0) + 1
        if at and is_next and released - reached == Settings.release_ahead:
            self.delays.append(_seconds(path) - at)
        self._released[path.robot] = released

    def watch(self, seconds: float) -> None:
        from mapd_coordinator.srv import GetStamp

        end = time.monotonic() + seconds
        while (asked := time.monotonic()) < end:
            self._operator.call(GetStamp, "get_stamp")
            self.answers.append(time.monotonic() - asked)
            while time.monotonic() < asked + 0.1:
                self._operator.spin()


def _seconds(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def _spread(seconds: list[float]) -> str:
    return ", ".join(f"{1000 * each:.0f}" for each in np.percentile(seconds, (50, 99, 100))) + " ms"


def _orders(scenario: Scenario) -> list[dict[str, Any]]:
    xy = scenario.warehouse.place
    return [
        {"id": t.id, "pickup": xy(t.pickup), "delivery": xy(t.delivery)} for t in scenario.tasks
    ]


def _started(fleet: LiveFleet) -> _Releases:
    from mapd_coordinator import msg
    from mapd_coordinator.nodes import qos

    releases, states = (
        _Releases(fleet),
        fleet.operator.listen(msg.FleetState, "fleet_state", qos.LATCHED),
    )
    fleet.operator.until(lambda: states and states[-1].clock)
    fleet.operator.node.destroy_subscription(list(fleet.operator.node.subscriptions)[-1])
    return releases


def _stored(fleet: LiveFleet) -> set[str]:
    path = journal_path(fleet.graph.values(SERVER), fleet.graph.namespace)
    with closing(Journal.for_reading(path)) as journal:
        return {record.task.id for record in journal.records()}


def http(options: argparse.Namespace, out: Results) -> None:
    for robots in options.fleets or [20]:
        for policy in options.policies:
            _compare(out, {"robots": robots, "policy": policy})


def _compare(out: Results, given: dict[str, Any]) -> None:
    rate = _RATE * default_step_seconds(read_map(PAPER, Findings()).warehouse, Limits())
    with live_fleet(out, given | {"task_count": _RATE * _SECONDS, "task_rate": rate}) as fleet:
        (quiet := _started(fleet)).watch(_SECONDS)
        orders = _orders(fleet.scenario)
    with (
        live_fleet(out, given | {"task_count": 0, "http": "0"}) as fleet,
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
    ):
        values = fleet.graph.values(GATEWAY)
        token = tokens_of(values, fleet.graph.namespace).create("bench", Role.DISPATCHER)
        pool.submit(partial(Load, 0, "", [], 0, 0)).result()
        busy = _started(fleet)
        running = pool.submit(Load(address_of(values).port, token, orders, _RATE, _VIEWERS).run)
        time.sleep(1)
        busy.watch(_SECONDS)
        load, stored = running.result(), _stored(fleet)
    accepted = sum(status == 201 for status, _ in load.answers)
    if not accepted == len(stored) == len(orders) <= min(load.queued_events):
        out.failures.append("an order was refused or lost, or a viewer missed an event")
    both = quiet, busy
    rows = [
        ["orders sent; accepted; in the journal", "", f"{len(orders)}; {accepted}; {len(stored)}"],
        ["an order's answer: median, p99, longest", "", _spread([s for _, s in load.answers])],
        [
            "fewest `queued` events and frames of a viewer",
            "",
            f"{min(load.queued_events)}, {min(load.frames)}",
        ],
        ["progress to release: median, p99, longest", *(_spread(each.delays) for each in both)],
        ["the server's answer: median, p99, longest", *(_spread(each.answers) for each in both)],
        ["cells driven", *(str(each.cells) for each in both)],
    ]
    title = f"{given['robots']} robots, {given['policy']}"
    out.table(title, ["measure", "from a file", f"over HTTP, with {_VIEWERS} viewers"], rows)
