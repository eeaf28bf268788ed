"""Who waits for whom."""

from mapd_coordinator.web.alerts import Alerts
from mapd_coordinator.web.fleet import View


def view(clock, *robots):
    names = ("robot", "condition", "activity", "waits_for")
    records = [dict(zip(names, robot, strict=True)) for robot in robots]
    status = {"robots": records, "outsiders": [], "held_up": [], "alerts": []}
    return View(0, None, status, [], [], clock, 1, "/", "cotp")


def test_a_long_wait_is_traced_to_its_cause():
    line = (
        ("a", "active", "waits for b to leave (1, 0)", "b"),
        ("b", "active", "waits for c to leave (2, 0)", "c"),
        ("c", "faulty", "faulty: a wheel is off", ""),
    )
    alerts, cause = Alerts(), "c is faulty: a wheel is off. It holds up 2 more."
    assert [each["text"] for each in alerts.of(view(0, *line))] == [cause]
    assert [each["text"] for each in alerts.of(view(6, *line))] == [
        cause,
        "a waits for b to leave (1, 0). At the head of the line is c: faulty: a wheel is off.",
        "b waits for c to leave (2, 0). c: faulty: a wheel is off.",
    ]
    alerts.of(view(7, *line[1:]))
    assert len(alerts.of(view(8, *line))) == 2


def test_robots_that_wait_for_each_other_are_named():
    ring, alerts = (("a", "active", "halted", "b"), ("b", "active", "halted", "a")), Alerts()
    alerts.of(view(0, *ring))
    assert [each["robot"] for each in alerts.of(view(9, *ring))] == ["a", "b"]


def test_queueing_behind_a_pod_at_a_station_is_no_alert():
    line = (
        ("a", "active", "waits for c", "c"),
        ("b", "active", "waits for c", "c"),
        ("c", "active", "shows its pod", ""),
    )
    alerts, later = Alerts(), view(9, *line)
    later.status["robots"][2]["pod"] = "shelf"
    later.status["stations"] = [{"robot": "c", "queue": ["a"]}]
    alerts.of(view(0, *line))
    assert [each["robot"] for each in alerts.of(later)] == ["b"]
