"""The HTTP API of a real fleet."""

import csv
import json
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from itertools import islice, pairwise
from urllib.parse import quote

import pytest

from support.http import small

ODD_IDS = ["a/b", "50% ?#&+", "倉庫", "<b>'\"", "batches", " a "]


def test_orders_from_submission_to_history(fleet):
    api = small(fleet, "--speedup", 20, queue_limit=12)
    assert api("POST", "fleet/stop").json() == {"stopped": True}
    for name in ODD_IDS:
        assert [api.order(name).status_code for _ in "12"] == [201, 201]
        assert api.get(f"tasks/{quote(name, safe='')}")["id"] == name
    for response, status, words in [
        (api.order("a/b", (5, 1)), 409, "belongs to a different task"),
        (api.order("x", (3, 2)), 422, "pickup (3, 2) is a shelf"),
        (api.order("x", "Dock"), 422, "'Dock' is not a station"),
        (api.order("x", [3]), 422, "pickup: must be a station's name or [x, y]"),
        (api.order("x", robot="nobody"), 422, "there is no robot 'nobody'"),
        (api.order("x", prority=1), 422, "prority"),
        (api.order("\ud800"), 422, "id"),
        (api.order("x\0y"), 422, "cannot be printed"),
        (api.order("x", start_in=float("nan")), 422, "start_in"),
        (api.order("x", parameters={"a=b": 1}), 422, "'a=b'"),
        (api("POST", "tasks", b"{"), 422, "not JSON"),
        (api("POST", "tasks", b"[" * 100_000), 400, "body"),
        (api("GET", "tasks/nothing"), 404, "there is no task 'nothing'"),
        (api("DELETE", "tasks/batches%0A"), 404, "cannot be printed"),
        (api("GET", "tasks/"), 422, "id"),
        (api("POST", "robots/nobody/pause"), 404, "nobody"),
        (api("POST", "areas/close", {"corner": [99, 0]}), 422, "off the 11 x 5 map"),
    ]:
        assert (response.status_code, words in response.json()["detail"]) == (status, True), (
            response.text
        )

    orders = [{"id": f"n{n}", "pickup": "3,3", "delivery": [4, 3]} for n in range(12)]
    orders[1] |= {"pickup": [0, 0]}
    orders[2] |= {"after": ["n0"], "via": [[5, 3]], "deadline_in": 1e6, "parameters": {"a": "1"}}
    batch = api("POST", "batches", {"tasks": orders}).json()
    statuses = [each["status"] for each in batch["results"]]
    assert (statuses[:3], statuses[-1]) == ([201, 422, 201], 429)
    assert batch["results"][2]["task"]["via"] == [[5, 3]]
    accepted = ODD_IDS + [each["id"] for each in batch["results"] if each["status"] == 201]
    assert api("DELETE", "tasks/n3").json()["state"] == "cancelled"

    api("POST", "fleet/resume")
    api.status(lambda status: status["delivered"] == len(accepted) - 1)
    listed, cursor = [], 0
    while cursor is not None:
        page = api.get(f"tasks?limit=5&cursor={cursor}")
        listed, cursor = listed + page["tasks"], page["next"]
    assert [task["id"] for task in listed] == accepted
    assert [task["id"] for task in api.get("tasks?state=cancelled&state=queued")["tasks"]] == ["n3"]
    metrics = api("GET", "/metrics").text
    assert f"mapd_tasks_delivered_total {len(accepted) - 1}.0" in metrics
    assert "mapd_unconfirmed_halts 0.0" in metrics
    history = api("GET", "history").text
    assert [row["id"] for row in csv.DictReader(history.splitlines())] == accepted
    assert fleet.mapd("history").output == history
    (fleet.folder / "copy").write_bytes(api("GET", "journal/backup").content)
    assert fleet.mapd("history", "--state", fleet.folder / "copy").output == history
    assert api("POST", "journal/check").json()["problems"] == []
    assert api("POST", "journal/prune", {"keep": 1, "keep_ids": 1}).json()["bytes"] > 0
    assert "Traceback" not in api.up.errors


def test_roles_revocation_and_the_record_of_commands(fleet):
    api = small(fleet, token="")
    tokens = {role: api.make_token(f"the {role}", role) for role in ("viewer", "dispatcher")}
    tokens["operator"] = api.token
    stored = "".join(path.read_text() for path in fleet.folder.glob("ros/mapd/*"))
    assert ("the viewer" in stored, any(token in stored for token in tokens.values())) == (
        True,
        False,
    )

    paths = api.get("/openapi.json")["paths"]
    routes = [(method, path) for path, own in paths.items() for method in own if path != "/healthz"]
    for method, path in [
        *routes,
        ("GET", "/metrics"),
        ("GET", "/openapi.json"),
        ("GET", "/api/v1/live"),
    ]:
        assert api.client.request(method, path).status_code == 401
        assert api(method, path, token="mapd_wrong").status_code == 401
    for method, path in routes:
        if method != "get" or "backup" in path:
            assert api(method, path, token=tokens["viewer"]).status_code == 403, path
            if not any(word in path for word in ("tasks", "batches", "visits")):
                assert api(method, path, token=tokens["dispatcher"]).status_code == 403, path
    for foreign in ({"Origin": "http://elsewhere.example"}, {"Sec-Fetch-Site": "cross-site"}):
        assert api("POST", "fleet/stop", **foreign).status_code == 403
    assert "frame-ancestors 'none'" in api.client.get("/").headers["content-security-policy"]

    api.status(lambda status: [robot["condition"] for robot in status["robots"]] == ["active"] * 2)
    assert [api.order("a", token=tokens["dispatcher"]).status_code for _ in "12"] == [201, 201]
    api("POST", "robots/robot_1/pause")
    api("POST", "robots/robot_0/charge")
    api("POST", "robots/robot_0/send", {"place": [7, 3]})
    api("POST", "areas/close", {"corner": [0, 0], "opposite": [1, 0]})
    assert api("POST", "floor/reload").json() == {"changed": False, "ended": []}
    assert json.loads(fleet.mapd("fleet", "stop", "--json").output) == {"stopped": True}
    status = api.status(lambda status: status["stopped"])
    assert (status["closed"], status["robots"][1]["condition"]) == ([[0, 0], [1, 0]], "paused")
    assert json.loads(fleet.mapd("status", "--json").output).keys() == status.keys()
    commands = api.get("commands")["commands"][::-1]
    link = "link from 127.0.0.1"
    assert [(each["by"], each["command"], bool(each["refusal"])) for each in commands[:-1]] == [
        ("the dispatcher from 127.0.0.1", "task add 3,1 4,1 --id a", False),
        (link, "robot pause robot_1", False),
        (link, "robot charge robot_0", True),
        (link, "robot send robot_0 7,3", False),
        (link, "area close 0,0 1,0", False),
        (link, "map reload", False),
    ]
    last = json.loads(fleet.mapd("history", "--commands", "--json").output.splitlines()[-1])
    assert (last["command"], last["by"].partition("@")[2]) == ("fleet stop", socket.gethostname())

    with api.events(0, tokens["viewer"]) as events:
        next(events)
        fleet.mapd("token", "revoke", "the viewer")
        list(events)
    assert api("GET", "fleet", token=tokens["viewer"]).status_code == 401


@pytest.mark.slow
def test_events_resume_with_no_gap_across_restarts(fleet):
    api = small(fleet, "--speedup", 20)
    with api.events() as events:
        (start, name, _) = next(events)
    assert name == "ready"
    heard = [(start, "task", {})]
    for round_, victim in enumerate(["http_gateway", "token_server"]):
        with ThreadPoolExecutor(8) as pool:
            answers = pool.map(api.order, [f"{round_}.{n}" for n in range(8)])
        assert {each.status_code for each in answers} == {201}
        with api.events(heard[-1][0]) as events:
            heard += islice(events, 5)
        os.kill(old := api.up.child(victim), signal.SIGKILL)
        fleet.until(lambda old=old, victim=victim: api.up.child(victim) not in (None, old))
        api.wait()
    with api.events(heard[-1][0]) as events:
        while sum(data.get("state") == "delivered" for _, _, data in heard) < 16:
            heard.append(next(events))
    assert {(b[0] - a[0], b[1]) for a, b in pairwise(heard)} == {(1, "task")}
    states = [data["state"] for _, _, data in heard[1:] if data["id"] == "1.7"]
    assert (states[0], states[-2:]) == ("queued", ["picked_up", "delivered"])
    with api.events(0) as events:
        assert list(islice(events, len(heard) - 1)) == heard[1:]
    for of_another_journal, resumes_after in ((7, start), (heard[-1][0] + 99, heard[-1][0])):
        with api.events(of_another_journal) as events:
            assert next(events)[:2] == (resumes_after, "gap")
