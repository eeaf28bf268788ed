from math import nan

import pytest

from mapd_coordinator.drivers.battery import BatteryReadings


@pytest.mark.parametrize(
    ("states", "level"),
    [
        ([(0.4, nan, nan)], 0.4),
        ([(1.02, nan, nan)], 1.0),
        ([(55.0, nan, nan)], 0.55),
        ([(55.0, nan, nan), (1.0, nan, nan)], 0.01),
        ([(nan, 3.0, 12.0)], 0.25),
        ([(nan, nan, nan)], None),
        ([(0.4, nan, nan), (-1.0, nan, 0.0)], 0.4),
    ],
)
def test_a_level_is_a_share_a_percentage_or_a_charge(states, level):
    readings = BatteryReadings()
    for state in states:
        readings.take(*state, now=5.0)
    assert (readings.level(6.0), readings.level(70.0)) == (level, None)
