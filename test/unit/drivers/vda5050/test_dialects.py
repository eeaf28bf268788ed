"""Vehicles that write their messages as InOrbit's connector and NVIDIA's Isaac client do."""

import json
import math

import pytest

from mapd_coordinator.deployment.configuration import Configuration
from mapd_coordinator.deployment.vda5050 import addresses_of, writer_of
from mapd_coordinator.drivers.vda5050 import examination
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.route import Action
from support.paths import path
from support.vda_by_hand import Site, action_of

LINE = [(x, 0) for x in range(6)]
PICK = {"action": Action.PICK, "task": "7", "parameters": '{"height":0.5,"fast":true}'}
OTHER_SPELLINGS = {"actionName", "allowedDeviationXy"}


class RosClient(Site):
    """Its state has every field of a ROS message, with 0 or empty text for what is not known."""

    def __init__(self, route, **parameters):
        super().__init__(route, "2.0.0", **parameters)

    def message(self, *place, **more):
        state = super().message(*place, **more)
        state["agvPosition"]["mapId"] = ""
        state["batteryState"] |= {"batteryCharge": 0.0, "batteryVoltage": 0.0}
        defaults = {"zoneSetId": "", "loads": [], "informations": [], "distanceSinceLastNode": 0.0}
        return defaults | self.OWN | state


class InOrbit(RosClient):
    OWN = {"newBaseRequest": False}  # noqa: RUF012
    ACTIONS = "actions"


class Isaac(RosClient):
    OWN = {"newBaseRequested": False, "version": ""}  # noqa: RUF012
    ACTIONS = "instantActions"


CLIENTS = pytest.mark.parametrize("client", [InOrbit, Isaac])


def keys_in(value):
    if isinstance(value, dict):
        return set(value) | keys_in(list(value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


def action_lists(site):
    return [{"actions", "instantActions"} & set(m) for _, m in site.sent if "nodes" not in m]


@CLIENTS
def test_a_ros_client_is_recognised_and_gets_only_what_its_messages_can_hold(client):
    site = client(path(LINE[:3], work={2: PICK}))
    (order,) = site.state()
    assert (site.progress().fault, site.progress().battery, order["version"]) == ("", None, "2.0.0")
    assert [node["nodePosition"]["theta"] for node in order["nodes"]] == [0, 0, 0]
    values = [each["value"] for each in order["nodes"][2]["actions"][0]["actionParameters"]]
    assert values == ["7", "floor", "0.5", "true"]
    assert not keys_in([message for _, message in site.sent]) & OTHER_SPELLINGS
    assert action_lists(site) == [{client.ACTIONS}]


@CLIENTS
def test_it_gets_no_horizon_and_no_update_but_a_new_order_when_it_has_arrived(client):
    site = client(path(LINE, 2))
    (first,) = site.state()
    assert [node["released"] for node in first["nodes"]] == [True] * 3
    site.take(path(LINE, 4))
    assert site.state(1.0, order=first, passed=1) == []
    (second,) = site.state(2.0, order=first, passed=2)
    assert (second["orderId"] != first["orderId"], second["orderUpdateId"]) == (True, 0)
    assert [node["nodePosition"]["x"] for node in second["nodes"]] == [2, 3, 4]


def test_isaacs_order_ends_at_a_corner_which_nav2_would_cut():
    site = Isaac(path([(0, 0), (1, 0), (2, 0), (2, 1)]))
    (first,) = site.state()
    # Release 3 goes on saying that it drives.
    (second,) = site.state(2.0, order=first, passed=2, driving=True)
    assert (len(first["nodes"]), second["nodes"][1]["nodePosition"]["theta"]) == (3, math.pi / 2)


def test_isaac_is_halted_by_one_cancel_and_goes_on_from_where_it_stands():
    site = Isaac(path(LINE))
    (order,) = site.state()
    site.take(path(LINE, halt=True))
    assert (site.state(), site.progress().halted) == ([], False)
    assert site.state(0.4, order=order, driving=True) == ["cancelOrder"]

    def cancelling(status, speed):
        cancel = action_of(next(m for _, m in site.sent[::-1] if "nodes" not in m))
        states = [cancel | {"actionStatus": status}]
        more = {"actionStates": states, "velocity": {"vx": speed}, "driving": True}
        return site.state(0.5, order=order, seconds=2, **more), site.progress().halted

    assert cancelling("RUNNING", 0.3) == cancelling("FINISHED", 0.2) == ([], False)
    assert cancelling("FINISHED", 0.0) == ([], True)
    site.take(path(LINE))
    (again,), _ = cancelling("FINISHED", 0.0)
    assert [node["nodePosition"]["x"] for node in again["nodes"]] == [0.5, 1, 2, 3, 4, 5]


def test_isaacs_failed_order_is_a_fault_and_is_not_cancelled():
    site = Isaac(path(LINE))
    (order,) = site.state()
    error = {"errorType": "", "errorLevel": "FATAL", "errorDescription": "Nav goal aborted"}
    assert site.state(order=order, errors=[error]) == []
    assert "Nav goal aborted" in site.progress().fault


def test_a_last_node_that_is_numbered_as_in_the_order_before_does_not_skip_work():
    places = [(0, 0), (0, 0), (1, 0), (0, 0)]
    site = Isaac(path(places, 1, work={1: PICK}))
    (order,) = site.state() or site.state()
    site.take(path(places, 3, work={1: PICK}))
    site.state(order=order, action="RUNNING", lastNodeSequenceId=4)
    assert site.progress().reached == 0


def test_isaacs_bridge_is_known_by_its_connection_and_is_sent_nothing_before_its_state():
    site = Isaac(path(LINE))
    site.say("connection", {"connectionState": "ONLINE", "timestamp": "2026-01-01T09:00:00.123456"})
    assert [topic for topic, _ in site.master.update(site.time + 20) if "/a/" in topic] == []
    assert site.sent == []


def test_a_vehicle_of_2_0_is_asked_for_its_first_state_in_one_spelling_at_a_time():
    site = Site(path(LINE), "2.0.0")
    for _ in range(2):
        site.say("connection", {"connectionState": "ONLINE"})
    assert action_lists(site) == [{"instantActions"}, {"actions"}]
    assert not keys_in([message for _, message in site.sent]) & OTHER_SPELLINGS


@pytest.mark.parametrize(
    ("presets", "lists", "others"),
    [
        ([], {"actions", "instantActions"}, OTHER_SPELLINGS),
        (["standard"], {"actions"}, set()),
        (["a=isaac", "standard"], {"instantActions"}, set()),
        (["b=isaac", "inorbit"], {"actions"}, set()),
    ],
)
def test_another_vehicle_of_2_0_gets_every_spelling_unless_a_preset_names_one(
    presets, lists, others
):
    site = Site(path(LINE), "2.0.0", vda_dialects=presets)
    site.state()
    assert action_lists(site) == [lists]
    assert keys_in([message for _, message in site.sent]) & OTHER_SPELLINGS == others


def test_isaac_is_faulty_on_a_curve_since_nav2_would_cut_it():
    site = Isaac(
        path(LINE[:2], work={1: {"through": ((0.5, 0.4),), "node_id": "B"}}, on_roadmap=True)
    )
    assert (site.state(), "takes no trajectory" in site.progress().fault) == ([], True)


def test_the_doctor_names_isaacs_dialect_and_asks_only_for_its_factsheet():
    values = Configuration({"vda_map_id": "hall"}).values("vda5050_driver")
    exam = examination.Examination("a", addresses_of(values, ["a"]))
    exam.hear("uagv/v2/mapd/a/state", json.dumps(Isaac(path(LINE)).message()).encode(), 0.0)
    ((_, request),) = exam.requests(0.0)
    assert json.loads(request)["instantActions"][0]["actionType"] == "factsheetRequest"
    exam.hear("uagv/v2/mapd/a/factsheet", b"{}", 0.1)
    seen = exam.result(writer_of(values), None)
    assert ("(isaac)" in seen.source, seen.samples[0].frame, seen.commands.remedy) == (
        True,
        "hall",
        "",
    )


def test_an_unknown_preset_is_refused():
    with pytest.raises(InputError, match="vda_dialects: 'isac' is not one of standard, mixed"):
        Site(path(LINE), vda_dialects=["a=isac"])
