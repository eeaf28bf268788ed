"""The replay page, in headless Chromium."""

import json
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from mapd_coordinator import api
from mapd_coordinator.formats.poses import read_poses
from mapd_coordinator.formats.trace import write_trace
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layouts import kiva_floor
from mapd_coordinator.model.scenario import choose_starts, random_tasks
from support import scenario, task, warehouse

MARKUP = '</script><img src=x onerror="document.title=1">/*SCRIPT*/'


@pytest.fixture(scope="module")
def run():
    problem = api.load_scenario(robots=8, task_count=40)
    return api.simulate(
        replace(problem, tasks=(replace(problem.tasks[0], id=MARKUP), *problem.tasks[1:]))
    )


def picture(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.getElementById('floor').toDataURL()")


def test_play_pause_speed_and_scrub(show, run):
    page = show(run.trace)
    expect(page.locator("#measures")).to_contain_text(f"{run.measures['service_time']:.1f}")
    page.click("#play")
    expect(page.locator("#step")).not_to_contain_text("step 0 ", timeout=30_000)
    page.click("#play")
    assert picture(page) == picture(page)
    page.fill("#scrub", "60")
    delivered = sum(task["delivered"] <= 60 for task in run.trace["tasks"])
    expect(page.locator("#now dd").last).to_have_text(str(delivered))
    page.select_option("#speed", "100")
    page.click("#play")
    expect(page.locator("#now dd").last).to_have_text("40", timeout=30_000)


def test_zoom_heat_and_a_chosen_robot_each_change_the_picture(show, run):
    page = show(run.trace)
    seen = [picture(page)]
    for control, value in (("#heat", "moves"), ("#heat", "waits"), ("#robot", "3")):
        page.select_option(control, value)
        seen.append(picture(page))
    page.click("#in")
    assert len({*seen, picture(page)}) == 5
    page.click("#fit")
    assert picture(page) == seen[-1]


def test_a_click_chooses_a_robot_and_users_text_stays_text(show, run):
    page, task = show(run.trace), run.trace["tasks"][0]
    page.fill("#scrub", str(task["picked_up"]))
    x, y = page.evaluate(
        "([x, y]) => [view.x + (x + 0.5) * view.scale, view.y + (y + 0.5) * view.scale]",
        task["pickup"],
    )
    page.mouse.click(x, y)
    expect(page.locator("#doing")).to_contain_text(f"Carries task {MARKUP}")
    assert (page.title(), page.locator("img").count()) == ("run.json", 0)


def test_five_hundred_robots(show):
    floor = Floor(kiva_floor(101, 81, robots=500))
    problem = api.Scenario(
        floor.warehouse, choose_starts(floor, 500, 0), random_tasks(floor, 500, 50, 0)
    )
    page = show(api.simulate(problem).trace)
    first = picture(page)
    page.fill("#scrub", "50")
    assert picture(page) != first
    assert page.locator("#robot option").count() == 501


def test_a_trace_with_only_the_keys_of_the_contract_and_a_collision(show):
    robots = [{"id": "a", "cells": [[0, 0], [1, 0]]}, {"id": "b", "cells": [[1, 0]]}]
    task = {
        "id": "0",
        "release": 0,
        "pickup": [0, 0],
        "delivery": [1, 0],
        "robot": "a",
        "picked_up": 0,
        "delivered": 1,
    }
    page = show({"format": 1, "grid": ["...."], "robots": robots, "tasks": [task]})
    expect(page.locator("#verdict")).to_contain_text("both on (1, 0)")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{\n,", "run.json:2: is not a trace"),
        ('{"format": 3}', "trace format 3"),
        (
            json.dumps(
                {
                    "format": 1,
                    "grid": ["."],
                    "robots": [{"id": "a", "cells": [[4, 0]]}],
                    "tasks": [],
                }
            ),
            "robot 0 is",
        ),
    ],
)
def test_a_bad_trace_is_refused(mapd, tmp_path, text, words):
    (tmp_path / "run.json").write_text(text)
    code, _, err = mapd("replay", tmp_path / "run.json")
    assert code == 2
    assert words in err


def test_true_motion_and_where_robots_wait(show, tmp_path):
    floor = warehouse("re.....e ........")
    problem = scenario(floor, task(floor, "a", (1, 0), (7, 0), dwell=10))
    poses = tmp_path / "poses.csv"
    run = api.simulate(problem, motion="real", params={"delay_probability": 0.3}, poses=poses)
    page, (rows,) = show(run.trace, "--poses", poses), read_poses(poses).values()
    expect(page.locator("#measures")).to_contain_text(f"{run.measures['service_time_s']:.1f}")
    for seconds, x, y, _ in rows[:: len(rows) // 7]:
        drawn = page.evaluate("t => (goTo(t), position(robots[0]))", seconds / run.trace["step_s"])
        assert drawn == pytest.approx([x, 2 - y], abs=0.04)
    standing = rows[-1, 0] - 0.05 * len(rows) - 10 * run.trace["step_s"]
    assert sum(page.evaluate("[...heatCounts('waits')]")) == pytest.approx(standing, abs=0.6)
    assert standing > 1
    page.select_option("#heat", "waits")
    expect(page.locator("#scale")).to_contain_text("s.")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,robot\n", "poses.csv:1: the header must be time,robot,x,y,yaw"),
        ("time,robot,x,y,yaw\n0,robot_0,1,nan,0\n", "poses.csv:2: a row needs a time"),
        ("time,robot,x,y,yaw\n0,robot_0,1\n", "poses.csv:2: a row needs a time"),
        ("time,robot,x,y,yaw\n2,robot_0,1,1,0\n1,robot_0,1,1,0\n", "poses.csv:3: the time of"),
        ("time,robot,x,y,yaw\n", "poses.csv: has no robot 'robot_0'"),
    ],
)
def test_bad_poses_are_refused(mapd, tmp_path, text, words):
    run = api.simulate(api.load_scenario(robots=1, task_count=0), motion="real")
    write_trace(run.trace, tmp_path / "run.json")
    (tmp_path / "poses.csv").write_text(text)
    code, _, errors = mapd("replay", tmp_path / "run.json", "--poses", tmp_path / "poses.csv")
    assert (code, words in errors) == (2, True)


def test_batteries_show_as_they_were_at_each_moment(show):
    problem = api.load_scenario(robots=3, task_count=4, chargers=1)
    params = {"battery": "600,3000,40", "battery_start": 0.4}
    trace = api.simulate(problem, motion="real", params=params).trace
    page = show(trace)
    page.select_option("#robot", "1")
    expect(page.locator("#key")).to_contain_text("Charger")
    for step, level in list(dict(trace["robots"][1]["battery"]).items())[::7]:
        page.fill("#scrub", str(step))
        expect(page.locator("#doing")).to_contain_text(f"Battery {int(100 * level + 0.5)}%")
