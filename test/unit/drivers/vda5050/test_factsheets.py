"""A factsheet's optional fields, action scopes and limits on ids: obeyed, or named as conflicts."""

import json

import pytest

from mapd_coordinator.deployment.configuration import Configuration
from mapd_coordinator.deployment.vda5050 import addresses_of, writer_of
from mapd_coordinator.drivers.vda5050 import examination
from mapd_coordinator.drivers.vda5050.versions import KNOWN
from mapd_coordinator.model.route import Action
from support import SMALL, schemas, warehouse
from support.lone_robot import path_along
from support.paths import path
from support.two_levels import building, cells_via
from support.vda_by_hand import Site, action_of

LINE, PICK = [(x, 0) for x in range(4)], {"action": Action.PICK, "task": "7"}
POSITION = "order.nodes.nodePosition"
VERSIONS = pytest.mark.parametrize("version", KNOWN)


def sheet(supported=(), required=(), scopes=None, top_speed=0, **strings):
    optional = [{"parameter": name, "support": "SUPPORTED"} for name in supported]
    optional += [{"parameter": name, "support": "REQUIRED"} for name in required]
    actions = [{"actionType": name, "actionScopes": own} for name, own in (scopes or {}).items()]
    return {
        "physicalParameters": {"speedMax": top_speed},
        "protocolFeatures": {"optionalParameters": optional, "agvActions": actions},
        "protocolLimits": {"maxStringLens": strings},
    }


def site_with(factsheet, route=None, version="2.1.0"):
    site = Site(route or path(LINE, work={3: PICK}), version)
    site.say("factsheet", factsheet)
    return site


def conflicts(site):
    return [warning for warning in site.warnings if warning.startswith("by the factsheet")]


@VERSIONS
def test_optional_fields_that_are_not_listed_are_left_out(version):
    site = site_with(sheet([POSITION, "state.agvPosition.theta"]), version=version)
    (order,) = site.state()
    assert set(order["nodes"][3]["nodePosition"]) == {"x", "y", "mapId"}
    assert not {"maxSpeed", "maximumSpeed"} & set(order["edges"][0])
    assert "actionParameters" not in order["nodes"][3]["actions"][0]
    assert conflicts(site) == []
    schemas.check_schema("order", order)


@VERSIONS
def test_required_fields_are_sent(version):
    speed = "maximumSpeed" if version == "3.0.0" else "maxSpeed"
    on_edges = [f"order.edges.{name}" for name in (speed, "length", "trajectory")]
    on_nodes = [f"{POSITION}.{name}" for name in ("theta", "allowedDeviationTheta")]
    site = site_with(sheet(required=on_edges + on_nodes), version=version)
    (order,) = site.state()
    assert all({"theta", "allowedDeviationTheta"} < set(n["nodePosition"]) for n in order["nodes"])
    edge = order["edges"][0]
    assert (edge[speed], edge["length"], len(edge["trajectory"]["controlPoints"])) == (1.7, 1, 2)
    assert conflicts(site) == []
    schemas.check_schema("order", order)


def test_a_vehicle_that_takes_no_positions_gets_only_the_ids_of_its_roadmap(tmp_path):
    layout = building(tmp_path, whole_edges=True)
    site = site_with(
        sheet(["order.edges.maxSpeed"]), path_along(layout, cells_via(layout, "In", "B"))
    )
    (order,) = site.state(4.6, -0.5, agvPosition=None, lastNodeId="In")
    assert [(n["nodeId"], "nodePosition" in n) for n in order["nodes"]] == [
        ("In", False),
        ("B", False),
    ]


@pytest.mark.parametrize(
    ("factsheet", "words"),
    [
        (sheet(["order.edges.maxSpeed"]), "does not take nodePosition"),
        (sheet([POSITION]), "does not take theta"),
        (sheet([POSITION], top_speed=2.5), "does not take maxSpeed"),
        (sheet(required=["order.edges.direction"]), "requires order.edges.direction"),
        (sheet(idLen=8), "up to 8 characters, and orderId is longer"),
        (sheet(idNumericalOnly=True), "only numbers as ids, and nodeId is none"),
        (sheet(loadIdLen=3), "a loadId of up to 3 characters"),
        (sheet(scopes={"startPause": ["NODE"]}), "does not take startPause as an instant action"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_the_fleet_cannot_obey_is_logged_once_and_the_order_is_still_sent(factsheet, words):
    site = site_with(factsheet, path(LINE, work={3: PICK | {"work_yaw": 1.0, "task": "1234"}}))
    assert len(site.state() + site.state(seconds=2)) == 2
    assert sum(words in warning for warning in conflicts(site)) == 1


@pytest.mark.parametrize("name", ["idLen", "maximumIdLength"])
def test_a_pause_has_an_id_that_the_vehicle_takes(name):
    site = site_with(sheet(idNumericalOnly=True, **{name: 6}), path(LINE, halt=True))
    assert site.state() == ["startPause"]
    action_id = action_of(site.sent[-1][1])["actionId"]
    assert (action_id.isdecimal(), len(action_id)) == (True, 6)


@VERSIONS
def test_an_action_that_is_allowed_only_as_an_instant_action_is_sent_on_arrival(version):
    site = site_with(sheet(scopes={"pick": ["INSTANT"]}), version=version)
    (order,) = site.state()
    assert order["nodes"][3]["actions"] == []
    there = {"order": order, "passed": 3}
    assert site.state(3.0, driving=True, **there) == []
    assert (site.state(3.0, **there), site.state(3.0, **there)) == (["pick"], [])
    schemas.check_schema("instantActions", site.sent[-1][1])
    pick, reached = action_of(site.sent[-1][1]), []
    for status in ("RUNNING", "FINISHED"):
        states = [pick | {"actionStatus": status}]
        assert site.state(3.0, actionStates=states, seconds=2, **there) == []
        reached.append(site.progress().reached)
    assert reached == [2, 3]


def test_an_instant_pick_that_is_never_taken_is_a_fault():
    site = site_with(sheet(scopes={"pick": ["INSTANT"]}))
    (order,) = site.state()
    for _ in range(2):
        assert site.state(3.0, order=order, passed=3, seconds=6) == ["pick"]
    assert "it does not take its action" in site.progress().fault


def test_an_action_that_is_allowed_only_on_edges_is_a_fault():
    site = site_with(sheet(scopes={"pick": ["EDGE"]}))
    assert (site.state(), "allows pick neither on a node" in site.progress().fault) == ([], True)


def doctors_findings(factsheet, layout, **more):
    values = Configuration({}).values("vda5050_driver")
    exam = examination.Examination("a", addresses_of(values, ["a"]))
    state = Site(path(LINE)).message(version="2.1.0", timestamp="", **more)
    exam.hear("uagv/v2/mapd/a/state", json.dumps(state).encode(), 0.0)
    asked = [action_of(json.loads(text))["actionType"] for _, text in exam.requests(0.0)]
    assert asked == ["stateRequest", "factsheetRequest"]
    exam.hear("uagv/v2/mapd/a/factsheet", json.dumps(factsheet).encode(), 0.1)
    return [
        (each.text, bool(each.remedy)) for each in exam.result(writer_of(values), layout).others
    ]


@pytest.mark.parametrize(
    ("factsheet", "words"),
    [
        (sheet(["order.edges.maxSpeed"]), "does not take nodePosition"),
        (sheet(idLen=25), "up to 25 characters, and orderId is longer"),
        (sheet(scopes={"pick": ["EDGE"]}), "takes pick neither on a node"),
        ({"protocolLimits": 3}, "its factsheet is refused"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_doctor_names_a_conflict_before_any_order(factsheet, words):
    findings = doctors_findings(factsheet, warehouse(SMALL))
    assert [fails for text, fails in findings if words in text] == [True]


def test_the_doctor_finds_a_conflict_that_only_this_map_has(tmp_path):
    factsheet = sheet([POSITION, f"{POSITION}.theta"], idLen=40)
    assert [fails for _, fails in doctors_findings(factsheet, warehouse(SMALL))] == [False]
    assert doctors_findings(factsheet, building(tmp_path, whole_edges=True)) == [
        ("by its factsheet it does not take maxSpeed, which its orders need", True)
    ]


def test_the_doctor_shows_errors_and_fails_for_all_but_a_warning():
    errors = [{"errorType": "LOW", "errorLevel": level} for level in ("WARNING", "URGENT")]
    safety = {"eStop": "NONE", "fieldViolation": True}
    assert doctors_findings({}, None, errors=errors, safetyState=safety)[:3] == [
        ("something is in its protective field", True),
        ("WARNING LOW: no description", False),
        ("URGENT LOW: no description", True),
    ]
