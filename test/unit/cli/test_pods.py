"""Pods in the commands that need no ROS."""

import csv
import json
from dataclasses import replace

import pytest

from mapd_coordinator import api, resources
from mapd_coordinator.deployment.parameters import SERVER
from mapd_coordinator.deployment.real_motion import RealMotion
from mapd_coordinator.deployment.server_input import server_scenario
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.planning.policies.registry import server_planner
from support import map_file
from support.pod_floor import orders_file, pod_map


def tasks_of(folder, text):
    return api.load_scenario(pod_map(folder), robots=1, tasks=orders_file(folder, text)).tasks


def test_a_file_mixes_pod_orders_and_plain_ones(tmp_path):
    text = "release,pod,pickup,delivery,via,via_dwell\n0,Shoes | pod_2_2,,A,,\n0,,A,B,B|A,3|\n"
    for_a_pod, plain = tasks_of(tmp_path, text + "0,,A,B,B|A,5\n")[:2]
    assert (for_a_pod.pods, len(for_a_pod.stops)) == (("Shoes", "pod_2_2"), 1)
    assert (plain.pods, [stop.dwell for stop in plain.stops]) == ((), [0, 3, 0, 0])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Hats,,A,,", "there is no pod 'Hats'"),
        ("Shoes|pod_1_2,,A,,", "there is no pod 'pod_1_2'"),
        ("Shoes,B,A,,", "has both a pod and pickup"),
        ("Shoes,,A,B,", "has both a pod and via"),
        (",,A,,", "has neither a pod nor a pickup"),
        (",A,B,B|A,1|2|3", "via_dwell has 3 values for 2 stops"),
        (",A,B,B,-1", "a dwell must be between"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(tmp_path, row, words):
    with pytest.raises(api.InputError, match=f"orders.csv:2: {words}"):
        tasks_of(tmp_path, f"release,pod,pickup,delivery,via,via_dwell\n0,{row}\n")


def test_a_pod_column_is_the_users_own_on_a_floor_without_pods(mapd, tmp_path):
    floor = map_file(tmp_path, extra="stations: {A: [3, 1], B: [4, 1]}\n")
    tasks = orders_file(tmp_path, "release,pickup,delivery,POD\n0,A,B,signed\n")
    code, _, errors = mapd("check", "--map", floor, "--tasks", tasks)
    assert (code, "columns not used: 'POD'" in errors) == (0, True)
    tasks = orders_file(tmp_path, "release,pod,station\n0,Shoes,B\n")
    code, _, errors = mapd("check", "--map", floor, "--tasks", tasks)
    assert (code, "there is no pod 'Shoes'; the map has none" in errors) == (2, True)


def test_after_a_renaming_the_journals_name_holds_and_the_maps_fails(tmp_path):
    floor, state = pod_map(tmp_path), tmp_path / "journal"
    given = {"map": str(floor), "state": str(state), "robots": 1, "task_count": 0}

    def started(**more):
        scenario = server_scenario(RealMotion(given | more).values(SERVER), "/", Findings())
        journal = Journal.for_server(state, scenario.warehouse, 1)
        server = Server(scenario, Settings(), server_planner("cotp"), journal)
        server.advance(1000.0, 0.0)
        server.pump()
        return server, journal

    started()[1].close()
    floor.write_text(floor.read_text().replace("Shoes", "Boots"))
    tasks = orders_file(tmp_path, "id,release,pod,delivery\nold,0,Shoes,A\nnew,0,Boots,A\n")
    server, journal = started(tasks=str(tasks), task_count=2)
    old, new = server.look_up("old"), server.look_up("new")
    journal.close()
    assert not old.finished
    assert (new.state, new.reason) == (TaskState.FAILED, "there is no pod 'Boots'")


def test_the_api_refuses_an_unknown_pod(tmp_path):
    scenario = api.load_scenario(pod_map(tmp_path), robots=1, task_count=1)
    order = replace(scenario.tasks[0], pods=("Hats",))
    with pytest.raises(api.InputError, match="there is no pod 'Hats'"):
        api.simulate(replace(scenario, tasks=(order,)))


@pytest.mark.parametrize("motion", ["steps", "real"])
def test_orders_that_share_a_pod_are_measured_with_no_picker(mapd, tmp_path, motion):
    tasks = orders_file(tmp_path, "release,pod,delivery\n0,Shoes,A\n0,Shoes,B\n0,Shoes,B\n")
    given = "--map", pod_map(tmp_path, confirm=True), "--tasks", tasks, "--robots", 1
    trace = tmp_path / "trace.json"
    code, out, errors = mapd("simulate", *given, "--motion", motion, "--json", "--trace", trace)
    assert code == 0, errors
    measures, cells = json.loads(out), json.loads(trace.read_text())["robots"][0]["cells"]
    a, b = measures["stations"].values()
    assert (a["visits"], b["visits"]) == (1, 2)
    assert (a["in_use"], b["in_use"]) == pytest.approx(
        (4 / measures["makespan"], 16 / measures["makespan"]), rel=0.1
    )
    assert measures["pickup_move"] == abs(cells[0][0] - 1) + 2
    assert measures["evacuation_move"] == 0


def test_check_counts_pods_and_names_those_walled_in(mapd, tmp_path):
    floor = map_file(tmp_path, "p....e .sss.. .sss.. .sso.. ......")
    code, out, errors = mapd("check", "--map", floor, "--robots", 1)
    assert (code, "Pods: 8. Storage cells: 9." in out) == (0, True)
    assert "dig them out: pod_2_2;" in errors


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_in_a_sheet_a_lone_s_is_a_station(tmp_path):
    sheet = tmp_path / "floor.csv"
    sheet.write_text("p,,,S\n,X,X,\n,,,O\n")
    floor = api.load_warehouse(sheet)
    assert (list(floor.stations), floor.pods) == (["S", "O"], {})
    sheet.write_text("p,,,,Pack\n,s,S,o,\n,,,,\n")
    floor = api.load_warehouse(sheet)
    assert (list(floor.pods), floor.storage.sum()) == (["pod_1_1", "pod_2_1"], 3)


def test_what_cannot_keep_pods_says_so(mapd, tmp_path):
    floor, out = pod_map(tmp_path), tmp_path / "out.yaml"
    code, _, errors = mapd("map", "convert", floor, "--roadmap", "-o", out)
    assert (code, "pods exist only on grids" in errors) == (0, True)
    assert mapd("check", "--map", out, "--robots", 1)[0] == 0
    out.write_text(out.read_text() + "pod_size: 0.5\n")
    assert "a roadmap has no pods" in mapd("check", "--map", out)[2]
    assert "cannot be a charger" in mapd("map", "convert", floor, "--chargers", 5)[2]
    tasks = orders_file(tmp_path, "release,pod,delivery\n0,Shoes,A\n")
    optimized = mapd("map", "optimize", floor, "--tasks", tasks, "--robots", 1, "-o", out)
    assert (optimized[0], "has pods" in optimized[2]) == (2, True)
    lif = tmp_path / "floor.lif.json"
    assert "LIF has no pods" in mapd("map", "convert", floor, "-o", lif)[2]
    assert api.load_warehouse(lif).pods == api.load_warehouse(floor).pods


def test_the_built_in_floor_is_the_generated_one(mapd):
    assert (
        resources.config_file("kiva.yaml")
        .read_text()
        .endswith(mapd("map", "generate", "--pods")[1])
    )


@pytest.mark.parametrize(
    "options",
    [
        "--width 10 --height 9 --robots 12 --fill 1",
        "--width 61 --height 20 --stations 6 --shelf-length 1 --robots 90",
        "--fill 0.0001 --robots 3 --chargers 2",
    ],
)
def test_generated_floors_pass_the_check(mapd, tmp_path, options):
    floor = tmp_path / "floor.yaml"
    assert mapd("map", "generate", "--pods", *options.split(), "-o", floor)[0] == 0
    code, out, errors = mapd("check", "--map", floor, "--task-count", 1)
    assert (code, errors, "Pods: " in out) == (0, "", True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--pods --height 8", "no room"),
        ("--pods --stations 5", "from 1 to 4"),
        ("--pods --fill nan", "up to 1"),
        ("--pods --shelf-length -1", "1 or more"),
        ("--pods --robots 500", "500 robots need"),
        ("--stations 2", "needs --pods"),
    ],
)
def test_the_generators_limits(mapd, options, words):
    code, _, errors = mapd("map", "generate", *options.split())
    assert (code, words in errors) == (2, True), errors


def test_bench_says_how_many_robots_keep_the_stations_busy(mapd, tmp_path):
    given = "--robots", "1,3", "--task-count", 16, "--motion", "steps", "--jobs", 1, "-o", tmp_path
    code, out, errors = mapd("bench", "stations", "--map", pod_map(tmp_path), *given)
    assert (code, "3 robots keep the stations in use" in out) == (0, True), errors
    with (tmp_path / "runs.csv").open() as file:
        one, three = (float(row["in_use_percent"]) for row in csv.DictReader(file))
    assert 0 < one < three < 100
    assert "give the stations a `dwell`" in mapd("bench", "stations", *given)[2]
    few = mapd("bench", "stations", "--map", pod_map(tmp_path), *given, "--task-count", 2)[1]
    assert ("2 orders are too few" in few, "robots keep" in few) == (True, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("pod,delivery\nshoes,A", "did you mean 'Shoes'"),
        ("pod,delivery,pickup_dwell\nShoes,A,5", "has both a pod and pickup_dwell"),
    ],
)
def test_slips_in_an_order_for_a_pod_are_named(tmp_path, text, words):
    with pytest.raises(api.InputError, match=words):
        tasks_of(tmp_path, text)


def test_a_column_may_be_headed_pods(tmp_path):
    with pytest.warns(UserWarning, match="'pods' as pod"):
        assert tasks_of(tmp_path, "pods,delivery\nShoes,A")[0].pods == ("Shoes",)


def test_check_finds_no_fault_with_stations_in_lanes(mapd):
    code, output = mapd("check", "--map", "kiva")[:2]
    assert (code, "well-formed" in output) == (0, False)
    assert "Robots drive on from the stations" in output
