"""A trace as one self-contained HTML page."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mapd_coordinator.model.history import TrackLevels, TrackPods, Tracks
from mapd_coordinator.report.checker import check_trace
from mapd_coordinator.report.colours import in_hex, robot_colour
from mapd_coordinator.report.floor_plan import COLOURS, FLOOR_SCRIPTS, cell_numbers, plan_of_a_trace
from mapd_coordinator.report.measures import measure, service_seconds
from mapd_coordinator.report.pod_replay import pod_spells
from mapd_coordinator.report.true_motion import keyframes, waiting_seconds


def replay_page(
    trace: Mapping[str, Any],
    title: str,
    tracks: Tracks | None = None,
    levels: TrackLevels | None = None,
    pods: TrackPods | None = None,
) -> str:
    """With `tracks`, which need a trace in seconds, robots move as they truly did."""
    cell = cell_numbers(trace)
    numbers = {robot["id"]: number for number, robot in enumerate(trace["robots"])}

    def passed(robot: Mapping[str, Any]) -> dict[int, list[int]]:
        by_step: dict[int, list[int]] = {}
        for step, place in robot.get("passed", ()):
            by_step.setdefault(step, []).append(cell(place))
        return by_step

    def step(task: Mapping[str, Any], key: str) -> Any:
        seconds = task.get(f"{key}_s") if tracks else None
        return round(seconds / trace["step_s"], 2) if seconds else task[key]

    data = {
        "title": title,
        "plan": plan_of_a_trace(trace),
        "colours": COLOURS,
        "robots": [
            {
                "id": robot["id"],
                "colour": in_hex(robot_colour(number)),
                "cells": [cell(place) for place in robot["cells"]],
                "passed": passed(robot),
                "joined": robot.get("joined", 0),
                "left": robot.get("left"),
                "battery": robot.get("battery"),
                "levels": [
                    (time / trace["step_s"], level)
                    for time, level in (levels or {}).get(robot["id"], ())
                ],
                "track": keyframes(trace, tracks[robot["id"]]) if tracks else None,
            }
            for number, robot in enumerate(trace["robots"])
        ],
        "tasks": [
            {
                "id": str(task["id"]),
                "robot": numbers.get(task.get("robot"), -1),
                "pickup": cell(task["pickup"]),
                "delivery": cell(task["delivery"]),
                "pod": task.get("pod"),
                "dwell": task.get("delivery_dwell") or 0,
                "release": task["release"],
                "assigned": task.get("assigned") or task["release"],
                "pickedUp": step(task, "picked_up"),
                "delivered": step(task, "delivered"),
                "ended": task.get("returned", task.get("ended", step(task, "delivered"))),
            }
            for task in trace["tasks"]
        ],
        "pods": pod_spells(trace, pods or {}),
        "measures": measure(trace, 0.0),
        "stepSeconds": trace.get("step_s"),
        "serviceSeconds": sorted(service_seconds(trace)),
        "waitSeconds": waiting_seconds(trace, tracks) if tracks else None,
        "problems": check_trace(trace, complete=False),
    }
    # With no "<" in it, no text of the user's can end the script element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    page = Path(__file__).with_name("replay.html").read_text(encoding="utf-8")
    scripts = *FLOOR_SCRIPTS, Path(__file__).with_name("replay.js")
    script = "".join(file.read_text(encoding="utf-8") for file in scripts)
    return page.replace("/*SCRIPT*/", script).replace("/*DATA*/", text)
