"""What a vehicle's own errors come to, and an order that it never takes."""

import pytest

from mapd_coordinator.drivers.vda5050.versions import KNOWN
from support.paths import path
from support.vda_by_hand import Site

LINE = [(x, 0) for x in range(6)]


def error(level, description="clean it", **more):
    return {"errorType": "LIDAR_DIRTY", "errorLevel": level, "errorDescription": description} | more


@pytest.mark.parametrize("level", ["WARNING", "URGENT"])
def test_an_error_with_which_a_vehicle_can_drive_is_logged_once_each_time_it_appears(level):
    site = Site(path(LINE), "3.0.0")
    (order,) = site.state()
    for errors in (
        [error(level, errorHint="use a cloth")],
        [error(level, "97%")],
        [],
        [error(level)],
    ):
        assert (site.state(order=order, errors=errors), site.progress().fault) == ([], "")
    said = f"a reports {level} LIDAR_DIRTY: clean it"
    assert site.warnings == [f"{said} (use a cloth)", said]


def test_a_long_list_of_long_errors_makes_a_short_log():
    site = Site(path(LINE))
    site.state(errors=[error("WARNING", "\x1b\n" * 300, errorType=f"E{n}") for n in range(200)])
    assert 0 < len(text := "".join(site.warnings)) < 2000
    assert (text.isprintable(), "E199" in text) == (True, True)


@pytest.mark.parametrize("version", KNOWN)
@pytest.mark.parametrize("errors", [[], [error("WARNING")]], ids=["in silence", "with its error"])
def test_an_order_that_is_never_taken_is_a_fault_until_it_is(version, errors):
    site = Site(path(LINE), version)
    (order,) = site.state()
    faults = []
    for _ in range(6):
        assert len(site.state(errors=errors, seconds=1.1)) == 1
        faults.append(site.progress().fault)
    why = "and reports WARNING LIDAR_DIRTY: clean it" if errors else "and reports no error"
    assert faults == [""] * 4 + [f"it does not take its order, {why}"] * 2
    assert (site.state(order=order, errors=errors), site.progress().fault) == ([], "")


def test_a_vehicle_whose_next_state_is_late_has_not_refused_its_order():
    site = Site(path(LINE))
    site.state()
    list(site.master.update(site.time + 20))
    assert site.progress().fault == ""


def test_an_update_that_is_never_taken_is_a_fault():
    site = Site(path(LINE, 2))
    (order,) = site.state()
    site.take(path(LINE, 4))
    site.state(order=order, seconds=30)
    assert site.progress().fault == ""
    site.state(order=order, seconds=6)
    assert "it does not take its order" in site.progress().fault


def test_a_protective_field_is_a_fault_once_it_has_held_a_vehicle_up_for_5_seconds():
    site, violated = Site(path(LINE)), {"safetyState": {"eStop": "NONE", "fieldViolation": True}}
    (order,) = site.state()
    for seconds, driving in ((1, True), (9, True), (1, False), (4, False)):
        site.state(order=order, seconds=seconds, driving=driving, **violated)
        assert site.progress().fault == ""
    site.state(order=order, seconds=2, **violated)
    assert site.progress().fault == "something is in its protective field; clear its way"
    assert (site.state(order=order, paused=True), site.progress().fault) == (["stopPause"], "")
