from datetime import datetime

import pytest

from mapd_coordinator.cli.times import seconds_until
from mapd_coordinator.model.errors import InputError

NOW = datetime(2026, 1, 10, 14, 0, 30)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        *(("90", 90), ("+5m", 300), ("1.5 h", 5400), ("14:30", 1770), ("14:00", -30)),
        *(("13:00:30", 23 * 3600), ("2026-01-11 14:00:30", 86_400)),
    ],
)
def test_a_time_is_a_span_or_the_next_such_moment(text, seconds):
    assert seconds_until(text, "--start", NOW) == seconds


@pytest.mark.parametrize("text", ["soon", "25:00", "-5", "5 weeks", "", "1e9"])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="--start"):
        seconds_until(text, "--start", NOW)
