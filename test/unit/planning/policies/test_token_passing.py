"""The rules of TP and coTP, on the paper's own examples."""

import pytest

from mapd_coordinator import api
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.planning.state.task_queue import TaskQueue
from support import scenario, sound_run, warehouse
from support.by_hand import ByHand

PASSAGE = warehouse("""
    r..e...p
    ........
    @@re@@@@
""")
ALONG_THE_TOP = [(x, 0) for x in range(1, 8)]


def passage(policy):
    """robot_0 can pass along the top row, and robot_1 stands by a task that ends in that row."""
    fleet = ByHand(scenario(PASSAGE, ((3, 2), (3, 0))), policy)
    assert fleet.places([fleet.robot(0).anchor, fleet.robot(1).anchor]) == [(0, 0), (2, 2)]
    return fleet


@pytest.mark.parametrize("policy", ["tp", "cotp"])
def test_figure_6_a_later_path_goes_round_a_stay(policy):
    fleet = ByHand(scenario(warehouse("re.r.e ......"), ((1, 0), (5, 0))), policy)
    (proposal,) = fleet.plan(0)
    assert (3, 0) not in fleet.places(proposal.leg.cells)
    assert proposal.leg.steps[-1] == 7


def test_figure_7_a_stay_on_an_earlier_path_is_refused():
    fleet = passage("tp")
    fleet.reserve(0, ALONG_THE_TOP, steps=range(3, 10))
    with pytest.raises(Refused) as refusal:
        fleet.reserve(1, [(3, 2), (3, 1), (3, 0)], task="0", stops=(0, 2))
    assert refusal.value.code == Code.CONFLICT


def test_figure_7_tp_arrives_late_enough_to_stay():
    fleet = passage("tp")
    fleet.reserve(0, ALONG_THE_TOP, steps=range(3, 10))
    (proposal,) = fleet.plan(1)
    assert (fleet.places(proposal.leg.cells)[-1], proposal.leg.steps[-1]) == ((3, 0), 6)


def test_figure_8a_a_stay_that_no_path_crosses_is_reserved():
    fleet = passage("cotp")
    fleet.reserve(0, [(0, 1), (1, 1), (2, 1), (2, 0), (1, 0), (0, 0)], steps=range(9, 15))
    (proposal,) = fleet.plan(1)
    assert (proposal.task, proposal.leg.steps[-1]) == ("0", 3)


def test_figure_8b_cotp_leaves_a_task_whose_stay_would_be_crossed():
    fleet = passage("cotp")
    fleet.reserve(0, ALONG_THE_TOP, steps=range(3, 10))
    assert fleet.plan(1) == []


def test_figure_8b_and_tries_the_next_task():
    fleet = ByHand(scenario(PASSAGE, ((3, 2), (3, 0)), ((3, 0), (3, 2))), "cotp")
    fleet.reserve(0, ALONG_THE_TOP, steps=range(7, 14))
    assert [proposal.task for proposal in fleet.plan(1)] == ["1"]


@pytest.mark.parametrize("policy", ["tp", "cotp"])
def test_figure_9_a_stay_lasts_beyond_the_end_of_the_table(policy):
    floor = warehouse("re.......pr.e ............. .............")
    fleet = ByHand(scenario(floor, ((1, 0), (12, 0))), policy)
    fleet.reserve(1, [(9, 0)])
    (proposal,) = fleet.plan(0)
    assert (9, 0) not in fleet.places(proposal.leg.cells)
    assert proposal.leg.steps[-1] == 14


@pytest.mark.parametrize(
    ("others_path_ends", "takes"),
    [(2, False), (3, True), (4, True)],
    ids=["loss", "tie", "win"],
)
def test_allocation_rule(others_path_ends, takes):
    """robot_0 is 5 from the pickup. robot_1 is 2 from it, once its path has ended."""
    floor = warehouse("r....e.pr ......... e........")
    fleet = ByHand(scenario(floor, ((5, 0), (0, 2))), "cotp")
    fleet.reserve(1, [(7, 0)], steps=[others_path_ends])
    assert bool(fleet.plan(0)) == takes


def test_the_allocation_rule_counts_idle_robots_and_tp_has_none():
    problem = scenario(warehouse("r....e.r ........ e......."), ((5, 0), (0, 2)))
    assert sound_run(problem, "cotp").trace["tasks"][0]["robot"] == "robot_1"
    assert sound_run(problem, "tp").trace["tasks"][0]["robot"] == "robot_0"


def test_the_allocation_rule_does_not_count_a_paused_robot():
    fleet = ByHand(scenario(warehouse("r....e.r ........ e......."), ((5, 0), (0, 2))))
    assert fleet.plan(0) == []
    fleet.server.commands.pause("robot_1")
    assert [proposal.task for proposal in fleet.plan(0)] == ["0"]


@pytest.mark.parametrize("policy", ["tp", "cotp"])
def test_the_nearest_pickup_goes_first(policy):
    floor = warehouse("r.e.e.e .......")
    run = sound_run(scenario(floor, ((6, 0), (4, 0)), ((2, 0), (4, 0))), policy)
    assert [task["picked_up"] for task in run.trace["tasks"]] == [6, 2]


def test_a_robot_on_an_open_tasks_delivery_evacuates_to_the_nearest_parking():
    floor = warehouse("p.e.p...e.r ........... ..........r")
    fleet = ByHand(scenario(floor, ((8, 0), (2, 0))))
    fleet.reserve(1, [(x, 2) for x in range(9, 2, -1)] + [(3, 1), (3, 0), (2, 0)])
    for reached in (4, 8, 10):
        fleet.release()
        fleet.report(1, reached)
    fleet.wait(0, steps=10)
    (proposal,) = fleet.plan(1)
    assert proposal.task == ""
    assert fleet.places(proposal.leg.cells)[-1] in [(0, 0), (4, 0)]
    assert len(proposal.leg.cells) == 2


@pytest.mark.parametrize(("rate", "robots"), [(1, 50), (10, 20)])
def test_shared_stations_leave_the_papers_experiment_unchanged(monkeypatch, rate, robots):
    problem = api.load_scenario(robots=robots, task_rate=rate)
    with_stations = sound_run(problem).trace
    monkeypatch.setattr(TaskQueue, "is_hot_spot", lambda *_: False)
    assert sound_run(problem).trace == with_stations
