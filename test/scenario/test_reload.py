"""A running fleet reads its map and its task file again, and delivers each order once."""

from dataclasses import replace

import pytest

from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import Source, load_scenario
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.task import TaskState
from mapd_coordinator.sim.live import LiveSimulator
from support import SMALL, map_file
from support.live import until, wait

EARLY = [(0, x, 7 - x % 2) for x in (3, 4, 5, 6, 7)]
LATE = (5000, 4, 6)
"""A row is a release, the x of a pickup in the upper aisle, and that of a delivery in the lower."""


class Site:
    """Its fleet is stopped, so that the tests see where the orders go without driving them."""

    def __init__(self, folder):
        self.map, self.tasks, self.sim = folder / "floor.yaml", folder / "orders.csv", None
        self.draw()

    def draw(self, left=0, top=0, stations="{}"):
        rows = ["." * 11] * top + SMALL.split()
        picture = " ".join("." * left + row for row in rows)
        map_file(self.map.parent, picture, f"origin: [{10 - left}, 10]\nstations: {stations}\n")

    def write(self, rows, left=0, top=0, ids=False):
        header = "id,release,pickup_x,pickup_y,delivery_x,delivery_y"
        lines = [
            f"{f'order {n}' if ids else ''},{release},{a + left},{1 + top},{b + left},{3 + top}"
            for n, (release, a, b) in enumerate(rows)
        ]
        self.tasks.write_text("\n".join([header, *lines]))

    def scenario(self):
        under_way = frozenset({str(self.tasks.resolve())})
        source = Source(map=self.map, tasks=self.tasks, robots=1, files_under_way=under_way)
        return load_scenario(source, Findings(), Limits())

    def start(self):
        self.sim = LiveSimulator(self.scenario(), "cotp")
        self.sim.server.commands.set_stopped(True)
        wait(self.sim, 0.6)

    def reload(self):
        self.sim.edit_floor(self.scenario())
        wait(self.sim, 0.6)

    def orders(self):
        """When all have arrived, each order's pickup and delivery in metres."""
        until(self.sim, lambda: self.sim.server.started)
        self.sim.server.advance(self.sim.time, 6000)
        wait(self.sim, 0.6)
        records, centre = self.sim.server.planning.records, self.sim.scenario.warehouse.centre
        assert self.sim.server.totals.accepted == len(records)
        return sorted((centre(r.task.pickup), centre(r.task.delivery)) for r in records.values())


def in_metres(rows):
    return sorted(((10.5 + a, 13.5), (10.5 + b, 11.5)) for _, a, b in rows)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.mark.parametrize("ids", [False, True], ids=["no ids", "ids"])
@pytest.mark.parametrize("corrected", [False, True], ids=["as it was", "corrected"])
@pytest.mark.parametrize("growth", [(1, 0), (0, 2)], ids=["a column on the left", "rows on top"])
def test_a_files_cells_move_with_a_floor_that_grows(site, growth, corrected, ids):
    site.write([*EARLY, LATE], ids=ids)
    site.start()
    site.draw(*growth)
    if corrected:
        site.write([*EARLY, LATE], *growth, ids=ids)
    site.reload()
    site.sim.start_server()
    assert site.orders() == in_metres([*EARLY, LATE])


def test_a_file_is_corrected_and_added_to_only_after_a_second_edit(site):
    site.write([*EARLY, LATE])
    site.start()
    for left in (1, 2):
        site.draw(left)
        site.reload()
    site.write(rows := [*EARLY, LATE, (0, 3, 3)], left=2)
    site.reload()
    assert site.orders() == in_metres(rows)


def test_a_row_is_added_to_a_file_that_is_not_corrected_so_both_are_refused(site):
    site.write(EARLY)
    site.start()
    site.draw(left=1)
    site.write([*EARLY, LATE])
    with pytest.raises(InputError, match="add 1 to each x and 0 to each y"):
        site.reload()
    assert (site.sim.journal.floor_revision, site.orders()) == (0, in_metres(EARLY))


def test_a_row_to_come_whose_place_is_cut_off_the_floor_fails(site):
    site.draw(left=2, stations="{Far: [0, 1]}")
    site.write([(0, 5, 6), (5000, 0, 6)])
    site.start()
    site.draw()
    site.reload()
    site.sim.server.advance(site.sim.time, 6000)
    lost = site.sim.server.look_up("1")
    assert (lost.state, lost.reason) == (
        TaskState.FAILED,
        "the floor was edited, and its pickup (0, 1) is off the map",
    )


def test_a_kiva_file_whose_numbers_come_to_mean_other_cells_is_refused(site):
    site.tasks.write_text("2\n0 1 7 0 0\n0 2 8 0 0\n")
    site.start()
    site.map.write_text(site.map.read_text().replace("  ...........", "  e..........", 1))
    with pytest.raises(InputError, match="its numbers stand for other cells"):
        site.reload()


def test_new_rows_are_queued_although_the_map_is_unchanged(site):
    site.write(EARLY[:2])
    site.start()
    server = site.sim.server
    site.write([*EARLY, LATE])
    for _ in range(2):
        site.reload()
        assert (site.sim.server, server.totals.accepted, server.totals.pending) == (server, 5, 1)
    site.sim.start_server()
    assert site.orders() == in_metres([*EARLY, LATE])


def test_a_task_file_that_is_refused_leaves_the_rows_to_come_as_they_were(site):
    site.write(rows := [*EARLY, (0, 3, 3), LATE])
    site.start()
    site.write(rows[1:])
    with pytest.raises(InputError, match="lacks 1 of the 6 orders"):
        site.reload()
    assert site.orders() == in_metres(rows)


@pytest.mark.parametrize(
    ("edits", "cells"),
    [
        (["Pack: [7, 3], Returns: [4, 3]"], [(7, 3), (4, 3), (7, 3)]),
        (["Pack: [4, 3], Returns: [7, 3]"], [(4, 3), (7, 3), (7, 3)]),
        (["Pack: [4, 3], Returns: [4, 3]"], [(4, 3), (4, 3), (4, 3)]),
        (["Returns: [7, 3]", "Returns: [4, 3]"], [(7, 3), (4, 3), (4, 3)]),
    ],
    ids=["Returns moves", "Pack moves", "both move", "Pack goes and then Returns moves"],
)
def test_each_order_follows_its_own_name_for_a_cell(site, edits, cells):
    site.draw(stations="{Pack: [7, 3], Returns: [7, 3]}")
    rows = "release,pickup_x,pickup_y,delivery,delivery_x,delivery_y", "0,3,1,pack,,"
    site.tasks.write_text("\n".join([*rows, "0,3,1,Returns,,", "0,3,1,,7,3"]))
    site.start()
    first = site.scenario()
    for stations in edits:
        site.draw(stations=f"{{{stations}}}")
        floor = load_scenario(Source(map=site.map, robots=1, task_count=0), Findings()).warehouse
        site.sim.edit_floor(replace(first, warehouse=floor, tasks=()))
    assert [floor.xy(site.sim.server.look_up(name).task.delivery) for name in "012"] == cells
