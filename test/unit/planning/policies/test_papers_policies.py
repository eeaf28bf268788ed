"""What sets tpts, central, cotp-cbs and cotp-literal apart from tp and cotp."""

import pytest

from mapd_coordinator import api
from mapd_coordinator.planning.policies import cotp_cbs
from mapd_coordinator.planning.search.cbs import Effort
from support import scenario, shared, sound_run, task, warehouse

HALL = warehouse("r...........r .e.e.e.e.e.e. .............")


def takers(problem, policy):
    return [each["robot"][-1] for each in sound_run(problem, policy).trace["tasks"]]


@pytest.mark.parametrize(
    ("policy", "taker"), [("tp", "0"), ("cotp-literal", "0"), ("cotp", "1"), ("tpts", "1")]
)
def test_an_idle_robot_that_is_nearer(policy, taker):
    assert takers(scenario(HALL, ((11, 1), (7, 1))), policy) == [taker]


def test_the_rule_as_printed_leaves_a_task_to_a_busy_robot_that_is_sooner():
    problem = scenario(HALL, ((1, 1), (3, 1)), task(HALL, 1, (1, 1), (5, 1), release=3))
    assert (takers(problem, "cotp-literal"), takers(problem, "cotp-no-rule")) == (
        ["0", "0"],
        ["0", "1"],
    )


def test_a_robot_that_loses_its_task_in_a_swap_takes_another():
    floor = warehouse("r...........r ............. .......e...e. ............. e...e........")
    problem = scenario(floor, ((7, 2), (4, 4)), task(floor, 1, (0, 4), (11, 2), priority=-1))
    assert (takers(problem, "tp"), takers(problem, "tpts")) == (["0", "1"], ["1", "0"])


def test_central_minimises_the_sum_and_not_the_first_robots_way():
    floor = warehouse("....r...r.. e....e..... ........... e....e.....")
    problem = scenario(floor, ((5, 1), (5, 3)), ((0, 1), (0, 3)))
    assert (takers(problem, "cotp"), takers(problem, "central")) == (["0", "1"], ["1", "0"])


def test_cbs_delivers_sooner_than_cotp_and_without_effort_is_cotp(monkeypatch):
    problem = api.load_scenario(robots=50, task_count=200, task_rate=2, seed=5)
    plain, joint = (sound_run(problem, policy) for policy in ("cotp", "cotp-cbs"))
    assert joint.measures["service_time"] < plain.measures["service_time"]
    assert sound_run(problem, "cotp-cbs").trace == joint.trace
    monkeypatch.setattr(cotp_cbs, "_EFFORT", Effort(0, 0))
    assert sound_run(problem, "cotp-cbs").trace == plain.trace


@pytest.mark.parametrize(("policy", "authors"), [("tpts", 88.25), ("central", 74.79)])
def test_within_eight_percent_of_the_authors_program(policy, authors):
    folder = shared("data/kiva/small")
    problem = api.load_scenario(folder / "kiva-20-500-5.map", tasks=folder / "kiva-1.task")
    assert sound_run(problem, policy).measures["service_time"] <= 1.08 * authors
