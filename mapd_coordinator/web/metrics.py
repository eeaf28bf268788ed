"""The fleet's measures for Prometheus."""

import time
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from mapd_coordinator.model.robot_state import Condition
from mapd_coordinator.web import limits
from mapd_coordinator.web.fleet import Fleet, Record
from mapd_coordinator.web.streams import Streams

CONTENT_TYPE = "text/plain; version=0.0.4"
_BUCKETS = (10, 20, 30, 45, 60, 90, 120, 180, 300, 600, 1200, 3600)


class Metrics:
    """Counts of tasks are the journal's. The others start at 0 with this process."""

    def __init__(self, fleet: Fleet, streams: Streams) -> None:
        self._fleet, self._registry = fleet, CollectorRegistry()
        registry = self._registry
        registry.register(self)  # type: ignore[arg-type, unused-ignore]
        self._service_time = Histogram(
            "mapd_service_time_seconds",
            "From a task's release to its delivery, in the robots' time.",
            buckets=_BUCKETS,
            registry=registry,
        )
        self._answers = Counter("mapd_http_answers", "By status.", ["status"], registry=registry)
        gauge = Gauge("mapd_http_streams", "Open streams.", registry=registry)
        gauge.set_function(streams.open.total)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def note_event(self, event: Record) -> None:
        if event["state"] == "delivered":
            self._service_time.observe(event["age"])

    def note_answer(self, status: int) -> None:
        self._answers.labels(status).inc()

    def collect(self) -> Iterator[Metric]:
        is_up = time.monotonic() - self._fleet.heard < limits.SILENT_SECONDS
        yield GaugeMetricFamily("mapd_server_up", "Whether the token server is heard.", is_up)
        if (view := self._fleet.view()) is None:
            return
        status, robots = view.status, view.status["robots"]
        for name in ("delivered", "cancelled", "failed", "late"):
            yield CounterMetricFamily(f"mapd_tasks_{name}", f"Tasks {name}.", status[name])
        for name in ("pending", "queued", "in_progress"):
            yield GaugeMetricFamily(f"mapd_tasks_{name}", "As in `mapd status`.", status[name])
        yield GaugeMetricFamily(
            "mapd_fleet_stopped", "Whether the fleet-wide stop is on.", status["stopped"]
        )
        yield GaugeMetricFamily(
            "mapd_unconfirmed_halts",
            "Robots that were told to halt, and may still be moving.",
            len(status["unconfirmed_halts"]),
        )
        yield GaugeMetricFamily("mapd_alerts", "As in `mapd status`.", len(status["alerts"]))
        fleet = GaugeMetricFamily("mapd_robots", "By condition.", labels=["condition"])
        for condition in (each.name.lower() for each in Condition):
            fleet.add_metric([condition], sum(each["condition"] == condition for each in robots))
        yield fleet
        levels = GaugeMetricFamily("mapd_battery_ratio", "From 0 to 1.", labels=["robot"])
        for robot in robots:
            if robot["battery"] is not None:
                levels.add_metric([robot["robot"]], robot["battery"])
        yield levels
