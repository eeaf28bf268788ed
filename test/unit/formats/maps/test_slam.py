"""From a SLAM map to a roadmap, and the floor that a grid loses."""

import cmath
import random

import numpy as np
import pytest
import yaml
from PIL import Image
from scipy import ndimage
from scipy.spatial import cKDTree

from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.model.floor import Floor
from support import shared


def building(folder, free, origin=(0, 0, 0)):
    Image.fromarray(np.where(free[::-1], 254, 0).astype(np.uint8)).save(folder / "site.pgm")
    (path := folder / "site.yaml").write_text(
        f"image: site.pgm\nresolution: 0.05\norigin: {list(origin)}\n"
    )
    return path


def two_rooms(left, right, height, doorway):
    """Sizes are in pixels of 5 cm. The doorway is in the middle of the wall."""
    free = np.ones((height, left + 4 + right), bool)
    free[:, left : left + 4] = False
    free[(height - doorway) // 2 :][:doorway] = True
    return free


def measured(path, roadmap, radius):
    """The share of the floor within 1 m of a lane in plain sight, and the least clearance."""
    fields = yaml.safe_load(path.read_text())
    free = np.pad(np.array(Image.open(path.parent / fields["image"]))[::-1] > 250, 1)
    x, y, yaw = fields["origin"]
    ends = [[complex(*roadmap.centre(cell)) for cell in edge[:2]] for edge in roadmap.edges[::2]]
    along = np.concatenate([np.linspace(*pair, 100) for pair in ends])
    along = (along - complex(x, y)) * cmath.rect(20, -yaw) + (0.5 + 0.5j)
    lanes = np.column_stack((along.imag, along.real))
    walls = np.argwhere(~free)
    nearest = walls[cKDTree(walls).query(lanes, 8)[1]]
    clearance = np.hypot(*np.maximum(abs(nearest - lanes[:, None]) - 0.5, 0).T).min() / 20
    labels = ndimage.label(ndimage.distance_transform_edt(free) >= 20 * radius, np.ones((3, 3)))[0]
    floor = np.argwhere(labels == np.bincount(labels[labels > 0]).argmax())
    gaps, index = cKDTree(lanes).query(floor)
    reached = gaps <= 20
    for share in np.linspace(0, 1, 25):
        reached &= free[tuple(np.rint(floor + share * (lanes[index] - floor)).astype(int).T)]
    return reached.mean(), clearance


def converted(mapd, path, folder, *options):
    code, _, messages = mapd("map", "convert", path, "--roadmap", "-o", folder / "o.yaml", *options)
    assert code == 0, messages
    return read_map(folder / "o.yaml", Findings()).warehouse, messages


@pytest.mark.parametrize(("doorway", "width"), [(20, 0.8), (15, 0.74), (13, 0.66)])
def test_a_narrow_doorway_gets_narrower_lanes(mapd, tmp_path, doorway, width):
    path = building(tmp_path, two_rooms(100, 70, 80, doorway), (3, -2, 0.5))
    (folder := tmp_path / "out").mkdir()
    roadmap, messages = converted(mapd, path, folder)
    share, clearance = measured(path, roadmap, 0.3)
    assert (roadmap.lane_width, share > 0.95) == (width, True)
    assert clearance >= (width / 2 if doorway > 13 else 0.305)
    assert ("into the walls' pixels" in messages) == (doorway == 13)
    assert Floor(roadmap).in_reach.all()
    assert yaml.safe_load((folder / "o.yaml").read_text())["background"] == "../site.yaml"


@pytest.mark.parametrize("seed", range(4))
def test_a_cluttered_floor(mapd, tmp_path, seed):
    chance, free = random.Random(seed), two_rooms(110, 90, 130, 24)
    for _ in range(7):
        row, column = chance.randrange(130), chance.randrange(200)
        free[row : row + chance.randint(1, 20), column : column + chance.randint(1, 20)] = False
    radius, path = chance.choice((0.2, 0.3, 0.4)), building(tmp_path, free)
    roadmap, _ = converted(mapd, path, tmp_path, "--robot-radius", radius, "--robots", 3)
    share, clearance = measured(path, roadmap, radius + 0.03)
    assert (share > 0.9, clearance > radius) == (True, True)
    floor = Floor(roadmap)
    assert (floor.in_reach.all(), floor.parking.sum() >= 3) == (True, True)


def test_a_room_that_the_robot_cannot_enter_is_named(mapd, tmp_path):
    path = building(tmp_path, two_rooms(100, 70, 80, 8))
    assert "to reach 10 m2 around x = 7.0 m" in converted(mapd, path, tmp_path)[1]


@pytest.mark.parametrize("free", [np.zeros((40, 40), bool), np.ones((14, 14), bool)])
def test_a_map_with_no_room(mapd, tmp_path, free):
    code, _, errors = mapd("map", "convert", building(tmp_path, free), "--roadmap")
    assert (code, "has no room for a lane 0.66 m wide" in errors) == (2, True)


def test_a_grid_that_closes_a_doorway_says_what_is_lost(mapd, tmp_path):
    for doorway, is_lost in ((18, True), (60, False)):
        path = building(tmp_path, two_rooms(200, 96, 120, doorway))
        code, _, warnings = mapd("check", "--map", path, "--robots", 2)
        assert (code, "m2 around x = 12.6 m" in warnings) == (0, is_lost), warnings
        assert ("cut off" in warnings) == is_lost


def test_parking_and_task_cells_are_derived_in_the_same_room(mapd, tmp_path):
    path = building(tmp_path, two_rooms(100, 116, 80, 18))
    assert mapd("simulate", "--map", path, "--robots", 2, "--task-count", 5)[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cs_lg", "g4s_y2"])
def test_a_real_building(mapd, tmp_path, name):
    roadmap, _ = converted(mapd, path := shared(f"data/sites/slam/{name}.yaml"), tmp_path)
    share, clearance = measured(path, roadmap, 0.3)
    assert (share >= 0.9, clearance > 0.3) == (True, True)
    assert len(roadmap.near) < 0.15 * roadmap.size
