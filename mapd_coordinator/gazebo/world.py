"""A warehouse as a Gazebo world, and the configuration that bridges it to ROS."""

import math
import os
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree as xml

import numpy as np
import yaml

from mapd_coordinator.formats.output import write_file
from mapd_coordinator.gazebo.roadmap_building import add_roadmap
from mapd_coordinator.gazebo.sdf import add, fill, shape
from mapd_coordinator.model.layout import (
    BLOCKED,
    CHARGER,
    PARKING,
    POD,
    START,
    STORAGE,
    TASK_CELL,
    Cell,
    Layout,
)
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.report import colours


class Version(NamedTuple):
    """What differs between Gazebo's versions."""

    command: tuple[str, ...]
    library: str
    namespace: str
    messages: str


VERSIONS = {
    "harmonic": Version(("gz", "sim"), "gz-sim", "gz::sim", "gz.msgs"),
    "fortress": Version(("ign", "gazebo"), "ignition-gazebo", "ignition::gazebo", "ignition.msgs"),
}
_SYSTEMS = {
    "Physics": "physics",
    "UserCommands": "user-commands",
    "SceneBroadcaster": "scene-broadcaster",
    "DiffDrive": "diff-drive",
    "OdometryPublisher": "odometry-publisher",
}
_PARTITIONS = ("GZ_PARTITION", "IGN_PARTITION")
_SHELF_HEIGHT = 1.2
_DARK = (0.1, 0.1, 0.1)


def own_partition() -> dict[str, str]:
    """The environment that keeps one simulation's topics from others. The user's own is kept."""
    name = next(filter(None, map(os.environ.get, _PARTITIONS)), f"mapd-{uuid.uuid4().hex[:12]}")
    return dict.fromkeys(_PARTITIONS, name)


def write_world(
    path: Path,
    warehouse: Layout,
    starts: Sequence[Cell],
    limits: Limits,
    *,
    version: str,
    frame: str = "map",
    stamped: bool = False,
) -> Path:
    """Write the world, and beside it the bridge's configuration, whose path is returned."""
    gazebo = VERSIONS[version]
    root = xml.Element("sdf", version="1.8")
    world = add(root, "world", name="warehouse")
    fill(
        add(world, "physics", name="default", type="dart"), max_step_size=0.004, real_time_factor=1
    )
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):
        _plugin(world, gazebo, system)
    light = add(world, "light", name="sun", type="directional")
    fill(light, cast_shadows="false", diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.3, 0.2, -1))
    if isinstance(warehouse, Roadmap):
        add_roadmap(world, warehouse)
    else:
        assert isinstance(warehouse, Warehouse)
        _building(world, warehouse)
    for number, cell in enumerate(starts):
        model = add(world, "model", name=robot_name(number))
        fill(model, pose=(*warehouse.centre(cell), 0, 0, 0, warehouse.origin.yaw))
        _robot(model, limits, colours.robot_colour(number), gazebo, frame)
    xml.indent(root)
    write_file(path, '<?xml version="1.0"?>\n' + xml.tostring(root, "unicode") + "\n")

    links = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    twist = "geometry_msgs/msg/TwistStamped" if stamped else "geometry_msgs/msg/Twist"
    for name in map(robot_name, range(len(starts))):
        links.append(
            (
                f"{name}/odom",
                f"/model/{name}/true_pose",
                "nav_msgs/msg/Odometry",
                "Odometry",
                "GZ_TO_ROS",
            )
        )
        links.append((f"{name}/cmd_vel", f"/model/{name}/cmd_vel", twist, "Twist", "ROS_TO_GZ"))
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    entries = [
        dict(zip(keys, (*link[:3], f"{gazebo.messages}.{link[3]}", link[4]), strict=True))
        for link in links
    ]
    bridge = path.with_name(f"{path.stem}.bridge.yaml")
    write_file(bridge, yaml.safe_dump(entries, sort_keys=False))
    return bridge


def _plugin(parent: xml.Element, gazebo: Version, system: str) -> xml.Element:
    library = f"{gazebo.library}-{_SYSTEMS[system]}-system"
    return add(parent, "plugin", filename=library, name=f"{gazebo.namespace}::systems::{system}")


def _blocks(warehouse: Warehouse, marks: str) -> Iterator[tuple[int, int, int, int]]:
    """Rectangles (x, y, width, height) that cover the marked cells, far fewer than the cells."""
    todo = warehouse.marked(marks).reshape(warehouse.height, warehouse.width)
    for y, x in np.argwhere(todo).tolist():
        if todo[y, x]:
            width = int(np.append(todo[y, x:], False).argmin())
            height = int(np.append(todo[y:, x : x + width].all(axis=1), False).argmin())
            todo[y : y + height, x : x + width] = False
            yield x, y, width, height


def _building(world: xml.Element, warehouse: Warehouse) -> None:
    model, size = add(world, "model", name="building"), warehouse.cell_size
    fill(
        model,
        static="true",
        pose=(warehouse.origin.x, warehouse.origin.y, 0, 0, 0, warehouse.origin.yaw),
    )
    link = add(model, "link", name="fixtures")

    def box(name: str, block: tuple[int, ...], bottom: float, top: float, **looks: Any) -> None:
        x, y, width, height = block
        at = (x + width / 2) * size, (warehouse.height - y - height / 2) * size, (top + bottom) / 2
        shape(link, name, at, "box", size=(width * size, height * size, top - bottom), **looks)

    box(
        "floor",
        (-1, -1, warehouse.width + 2, warehouse.height + 2),
        -0.2,
        0,
        colour=(0.85, 0.85, 0.85),
        friction=1.0,
    )
    for index, block in enumerate(_blocks(warehouse, BLOCKED)):
        box(f"shelf_{index}", block, 0.001, _SHELF_HEIGHT, colour=colours.SHELF, friction=1.0)
    for name, marks, colour in (
        ("task_cells", TASK_CELL, colours.TASK_CELL),
        ("storage", POD + STORAGE, colours.STORAGE),
        ("parking", PARKING + START, colours.PARKING),
        ("chargers", CHARGER, colours.CHARGER),
    ):
        for index, block in enumerate(_blocks(warehouse, marks)):
            box(f"{name}_{index}", block, 0, 0.002, colour=colour)
    # Names in SDF have rules of their own, so a station goes by its number.
    for index, cell in enumerate(warehouse.stations.values()):
        box(f"station_{index}", (*warehouse.xy(cell), 1, 1), 0, 0.004, colour=colours.STATION)


def _inertia(link: xml.Element, mass: float, height: float, across: float, upright: float) -> None:
    inertial = add(link, "inertial")
    fill(inertial, pose=(0, 0, height, 0, 0, 0), mass=mass)
    fill(add(inertial, "inertia"), ixx=across, iyy=across, izz=upright, ixy=0, ixz=0, iyz=0)


def _robot(
    model: xml.Element, limits: Limits, colour: colours.Colour, gazebo: Version, frame: str
) -> None:
    """A low cylinder on two wheels and two frictionless casters, all within its radius."""
    radius = limits.robot_radius
    height, wheel, track, caster = 0.8 * radius, radius / 3, 1.2 * radius, radius / 6
    middle, mass = caster + height / 2, 600 * math.pi * radius**2 * height
    base = add(model, "link", name="base_link")
    _inertia(base, mass, middle, mass * (3 * radius**2 + height**2) / 12, mass * radius**2 / 2)
    shape(
        base,
        "body",
        (0, 0, middle),
        "cylinder",
        colour=colour,
        friction=0.5,
        radius=radius,
        length=height,
    )
    shape(
        base,
        "front",
        (0.7 * radius, 0, caster + height),
        "box",
        colour=(1, 1, 1),
        size=(0.3 * radius, 0.6 * radius, 0.01),
    )
    # The casters hang a hair above the floor, so that the wheels bear the weight and grip.
    for name, ahead in (("front_caster", 0.8), ("rear_caster", -0.8)):
        shape(
            base, name, (ahead * radius, 0, caster + 0.0005), "sphere", friction=0.0, radius=caster
        )
    for side, y in (("left", track / 2), ("right", -track / 2)):
        link = add(model, "link", name=f"{side}_wheel")
        fill(link, pose=(0, y, wheel, 0, 0, 0))
        _inertia(link, mass / 20, 0, *[0.4 * mass / 20 * wheel**2] * 2)
        shape(link, "tyre", (0, 0, 0), "sphere", colour=_DARK, friction=1.0, radius=wheel)
        joint = add(model, "joint", name=f"{side}_axle", type="revolute")
        fill(joint, parent="base_link", child=f"{side}_wheel")
        fill(add(joint, "axis"), xyz=(0, 1, 0))

    topics, drive = f"/model/{model.attrib['name']}", _plugin(model, gazebo, "DiffDrive")
    fill(
        drive,
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=track,
        wheel_radius=wheel,
    )
    fill(
        drive,
        topic=f"{topics}/cmd_vel",
        odom_topic=f"{topics}/wheel_odometry",
        odom_publish_frequency=10,
    )
    # Early versions of Fortress have one limit for both axes; later ones take the specific ones.
    accelerations = {"linear_": limits.max_acceleration, "angular_": limits.max_turn_acceleration}
    for axis, most in {"": max(accelerations.values()), **accelerations}.items():
        fill(drive, **{f"min_{axis}acceleration": -most, f"max_{axis}acceleration": most})
    poses = _plugin(model, gazebo, "OdometryPublisher")
    fill(
        poses,
        odom_topic=f"{topics}/true_pose",
        odom_frame=frame,
        robot_base_frame=f"{model.attrib['name']}/base_link",
        odom_publish_frequency=30,
    )
