"""Recent deliveries."""

from mapd_coordinator.web.throughput import Throughput


def test_only_the_last_ten_minutes_count_and_a_new_journal_starts_afresh():
    recent = Throughput()
    for clock, state, age in (
        (0, "queued", 0),
        (30, "delivered", 90),
        (610, "delivered", 20),
        (690, "delivered", 40),
        (695, "failed", 9),
    ):
        recent.note({"clock": clock, "state": state, "age": age})
    summary = recent.summary(700)
    assert (
        summary["tasks_per_hour"],
        summary["service_time_s"],
        summary["service_time_max_s"],
    ) == (12, 30, 40)
    assert (summary["counts"][-3:], summary["means"][-12]) == ([0, 1, 1], 90)
    recent.note({"clock": 0, "state": "queued", "age": 0})
    assert (recent.summary(5)["tasks_per_hour"], sum(recent.summary(700)["counts"])) == (None, 0)
