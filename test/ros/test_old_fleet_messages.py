"""Steps beyond 32 bits pass through real messages."""

from dataclasses import replace

import pytest

from mapd_coordinator.fleet.protocol.messages import TokenRequest
from support import SMALL, scenario, task, warehouse
from support.by_hand import ByHand

serialization = pytest.importorskip("rclpy.serialization")


def sent(message):
    data = serialization.serialize_message(message)
    return serialization.deserialize_message(data, type(message))


@pytest.mark.parametrize("now", [0, 2**31 - 3, 2**32 - 3, 2**40])
def test_a_turn_and_the_fleets_state_at_any_step(now):
    from mapd_coordinator import srv
    from mapd_coordinator.nodes.conversions import fleet as convert
    from mapd_coordinator.nodes.conversions.status import fleet_state
    from mapd_coordinator.nodes.conversions.steps import unwrapped

    floor = warehouse(SMALL)
    fleet = ByHand(scenario(floor))
    fleet.wait(0, steps=now)
    order = task(floor, "0", (3, 1), (7, 3), release=now)
    fleet.server.submit(order := replace(order, deadline=now + 500))
    wake = fleet.server.pump().wake
    grant = fleet.server.grant(TokenRequest(wake.robot, wake.lease, 0))
    convert.fill_grant(response := srv.RequestToken.Response(), grant.changes, floor)
    changes = convert.changes_of(sent(response), floor)
    assert (changes.now, changes.records[0].task) == (now, order)

    commit = fleet.agents.on_grant(grant._replace(changes=changes))
    fleet.server.commit(convert.commit_of(sent(convert.commit_request(commit))))
    robot = fleet.planning.robots[wake.robot]
    robot.held_back_at = now
    copy = convert.robot_of(sent(convert.robot_message(robot)))
    assert (copy.task, copy.route, copy.held_back_at) == ("0", robot.route, now)

    state = sent(fleet_state(fleet.server))
    last = state.robots[robot.number].steps[-1]
    assert unwrapped(last, state.step) - state.step == robot.route.steps[-1] - now > 3
