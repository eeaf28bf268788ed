import pytest

from mapd_coordinator.fleet.charging.gauge import Gauge, Reading, Use

GUESS = 1e-3


def gauge_after(levels, use=Use.DRIVING):
    gauge = Gauge(GUESS, GUESS, GUESS)
    for step, level in enumerate(levels):
        gauge.read(Reading(level, step, use))
    return gauge.rates


@pytest.mark.parametrize("rate", [2e-4, 5e-3])
def test_it_finds_the_drain_from_whole_percents(rate):
    driving, *others = gauge_after(round(1 - rate * step, 2) for step in range(int(0.5 / rate)))
    assert (driving, others) == (pytest.approx(rate, rel=0.06), [GUESS, GUESS])


def test_one_early_percent_says_little():
    assert gauge_after([0.8, *[0.79] * 11])[0] == GUESS


def test_another_battery_is_no_drain():
    assert gauge_after([0.9] * 6 + [0.4] * 6)[0] == GUESS


def test_it_follows_a_battery_that_wears():
    levels = [1 - step * 1e-3 for step in range(300)] + [0.7 - step * 3e-3 for step in range(230)]
    assert gauge_after(levels)[0] > 2.6e-3
