"""Master control over MQTT's topics and payloads, with vehicles of each version played by hand."""

import json
import math

import pytest

from mapd_coordinator.drivers.vda5050.versions import KNOWN
from mapd_coordinator.model.route import Action
from support import schemas
from support.paths import path
from support.vda_by_hand import Site

LINE, PICK = [(x, 0) for x in range(6)], {"action": Action.PICK, "task": "7"}
VERSIONS = pytest.mark.parametrize("version", KNOWN)


def parameters(order):
    return {
        each["key"]: each["value"] for each in order["nodes"][-1]["actions"][0]["actionParameters"]
    }


def a_whole_errand(version):
    work = {3: PICK | {"work_yaw": 1.5, "parameters": '{"height":0.5}'}}
    site = Site(path(LINE, 2, work), version)
    (order,) = site.state()
    site.take(path(LINE, 3, work))
    (update,) = site.state(1.0, order=order, passed=1)
    site.take(path(LINE, 3, work, halt=True))
    assert site.state(2.0, order=update) == ["startPause"]
    site.take(path(LINE, 3, work))
    assert site.state(2.0, order=update, paused=True) == ["stopPause"]
    site.state(3.0, order=update, passed=1, action="FAILED")
    assert site.progress()[2:4] + site.progress()[6:8] == (3, 3, "empty", "")
    return site


@VERSIONS
def test_each_vehicle_is_answered_in_its_own_version_under_its_own_topic(version):
    site = a_whole_errand(version)
    assert {(topic.rsplit("/", 2)[0], m["version"]) for topic, m in site.sent} == {
        (site.prefix, version)
    }
    order = next(message for _, message in site.sent if "nodes" in message)
    deviation = order["nodes"][1]["nodePosition"]["allowedDeviationXY"]
    assert deviation == ({"a": 0.1, "b": 0.1, "theta": 0} if version == "3.0.0" else 0.1)
    assert order["edges"][0]["maximumSpeed" if version == "3.0.0" else "maxSpeed"] == 1.7


@VERSIONS
def test_messages_pass_their_versions_published_schemas(version):
    if not schemas.validator(version, "order"):
        pytest.skip(schemas.ABSENT)
    site = a_whole_errand(version)
    for topic, message in site.sent:
        schemas.check_schema(topic.rpartition("/")[2], message)
    header = {k: v for k, v in site.sent[0][1].items() if "ctions" not in k}
    schemas.check_schema("state", header | site.message())
    assert {topic.rpartition("/")[2] for topic, _ in site.sent} == {"order", "instantActions"}


@pytest.mark.parametrize("has_its_order", [False, True], ids=["restarted", "pushed"])
@pytest.mark.parametrize("place", [(1.0, 3.6), (1.0, 0.45), (-0.6, 0.0), (4.0, 0.0)])
def test_a_misplaced_vehicle_is_halted_and_gets_no_order(has_its_order, place):
    site = Site(path(LINE, 3))
    (order,) = site.state()
    site.state(1.0, order=order, passed=1)
    more = {"order": order, "passed": 1} if has_its_order else {}
    said = [each for _ in range(3) for each in site.state(*place, seconds=2, **more)]
    assert set(map(str, said)) == {"startPause", *["cancelOrder"] * has_its_order}
    assert "it must stand at x=1.00 m" in site.progress().fault
    unpause, again = site.state(1.0, paused=True, seconds=2)
    assert (unpause, again["nodes"][0]["nodeId"], site.progress().fault) == (
        "stopPause",
        "1000_0",
        "",
    )


@pytest.mark.parametrize("x", [1.0, 1.08, 1.19, 1.5, 1.9, 2.6])
def test_no_deviation_exceeds_the_cells_room_wherever_on_its_way_a_vehicle_restarts(x):
    site = Site(path(LINE, 3))
    site.state(1.0, order=site.state()[0], passed=1)
    (order,) = site.state(x, seconds=2)
    first, *rest = (node["nodePosition"] for node in order["nodes"])
    assert abs(first["x"] - x) <= first["allowedDeviationXY"] <= 0.2
    assert x < rest[0]["x"] <= x + 1.2
    site.state(rest[0]["x"], order=order, passed=1)
    assert (site.progress().reached, site.progress().fault) == (rest[0]["x"], "")


def test_a_stop_that_is_lifted_before_the_vehicle_says_that_it_has_paused():
    site = Site(path(LINE))
    (order,) = site.state()
    for _ in range(2):
        site.take(path(LINE, halt=True))
        assert site.state(order=order) == ["startPause"]
        site.take(path(LINE))
        assert site.state(order=order) == []
        assert site.state(order=order, paused=True) == ["stopPause"]
        assert (site.state(order=order), site.progress().fault) == ([], "")
    assert site.state(order=order, paused=True) == []
    assert site.progress().fault == "it is paused on the vehicle"


LIBVDA5050PP = {
    **dict.fromkeys(("startPause", "stopPause", "cancelOrder"), "HARD"),
    **dict.fromkeys(("stateRequest", "factsheetRequest"), "NONE"),
}
"""The one blocking type with which libVDA5050++ 2.5.2 takes each of its control actions."""


def instant_actions(site):
    return [message["actions"][0] for _, message in site.sent if "actions" in message]


def blocking_types(site, action):
    return [each["blockingType"] for each in instant_actions(site) if each["actionType"] == action]


def halted_under_way(version="2.1.0"):
    site = Site(path(LINE), version)
    (order,) = site.state()
    site.take(path(LINE, halt=True))
    return site, {"order": order}


@VERSIONS
def test_a_strict_vehicle_takes_every_instant_action_at_the_first_attempt(version):
    site = a_whole_errand(version)
    site.state(order=Site(path(LINE)).state()[0] | {"orderId": "another master's"})
    site.say("connection", {"connectionState": "ONLINE"})
    taken = dict.fromkeys(LIBVDA5050PP, "NONE") if version == "3.0.0" else LIBVDA5050PP
    assert {(a["actionType"], a["blockingType"]) for a in instant_actions(site)} == {*taken.items()}


def test_a_vehicle_that_ignores_a_hard_pause_is_sent_one_that_does_not_block():
    site, more = halted_under_way()
    for _ in range(4):
        site.state(seconds=1.1, **more)
    assert blocking_types(site, "startPause") == ["HARD", "HARD", "NONE", "HARD"]


@pytest.mark.parametrize("listed", ["NONE", "SOFT", "HARD"])
def test_the_factsheet_decides_the_blocking_type_of_a_pause(listed):
    site, more = halted_under_way()
    pause = {"actionType": "startPause", "blockingTypes": [listed]}
    site.say("factsheet", factsheet("2.1.0", [pause]))
    for _ in range(2):
        site.state(seconds=1.1, **more)
    assert blocking_types(site, "startPause") == [listed] * 3


@VERSIONS
def test_a_halt_is_confirmed_only_by_a_vehicle_that_is_paused_and_stands(version):
    site, more = halted_under_way(version)
    site.state(**more)
    braking = [{"actionId": instant_actions(site)[-1]["actionId"], "actionStatus": "RUNNING"}]
    key = "instantActionStates" if version == "3.0.0" else "actionStates"
    assert (site.state(seconds=2, **more, **{key: braking}), site.progress().halted) == ([], False)
    site.state(paused=True, driving=True, **more)
    assert not site.progress().halted
    site.state(paused=True, **more)
    assert (site.progress().halted, site.progress().halt_error) == (True, "")


def finished(site, action):
    """The action states of a vehicle that has finished the first such action that it was sent."""
    first = next(each for each in instant_actions(site) if each["actionType"] == action)
    return [{"actionId": first["actionId"], "actionStatus": "FINISHED"}]


def test_an_idle_vehicle_that_pauses_without_saying_paused_is_confirmed_and_resumed():
    """libVDA5050++ 2.5.2 does so, and executes no order until it gets a stopPause."""
    site = Site(path(LINE, 0, halt=True))
    assert site.state() + site.state(seconds=1.1) == ["startPause"] * 2
    assert not site.progress().halted
    done = finished(site, "startPause")
    assert (site.state(seconds=2, actionStates=done), site.progress().halted) == ([], True)
    site.take(path(LINE, 0))
    for _ in range(2):
        assert site.state(seconds=1.1, actionStates=done) == ["stopPause"]
    done += [{"actionId": instant_actions(site)[-1]["actionId"], "actionStatus": "FINISHED"}]
    assert site.state(seconds=2, actionStates=done) == []
    site.take(path(LINE, 0, halt=True))
    assert (site.state(actionStates=done), site.progress().halted) == (["startPause"], False)


def test_a_finished_pause_confirms_nothing_while_the_vehicle_has_nodes_to_drive():
    site, more = halted_under_way()
    site.state(**more)
    more["actionStates"] = finished(site, "startPause")
    assert (site.state(seconds=1.1, **more), site.progress().halted) == (["startPause"], False)


def test_an_idle_vehicle_that_answers_no_pause_is_resumed_a_few_times():
    """It may have been paused before this driver started, and so refuse another pause."""
    site = Site(path(LINE, 0, halt=True))
    site.state()
    site.take(path(LINE, 0))
    assert [said for _ in range(10) for said in site.state(seconds=1.1)] == ["stopPause"] * 6


def test_a_pause_that_is_being_lifted_does_not_confirm_the_next_halt():
    site, more = halted_under_way()
    site.state(paused=True, **more)
    site.take(path(LINE))
    assert site.state(paused=True, **more) == ["stopPause"]
    site.take(path(LINE, halt=True))
    site.state(paused=True, **more)
    assert not site.progress().halted
    site.state(paused=True, seconds=2, **more)
    assert site.progress().halted


@pytest.mark.parametrize("words", ["a switch overrides it", "BlockingTypeMismatch", "mode MANUAL"])
def test_a_vehicle_that_does_not_pause_is_reported_with_its_cause(words):
    site, more = halted_under_way()
    site.state(**more)
    failed = {"actionId": instant_actions(site)[-1]["actionId"], "actionStatus": "FAILED"}
    more |= {
        "a switch overrides it": {"actionStates": [failed | {"resultDescription": words}]},
        "BlockingTypeMismatch": {"errors": [{"errorType": words, "errorLevel": "WARNING"}]},
        "mode MANUAL": {"operatingMode": "MANUAL"},
    }[words]
    for _ in range(2):
        site.state(seconds=1.1, **more)
        assert (site.progress().halted, words in site.progress().halt_error) == (False, True)


@pytest.mark.parametrize(("horizon", "released"), [(0, [True] * 3), (1, [True] * 3 + [False])])
def test_the_horizon_can_be_left_out(horizon, released):
    site = Site(path(LINE, 2), vda_horizon=horizon)
    (order,) = site.state()
    assert [node["released"] for node in order["nodes"]] == released
    assert site.state(order=order, seconds=2) == []
    site.take(path(LINE, 4))
    assert [node["nodePosition"]["x"] for node in site.state(order=order)[0]["nodes"]][:3] == [
        2,
        3,
        4,
    ]


@pytest.mark.parametrize("places", [LINE[:2], [(0, 0), (0, 0)]], ids=["ahead", "under it"])
def test_a_stations_heading_is_on_its_node_and_never_on_the_first(places):
    site = Site(path(places, work={1: PICK | {"work_yaw": math.pi / 2}}))
    (order,) = site.state() or site.state()
    assert [node["nodePosition"].get("theta") for node in order["nodes"]] == [None, math.pi / 2]
    site.state(places[1][0], order=order, passed=1, action="FINISHED")
    assert (site.progress().reached, site.progress().fault) == (1, "")


def test_parameters_are_typed_and_the_tasks_win_and_no_load_type_is_invented():
    plain = Site(path(LINE[:2], work={1: PICK})).state()[0]
    assert parameters(plain) == {"loadId": "7", "stationType": "floor"}
    work = PICK | {"station": "Dock", "parameters": '{"height":1.5}'}
    site = Site(path(LINE[:2], work={1: work}), vda_action_parameters='height=0,lhd="1",fast=true')
    wanted = {"loadId": "7", "stationName": "Dock", "height": 1.5, "lhd": "1", "fast": True}
    assert parameters(site.state()[0]) == wanted


def factsheet(version, actions, **body):
    three = version[0] == "3"
    lengths, timing = (
        {"order.nodes": 3},
        {"minimumOrderInterval" if three else "minOrderInterval": 2},
    )
    speeds = ("maximumSpeed", "maximumDeceleration") if three else ("speedMax", "decelerationMax")
    return {
        "physicalParameters": dict(zip(speeds, (0.8, -0.4), strict=True)) | body,
        "protocolLimits": {
            "maximumArrayLengths" if three else "maxArrayLens": lengths,
            "timing": timing,
        },
        "protocolFeatures": {"mobileRobotActions" if three else "agvActions": actions},
    }


@VERSIONS
def test_the_factsheets_limits_are_kept_and_passed_on(version):
    site = Site(path(LINE), version)
    site.say("factsheet", factsheet(version, []))
    (order,) = site.state()
    assert (len(order["nodes"]), 0.8 in order["edges"][0].values()) == (3, True)
    assert site.progress().limits == (0.8, 0.4, 0)
    assert site.state(1.0, order=order, passed=1, seconds=1.5) == []
    assert len(site.state(1.0, order=order, passed=1, seconds=1)[0]["nodes"]) == 3
    site.say("factsheet", factsheet(version, [], length=1.4))
    assert "it is 1.4 m across" in site.progress().fault


def test_the_factsheets_actions_decide_what_is_sent():
    def sent(*actions):
        site = Site(path(LINE[:2], work={1: PICK}), vda_action_parameters="lhd=1,x=2")
        site.say("factsheet", factsheet("2.1.0", list(actions)))
        return site, site.state()

    lhd = {"key": "lhd", "valueDataType": "STRING"}
    _, (order,) = sent({"actionType": "pick", "actionParameters": [lhd]})
    assert parameters(order) == {"lhd": "1"}
    site, said = sent(
        {"actionType": "pick", "actionParameters": [{"key": "h", "isOptional": False}]}
    )
    assert (said, "pick needs h" in site.progress().fault) == ([], True)
    site, (order,) = sent({"actionType": "honk"})
    site.state(1.0, order=order, passed=1)
    assert (order["nodes"][1]["actions"], site.progress().reached) == ([], 1)
    assert "has no action pick" in site.warnings[0]


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (b"\xff{", "refused"),
        (b"[]", "a wrong type"),
        (b"[" * 100_000, "refused"),
        ({"version": "1.1.0"}, "its version is '1.1.0'"),
        ({"version": 4}, "its version is '4'"),
        ({"nodeStates": None}, "a wrong type"),
        ({"safetyState": {}}, "it lacks 'eStop'"),
        ({"lastNodeSequenceId": "x"}, "refused"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_state_that_cannot_be_read_makes_that_one_vehicle_faulty(message, words):
    site = Site(path(LINE))
    (order,) = site.state()
    site.state(name="b")
    bad = site.message(order=order) | message if isinstance(message, dict) else message
    assert site.say("state", bad) == ["startPause"]
    assert (words in site.progress().fault, site.progress("b").fault) == (True, "")
    assert (site.state(order=order, paused=True), site.progress().fault) == (["stopPause"], "")


def test_what_only_a_vehicle_of_version_3_needs_to_be_told():
    site = Site(path(LINE[:2], work={1: PICK}), "3.0.0")
    (order,) = site.state()
    assert site.state(1.0, order=order, passed=1, action="RETRIABLE") == ["skipRetry"]
    old = [{"actionId": str(n), "actionStatus": "FINISHED"} for n in range(30)]
    assert site.state(1.0, order=order, passed=1, instantActionStates=old) == [
        "clearInstantActions"
    ]
    error = {"errorType": "NODE_UNREACHABLE", "errorLevel": "CRITICAL"}
    assert site.state(order=order, errors=[error]) == ["cancelOrder"]
    site.take(path(LINE[:2], work={1: PICK}, halt=True))
    assert site.state(operatingMode="MANUAL", seconds=9) == []


@pytest.mark.parametrize("action", ["pick", ""], ids=["with an action", "only a stop"])
def test_work_lasts_for_its_dwell_from_the_vehicles_arrival(action):
    site = Site(path(LINE[:2], work={1: PICK | {"dwell": 2.0}}), vda_pick_action=action)
    (order,) = site.state()
    reached = []
    for seconds in (5, 1.9, 0.2):
        site.state(1.0, order=order, passed=1, action="FINISHED", seconds=seconds)
        reached.append(site.progress().reached)
    assert reached == [0, 0, 1]


def test_work_lasts_beyond_its_dwell_until_the_vehicle_has_finished():
    site = Site(path(LINE[:2], work={1: PICK | {"dwell": 2.0}}))
    (order,) = site.state()
    reached = []
    for status in ("WAITING", "RUNNING", "FINISHED"):
        site.state(1.0, order=order, passed=1, action=status, seconds=5)
        reached.append(site.progress().reached)
    assert reached == [0, 0, 1]


def rejection(order_id=None):
    references = [{"referenceKey": "orderId", "referenceValue": order_id}] if order_id else []
    error = {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": "too far"}
    return [error | {"errorReferences": references}]


@pytest.mark.parametrize("is_named", [True, False])
def test_a_rejected_order_is_a_fault_and_is_sent_again_each_second(is_named):
    site = Site(path(LINE))
    (order,) = site.state()
    errors = rejection(order["orderId"] if is_named else None)
    assert site.state(errors=errors, seconds=0.9) == []
    assert site.progress().fault == "it rejects its order: orderError: too far"
    (again,) = site.state(errors=errors, seconds=0.2)
    assert (again["orderId"], again["nodes"]) == (order["orderId"], order["nodes"])
    assert site.progress().fault == "it rejects its order: orderError: too far"
    assert (site.state(order=order, errors=errors), site.progress().fault) == ([], "")


def test_the_rejection_of_another_order_is_no_fault():
    site = Site(path(LINE))
    assert (len(site.state(errors=rejection())), site.progress().fault) == (1, "")
    list(site.master.update(site.time + 0.01))
    assert site.progress().fault == ""
    site.state(errors=rejection("earlier"))
    assert site.progress().fault == ""


def test_a_quiet_vehicle_is_asked_for_its_state_and_is_silent_after_35_seconds():
    site = Site(path(LINE))
    (order,) = site.state()
    site.state(order=order)

    def after(seconds):
        sent = [
            json.loads(message)
            for t, message in site.master.update(site.time + seconds)
            if "/a/" in t
        ]
        return [m["actions"][0]["actionType"] for m in sent], site.progress() is not None

    assert after(4.9) == ([], True)
    assert after(5.1) == (["stateRequest"], True)
    assert after(10) == ([], True)
    assert after(34.9) == (["stateRequest"], True)
    assert after(35.1) == ([], False)
    site.state(1.0, order=order, passed=1, seconds=36)
    assert (site.progress().reached, site.progress().fault) == (1, "")


@pytest.mark.parametrize("whose", ["another master's", "an earlier route's", "beyond the release"])
def test_an_order_that_is_not_this_fleets_is_cancelled_before_ours_is_sent(whose):
    (theirs,) = Site(path(LINE, 4 if whose == "beyond the release" else 2)).state()
    if whose == "another master's":
        theirs["orderId"] = "wms-17"
    site = Site(path(LINE, 2, route_id=2 if whose == "an earlier route's" else 1))
    assert site.state(order=theirs) == ["cancelOrder"]
    assert "an order that is not this fleet's" in site.progress().fault
    assert site.state(order=theirs, seconds=1.1) == ["cancelOrder"]
    (ours,) = site.state(order=theirs, nodeStates=[])
    assert (ours["orderId"] != theirs["orderId"], site.progress().fault) == (True, "")


def test_a_removed_robots_order_is_cancelled():
    site = Site(path(LINE))
    (order,) = site.state()
    site.take(path(LINE, retired=True))
    assert site.state(order=order) == ["cancelOrder"]


def power(version, percent, charging):
    if version[0] == "3":
        return {"powerSupply": {"stateOfCharge": percent, "charging": charging}}
    return {"batteryState": {"batteryCharge": percent, "charging": charging}}


@VERSIONS
def test_a_vehicle_starts_to_charge_by_an_action_and_is_stopped_before_its_next_order(version):
    work = {1: {"action": Action.CHARGE}}
    site = Site(path(LINE[:2], work=work), version)
    (order,) = site.state(**power(version, 23.5, False))
    (action,) = order["nodes"][1]["actions"]
    assert (action["actionType"], action["actionParameters"]) == ("startCharging", [])
    assert site.master.vehicles["a"].progress(0).battery == 0.235
    docked = {"order": order, "passed": 1, "action": "FINISHED"}
    assert site.state(1.0, **docked, **power(version, 30, True)) == []

    site.take(path(LINE[:3], work=work, reached=1))
    assert site.state(1.0, **docked, **power(version, 90, True)) == ["stopCharging"]
    assert site.state(1.0, **docked, **power(version, 90, True)) == []
    (onward,) = site.state(1.0, **docked, **power(version, 90, False))
    assert [node["actions"] for node in onward["nodes"]] == [[], []]


def test_one_that_charges_for_as_long_as_it_stands_on_its_contacts_gets_its_order_all_the_same():
    site, charging = Site(path(LINE)), power("2", 90, True)
    assert site.state(**charging) == ["stopCharging"]
    assert "nodes" in site.state(seconds=11, **charging)[-1]


@pytest.mark.parametrize("percent", [-1, 250, "80", None])
def test_a_level_that_cannot_be_is_none_and_no_fault(percent):
    site = Site(path(LINE))
    site.state(**power("2", percent, False))
    progress = site.master.vehicles["a"].progress(0)
    assert (progress.battery, progress.fault) == (None, "")
