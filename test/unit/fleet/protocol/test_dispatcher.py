"""What is said again, so that nothing lost stays lost."""

from mapd_coordinator.fleet.agent import Replica
from support import scenario, warehouse
from support.by_hand import ByHand

FLOOR = warehouse("r...p r...p")


def test_a_route_is_sent_again_soon_while_it_is_driven_and_seldom_at_rest():
    fleet, sent = ByHand(scenario(FLOOR)), []
    fleet.reserve(0, [(x, 0) for x in range(1, 5)])
    fleet.halts()
    for _ in range(24):
        fleet.wait(0.5)
        sent += fleet.halts()
    assert (sent.count("robot_0"), sent.count("robot_1")) == (8, 2)


def test_a_replica_learns_that_a_robot_has_left():
    fleet = ByHand(scenario(FLOOR))
    replica, changes = Replica(fleet.planning.floor, 0, 0), fleet.state.changes
    replica.apply(changes.since(0))
    fleet.state.drop_robot(fleet.robot(1))
    assert changes.version > replica.version
    replica.apply(changes.since(replica.version))
    assert list(replica.planning.robots) == ["robot_0"]
