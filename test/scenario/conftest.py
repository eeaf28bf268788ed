import pytest

from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.sim.live import LiveSimulator
from support import scenario


@pytest.fixture(params=["cotp", "lookahead"])
def shift(request):
    """Makes a live simulator. Whatever the test does to it, it must end sound."""
    made = []

    def make(floor, *tasks, robots=None, **settings):
        made.append(
            LiveSimulator(
                scenario(floor, *tasks),
                request.param,
                robots,
                settings=Settings(**settings),
                processes=2,
            )
        )
        return made[-1]

    yield make
    for sim in made:
        assert sim.finish(1000)
        assert (sim.conclude().problems, sim.invalid_commits) == ([], [])
        assert sim.robots.min_separation >= 0.65
