"""What is planned for an errand is a commit that the server takes."""

from dataclasses import replace

import pytest

from mapd_coordinator.fleet.token import commits
from mapd_coordinator.planning.policies.making_way import plan_errand
from mapd_coordinator.planning.search.tentative_plan import TentativePlan
from support import scenario, warehouse
from support.by_hand import ByHand


@pytest.mark.parametrize(
    "picture",
    ["p@@@@@p .e...e. @@@.@@@", "p@@@@@p .e.e.e. .@@@@@. ......."],
    ids=["past a bay", "round a ring"],
)
def test_a_robot_trades_places_with_one_whose_task_lies_on_its_way(picture):
    floor = replace(warehouse(picture), listed_starts=(0, 6))
    fleet = ByHand(scenario(floor, ((1, 1), (5, 1))))
    sent, other = fleet.robot(0), fleet.robot(1)
    fleet.server.commands.send(sent.name, 6)
    tentative = TentativePlan(fleet.planning)
    assert tentative.replan(other, fleet.planning.records["0"], fleet.planning.roads.stays)
    assert plan_errand(tentative, sent)
    commits.apply(fleet.state, tentative.finish())
    assert (sent.route.cells[-1], other.route.cells[-1], other.task) == (6, 0, "0")
