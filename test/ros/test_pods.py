"""Pods and pickers in a real fleet, by `mapd` and over HTTP."""

import csv
import json

from mapd_coordinator import srv
from support.http import Api
from support.pod_floor import pod_map


def test_a_fleet_serves_random_pod_orders(fleet):
    given = "--map", "kiva", "--robots", 4, "--task-count", 4, "--speedup", 20
    measures, trace = fleet.outcome(fleet.up_until_done(*given))
    assert sum(station["visits"] for station in measures["stations"].values()) == 4
    assert (measures["delivered"], len(trace["tasks"])) == (4, 4)


def test_orders_pickers_and_corrections(fleet):
    floor = "--map", pod_map(fleet.folder, confirm=True), "--robots", 2, "--task-count", 0
    api = Api(fleet, *floor, "--speedup", 20)

    def order(**fields):
        return api("POST", "tasks", {"delivery": "B", **fields})

    def waiting_for_the_picker(task):
        def is_there(status):
            return any(s["awaits_picker"] and s["task"] == task for s in status["stations"])

        return api.status(is_there)

    for response, status, words in [
        (order(pod="Hats"), 422, "there is no pod 'Hats'"),
        (order(pod="Shoes", pickup="A"), 422, "either a pickup or a pod"),
        (order(), 422, "either a pickup or a pod"),
        (order(pod="Shoes", via=["A"]), 422, "only a delivery"),
        (order(pod=[1]), 422, "pod: must be a pod's name"),
        (order(pickup="A", via=["B"], via_dwell=[1, 2]), 422, "2 values for 1 stops"),
        (api("POST", "visits/end", {}), 422, "name a station"),
        (api("POST", "visits/end", {"station": "B"}), 409, "no robot is working at B"),
        (api("PUT", "pods/Hats", {"cell": [6, 2]}), 404, "there is no pod"),
        (api("PUT", "pods/Shoes", {"cell": [2, 2]}), 422, "has pod_2_2 on it"),
        (api("PUT", "pods/Shoes", {}), 422, "cell"),
    ]:
        assert (response.status_code, words in response.text) == (status, True), response.text

    task = order(id="one", pod="Shoes").json()
    assert (task["pickup"], task["pods"]) == (None, ["Shoes"])
    status = waiting_for_the_picker("one")
    assert (status["queued"], status["in_progress"]) == (0, 1)
    assert [robot["pod"] for robot in status["robots"] if "pod" in robot] == ["Shoes"]
    assert [task.id for task in fleet.state().tasks] == ["one"]
    assert "with Shoes for task one, until the picker" in fleet.mapd("status").output
    assert "Shoes  on robot_" in fleet.mapd("pod", "list", "Shoes").output
    assert "Shoes" in fleet.mapd("task", "list").output

    dispatcher = api.make_token("picker", "dispatcher")
    assert api("PUT", "pods/Shoes", {"cell": None}, dispatcher).status_code == 403
    for _ in "12":
        assert api("POST", "visits/end", {"task": "one"}, dispatcher).status_code == 200
    api.status(lambda status: (status["delivered"], status["in_progress"]) == (1, 0))

    assert fleet.mapd("pod", "set", "pod_3_2", "--off-the-floor").handle.returncode == 0
    assert [pod["cell"] for pod in api.get("pods")["pods"] if pod["pod"] == "pod_3_2"] == [None]
    added = fleet.mapd("task", "add", "--pod", "pod_3_2|pod_2_2", "B", "--id", "two", "--json")
    assert json.loads(added.output)["pods"] == ["pod_3_2", "pod_2_2"]
    waiting_for_the_picker("two")
    assert fleet.mapd("visit", "end", "B").output == "the visit to B has ended\n"
    api.status(lambda status: status["delivered"] == 2)

    rows = csv.DictReader(fleet.mapd("history").output.splitlines())
    assert [(r["id"], r["pod"], r["pickup_x"]) for r in rows] == [
        ("one", "Shoes", ""),
        ("two", "pod_2_2", ""),
    ]
    commands = {each["command"] for each in api.get("commands")["commands"] if not each["refusal"]}
    assert commands >= {
        "task add --pod Shoes B --id one",
        "visit end --task one",
        "visit end B",
        "pod set pod_3_2 --off-the-floor",
    }


def test_each_via_of_an_order_over_http_has_its_own_dwell(fleet):
    floor = "--map", pod_map(fleet.folder), "--robots", 1, "--task-count", 0
    api = Api(fleet, *floor)
    order = {"pickup": "A", "via": ["B", "A"], "delivery": "B"}
    for name, given, dwells in [("each", [3, 0], [3, 4]), ("all", [5], [5, 5])]:
        assert api("POST", "tasks", order | {"id": name, "via_dwell": given}).status_code == 201
        (task,) = fleet.call(srv.GetTasks, "get_tasks", id=name).tasks
        assert [stop.dwell for stop in task.stops[1:-1]] == dwells
