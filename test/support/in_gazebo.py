"""Runs a fleet in Gazebo and prints what Gazebo's own poses show. Needs a network namespace."""

import json
import math
import sys
from functools import partial
from pathlib import Path

from nav_msgs.msg import Odometry

from mapd_coordinator import api
from mapd_coordinator.nodes.conversions.motion import pose_of
from mapd_coordinator.report.separation import least_separation
from support.ros import Fleet

folder, floor, release = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
warehouse, poses = api.load_warehouse(floor), {}
shelves = [warehouse.centre(cell) for cell, shelf in enumerate(warehouse.marked("@")) if shelf]
seen = {"poses": 0, "between_robots": math.inf, "to_shelves": math.inf, "tilt": 0.0}


def note(robot, message):
    pose = poses[robot] = pose_of(message.pose.pose)
    gaps = (
        math.hypot(max(abs(pose.x - x) - 0.5, 0), max(abs(pose.y - y) - 0.5, 0)) for x, y in shelves
    )
    turn = message.pose.pose.orientation
    seen["poses"] += 1
    seen["to_shelves"] = min(seen["to_shelves"], *gaps)
    seen["between_robots"] = min(seen["between_robots"], least_separation(list(poses.values())))
    seen["tilt"] = max(seen["tilt"], 2 * math.hypot(turn.x, turn.y))


with Fleet(folder) as fleet:
    for number in range(len(warehouse.starts)):
        fleet.node.create_subscription(Odometry, f"robot_{number}/odom", partial(note, number), 10)
    arguments = (
        f"map:={floor}",
        "task_count:=30",
        "exit_when_done:=true",
        f"trace:={folder}/trace.json",
    )
    run = fleet.start(
        [
            *(
                "ros2",
                "launch",
                "mapd_coordinator",
                "warehouse.launch.py",
                f"namespace:={fleet.namespace}",
            ),
            *("gazebo:=true", f"gazebo_version:={release}", "headless:=true", *arguments),
        ]
    )
    seen["exit"] = fleet.end_of(run, 500)
(folder / "seen.json").write_text(json.dumps(seen))
