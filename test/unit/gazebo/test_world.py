"""Gazebo worlds, as files."""

import math
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import yaml

from mapd_coordinator.gazebo.world import own_partition
from support import map_file
from support.named_pod import pod_floor_file
from support.site import site_file

ODD = 'cell_size: 0.8\norigin: [10, 20, 1.5707963268]\nstations: {"<b>&\\"::": [3, 1]}\n'


@pytest.fixture
def world(mapd, tmp_path):
    def write(*arguments):
        assert mapd("world", *arguments, "-o", tmp_path / "w.sdf")[0] == 0
        return ElementTree.parse(tmp_path / "w.sdf").getroot()

    return write


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


@pytest.mark.skipif(not shutil.which("ign"), reason="sdformat's `ign sdf` is not installed")
@pytest.mark.parametrize("release", ["harmonic", "fortress"])
def test_sdformat_finds_the_world_valid(world, tmp_path, release):
    roadmap = ["--map", site_file(tmp_path), "--map-part", "Ground"]
    pods = ["--map", pod_floor_file(tmp_path)]
    for options in ([], ["--map", map_file(tmp_path, extra=ODD)], roadmap, pods):
        world(*options, "--gazebo", release)
        done = subprocess.run(
            ["ign", "sdf", "-k", tmp_path / "w.sdf"], capture_output=True, text=True, timeout=60
        )
        assert done.stdout.strip() == "Valid."
        assert "Warning" not in done.stderr


def test_storage_is_painted_on_the_floor_and_stops_no_robot(world, tmp_path):
    parts = world("--map", pod_floor_file(tmp_path)).findall(".//link[@name='fixtures']/*")
    assert [part.tag for part in parts if "storage" in part.get("name", "")] == ["visual"]


def test_shelves_stations_and_robots_are_where_the_map_says(world, tmp_path):
    root = world("--map", map_file(tmp_path, extra=ODD))
    assert numbers(root, ".//model[@name='building']/pose") == pytest.approx(
        [10, 20, 0, 0, 0, math.pi / 2]
    )
    (shelf,) = [part for part in root.iter("collision") if part.get("name").startswith("shelf")]
    assert numbers(shelf, "pose")[:2] + numbers(shelf, ".//size")[:2] == pytest.approx(
        [4.4, 2, 4, 0.8]
    )
    assert numbers(root, ".//visual[@name='station_0_visual']/pose")[:2] == pytest.approx(
        [2.8, 2.8]
    )
    assert numbers(root, ".//model[@name='robot_0']/pose")[:2] == pytest.approx([7.2, 21.2])
    assert not list(root.iter("uri"))
    for inertia in root.iter("inertia"):
        least, middle, most = sorted(numbers(inertia, axis)[0] for axis in ("ixx", "iyy", "izz"))
        assert 0 < least <= most <= least + middle


@pytest.mark.parametrize(
    ("options", "plugin", "kind"),
    [
        ([], "gz-sim-diff-drive-system", "gz.msgs.Twist"),
        (["--gazebo", "fortress"], "ignition-gazebo-diff-drive-system", "ignition.msgs.Twist"),
    ],
)
def test_the_bridge_joins_each_robots_topics(world, tmp_path, options, plugin, kind):
    root = world("--robots", 3, *options)
    links = {
        link["ros_topic_name"]: link
        for link in yaml.safe_load((tmp_path / "w.bridge.yaml").read_text())
    }
    drive, poses = root.findall(".//model[@name='robot_2']/plugin")
    assert (len(links), drive.get("filename"), links["robot_2/cmd_vel"]["gz_type_name"]) == (
        7,
        plugin,
        kind,
    )
    assert links["robot_2/cmd_vel"]["gz_topic_name"] == drive.findtext("topic")
    assert (
        links["robot_2/odom"]["gz_topic_name"]
        == poses.findtext("odom_topic")
        != drive.findtext("odom_topic")
    )


def test_each_simulation_has_a_partition_of_its_own_unless_the_user_has_one(monkeypatch):
    for name in ("GZ_PARTITION", "IGN_PARTITION"):
        monkeypatch.delenv(name, raising=False)
    assert own_partition()["GZ_PARTITION"] != own_partition()["GZ_PARTITION"]
    monkeypatch.setenv("IGN_PARTITION", "mine")
    assert own_partition() == {"GZ_PARTITION": "mine", "IGN_PARTITION": "mine"}


def test_one_level_of_a_roadmap_is_painted_on_the_ground(world, tmp_path):
    root = world("--map", site_file(tmp_path), "--map-part", "Ground")
    parts = {part.get("name").removesuffix("_visual"): part for part in root.iter("visual")}
    at = {name: numbers(part, "pose") for name, part in parts.items()}
    assert [at[name][:2] for name in at if name.startswith("station")] == [[6, -2], [9, 3]]
    assert [at[name][:2] for name in at if name.startswith("charger")] == [[3, 9]]
    curve = [pose for name, pose in at.items() if name.startswith("lane_1_")]
    assert [math.dist(pose[:2], (6, 3)) for pose in curve] == pytest.approx([2.974] * 6, abs=0.005)
    assert [math.degrees(pose[5]) for pose in curve] == pytest.approx(
        [7.5 + 15 * piece for piece in range(6)], abs=0.2
    )
    starts = [numbers(root, f".//model[@name='robot_{n}']/pose")[:2] for n in (0, 1)]
    assert starts == [[-2, 0], [-2, 7]]
    (solid,) = root.findall(".//model[@name='building']//collision")
    (x, y), (width, height) = numbers(solid, "pose")[:2], numbers(solid, ".//size")[:2]
    assert x - width / 2 < -3 < 12.5 < x + width / 2
    assert y - height / 2 < -3 < 10 < y + height / 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "has 'Ground', 'Upper'; choose one with --map-part"),
        (["--map-part", "Roof"], "has no part 'Roof'; it has 'Ground', 'Upper'"),
        (["--map-part", "Ground,Upper"], "choose it with --map-part"),
    ],
)
def test_a_world_needs_exactly_one_level(mapd, tmp_path, options, words):
    out = tmp_path / "w.sdf"
    code, _, errors = mapd("world", "--map", site_file(tmp_path), *options, "-o", out)
    assert (code, words in errors.splitlines()[-1], out.exists()) == (2, True, False)
