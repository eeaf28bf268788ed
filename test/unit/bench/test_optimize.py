"""`mapd map optimize`."""

import json
import math
import random

import pytest
from PIL import Image

from mapd_coordinator import api
from mapd_coordinator.bench.optimize.days import halves
from mapd_coordinator.bench.optimize.site import Site
from support import map_file

FLOOR = """
    ....................
    .r.eeee.............
    .r.@@@@.............
    .p.eeee...........c.
    ....................
"""
STATIONS = "stations: {Far: {at: [19, 1], heading: east}, Fixed: [10, 4]}\n"


@pytest.fixture
def files(tmp_path):
    chance, orders = random.Random(0), tmp_path / "orders.csv"
    rows = (f"{20 * n},{chance.randint(3, 6)},{chance.choice((1, 3))},Far\n" for n in range(20))
    orders.write_text("release,pickup_x,pickup_y,delivery\n" + "".join(rows))
    return map_file(tmp_path, FLOOR, STATIONS), "--tasks", orders, "-o", tmp_path / "out.yaml"


def test_a_far_station_comes_nearer_and_stays_on_a_wall(mapd, files, tmp_path):
    options = "--movable", "far", "--rounds", 1, "--jobs", 1, "--json"
    code, out, _ = mapd("map", "optimize", *files, *options)
    facts, old, new = json.loads(out), api.load_warehouse(files[0]), api.load_warehouse(files[-1])
    assert (code, facts["improved"]) == (0, True)
    assert 0.3 < facts["interval"][0] <= facts["gain"] <= facts["interval"][1]
    x, y = new.xy(new.stations["Far"])
    assert (x < 9, y in (0, 4), new.stations["Fixed"]) == (True, True, old.stations["Fixed"])
    assert new.station_work["Far"].heading == pytest.approx(math.pi / 2 * (1 if y == 0 else -1))
    assert (new.marked("@") == old.marked("@")).all()
    assert [new.marked(mark).sum() for mark in "prc"] == [1, 2, 1]
    assert new.xy(new.marked("c").argmax())[0] < 10
    assert mapd("check", "--map", files[-1], "--tasks", files[2])[0] == 0
    assert Image.open(tmp_path / "out.png").height > 300


def test_it_says_so_when_there_is_no_gain(mapd, tmp_path):
    floor, orders = map_file(tmp_path, "ree"), tmp_path / "orders.csv"
    orders.write_text("pickup_x,pickup_y,delivery_x,delivery_y\n" + "1,0,2,0\n" * 10)
    out = tmp_path / "out.yaml"
    code, said, _ = mapd("map", "optimize", floor, "--tasks", orders, "-o", out, "--budget", 0.1)
    assert (code, said.startswith("No gain was found")) == (0, True)
    assert api.load_warehouse(out) == api.load_warehouse(floor)


def test_the_result_is_judged_on_other_orders(files):
    seen, unseen = halves(api.load_scenario(files[0], tasks=files[2]), 0)
    ids = [{order.task.id for order in half.orders} for half in (seen, unseen)]
    assert (len(ids[0]), len(ids[1]), ids[0] & ids[1]) == (10, 10, set())
    day = unseen.tasks(3, {"Far": 7})
    assert [(task.release, task.delivery) for task in day] == [(20 * n, 7) for n in range(20)]


def test_parking_that_cuts_a_floor_in_two_is_not_sound(tmp_path):
    site = Site(api.load_warehouse(map_file(tmp_path, "re.e.")), (), ())
    assert site.is_sound(site.original._replace(parking=(4,)))
    assert not site.is_sound(site.original._replace(parking=(2,)))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--movable", "Far,Fxed"], "'Fxed' is not a station; did you mean 'Fixed'"),
        (["--movable", "Fixed"], "no order names the station 'Fixed'"),
        (["--budget", "nan"], "more than 0"),
        (["--rounds", "0"], "more than 0"),
        (["--battery", "1,2,3"], "needs --motion real"),
    ],
)
def test_bad_options(mapd, files, more, words):
    code, _, errors = mapd("map", "optimize", *files, *more)
    assert (code, words in errors) == (2, True)
