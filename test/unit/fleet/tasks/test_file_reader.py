"""Each order of each task file is delivered once: invariant 10."""

from contextlib import closing

import pytest

from mapd_coordinator import api
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.model.errors import Code, InputError, Refused
from mapd_coordinator.planning.policies.registry import make_planner
from mapd_coordinator.sim.steps import StepSimulator
from support import map_file, task
from support.by_hand import ByHand

pytestmark = pytest.mark.filterwarnings("ignore:.*releases are times")
A, B, C, D = "3,1,5,1", "7,3,4,3", "6,1,3,3", "4,1,7,1"


class Days:
    """Starts a fleet on one journal again and again."""

    def __init__(self, folder):
        self.folder, self.floor = folder, map_file(folder)
        self.warehouse = api.load_warehouse(self.floor)

    def journal(self):
        return closing(Journal.for_server(self.folder / "journal", self.warehouse, 0))

    def scenario(self, name, rows, header="release", **more):
        path = self.folder / name
        path.write_text("\n".join([f"{header},pickup_x,pickup_y,delivery_x,delivery_y", *rows]))
        return api.load_scenario(self.floor, tasks=path, **more)

    def run(self, *file, **more):
        """The places of all that has ever been delivered."""
        with self.journal() as journal:
            simulator = StepSimulator(
                self.scenario(*file, **more), make_planner("cotp"), store=journal
            )
            assert not simulator.run().stuck
            records = list(journal.records())
        self.ids = [record.task.id for record in records]
        xy = self.warehouse.xy
        return [",".join(map(str, xy(r.task.pickup) + xy(r.task.delivery))) for r in records]

    def notices(self, *file, **more):
        """What a server says at its start, in which the orders of step 0 arrive."""
        with self.journal() as journal:
            return " ".join(
                ByHand(self.scenario(*file, **more), store=journal).server.pump().notices
            )


@pytest.fixture
def days(tmp_path):
    return Days(tmp_path)


def at_once(*orders):
    return [f"0,{order}" for order in orders]


@pytest.mark.parametrize("name", ["monday.csv", "tuesday.csv"])
def test_two_days_files_without_ids_have_the_same_stops_in_a_row(days, name):
    days.run("monday.csv", at_once(A, B))
    assert days.run(name, at_once(A, C)) == [A, B, A, C]


def test_another_days_file_holds_all_of_the_day_before(days):
    days.run("monday.csv", at_once(A))
    assert days.run("tuesday.csv", at_once(A, B)) == [A, A, B]


@pytest.mark.parametrize("place", [0, 5], ids=["in front", "appended"])
def test_a_file_without_ids_is_saved_under_a_new_name_with_a_row_more(days, place):
    orders = [A, B, C, A, B]
    days.run("orders.csv", at_once(*orders))
    grown = at_once(*orders[:place], D, *orders[place:])
    assert days.run("orders (2).csv", grown) == days.run("orders.csv", grown) == [*orders, D]


def test_a_file_is_saved_under_a_new_name_when_only_its_first_row_has_arrived(days):
    rows = [f"{20 * n},{order}" for n, order in enumerate((A, B, C, A, B, D))]
    days.notices("orders.csv", rows[:-1])
    assert days.run("copy.csv", rows) == [A, B, C, A, B, D]


def test_a_new_name_with_all_of_a_short_files_rows_is_refused_and_names_that_file(days):
    days.run("monday.csv", at_once(A, B))
    with pytest.raises(InputError, match=r"tuesday\.csv: holds the 2 orders of .*monday\.csv"):
        days.run("tuesday.csv", at_once(A, B, C))
    assert days.run("monday.csv", at_once(A, B, C)) == [A, B, C]


def test_two_earlier_files_that_are_pasted_into_a_third_are_refused(days):
    days.run("a.csv", at_once(*[A] * 5))
    days.run("b.csv", at_once(B, C))
    with pytest.raises(InputError, match=r"both .*a\.csv and .*b\.csv"):
        days.run("all.csv", at_once(*[A] * 5, B, C, D))


def test_two_days_files_differ_only_in_their_dates(days):
    days.run("orders.csv", [f"2026-01-05 08:00,{A}"])
    assert days.run("orders.csv", [f"2026-01-06 08:00,{A}"]) == [A, A]


@pytest.mark.parametrize("grown", [(B, B, C), (C, B, B), (B, C, B)])
def test_rows_are_added_to_a_file(days, grown):
    days.run("monday.csv", at_once(A))
    days.run("tuesday.csv", at_once(B, B))
    assert days.run("tuesday.csv", at_once(*grown)) == [A, B, B, C]
    assert days.run("tuesday.csv", at_once(*grown, B)) == [A, B, B, C, B]


def test_a_row_is_added_to_a_file_whose_ids_were_taken(days):
    days.run("monday.csv", [f"x,0,{A}"], "id,release")
    days.run("tuesday.csv", [f"x,0,{B}"], "id,release")
    assert days.run("copy.csv", [f"x,0,{B}", f"y,0,{C}"], "id,release") == [A, B, C]
    assert days.ids == ["x", "x#1", "y"]


def test_a_file_that_is_saved_again_moved_or_cut_short_repeats_nothing_and_says_so(days):
    days.run("orders.csv", [f"08:00,{A}", f"08:01,{B}"])
    again = [f"8:00:00,{A}", f"8:01:00,{B}"]
    assert days.run("moved.csv", again) == days.run("orders.csv", again, task_count=1) == [A, B]
    assert "2 of its 2 orders were queued before" in days.notices("orders.csv", again)


def test_an_order_whose_id_and_stops_are_known_is_skipped_with_a_word(days):
    days.run("monday.csv", [f"x,0,{A}"], "id,release")
    file = "tuesday.csv", [f"x,0,{A}", f"y,0,{B}"], "id,release"
    assert "from 'x' on, have the ids and stops of earlier ones" in days.notices(*file)
    assert days.run(*file) == [A, B]


def test_a_file_that_is_left_half_read_is_named_and_can_be_taken_up_again(days):
    monday = "monday.csv", [f"0,{A}", f"500,{B}"]
    days.notices(*monday)
    assert "monday.csv: 1 of its orders had yet" in days.notices("tuesday.csv", at_once(C))
    assert days.run(*monday) == [A, B, C]


def test_a_long_file_without_ids_that_has_lost_a_row_is_refused(days):
    rows = [f"{n},{order}" for n, order in enumerate((A, B, C, D) * 2)]
    days.run("orders.csv", rows)
    with pytest.raises(InputError, match=r"orders\.csv: lacks 1 of the 8 orders"):
        days.run("orders.csv", rows[1:])
    assert len(days.run("new.csv", rows[1:])) == 15


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 0, 1)])
@pytest.mark.parametrize("stops", [B, C])
def test_a_renamed_id_meets_a_real_id_of_that_spelling(days, order, stops):
    for number in range(3):
        (days.folder / "journal").unlink(missing_ok=True)
        rows = [f"x,0,{A}"], [f"x,0,{B}"], [f"x#{number},0,{stops}"]
        for day in order:
            delivered = days.run(f"day{day}.csv", rows[day], "id,release")
        assert (sorted(delivered), len(set(days.ids))) == (sorted([A, B, stops]), 3)


def test_a_renamed_id_is_no_longer_than_any_other(days):
    for order in (A, B):
        days.run("orders.csv", [f"{'x' * 200},0,{order}"], "id,release")
    assert days.ids[1] == "x" * 198 + "#1"


def test_a_request_is_no_repeat_of_an_order_whose_id_was_made_up(days):
    days.run("orders.csv", at_once(A))
    with days.journal() as journal, pytest.raises(Refused) as refusal:
        server = ByHand(days.scenario("orders.csv", at_once(A)), store=journal).server
        server.submit(task(days.warehouse, "0", (3, 1), (5, 1)))
    assert refusal.value.code == Code.ID_TAKEN


def test_after_names_the_row_of_its_own_file_although_that_id_was_taken(days):
    days.run("monday.csv", [f"a,,0,{A}"], header="id,after,release")
    rows = [f"b,a,0,{C}", f"a,,5,{B}", f"c,a,90,{D}"]
    with days.journal() as journal:
        problem = days.scenario("tuesday.csv", rows, header="id,after,release")
        simulator = StepSimulator(problem, make_planner("cotp"), store=journal)
        simulator.step(20)
    days.run("tuesday.csv", rows, header="id,after,release")
    with days.journal() as journal:
        assert [journal.find(name).task.after for name in "bc"] == [("a#2",)] * 2


def test_a_file_waits_while_the_queue_is_full_and_loses_nothing(days):
    fleet = ByHand(days.scenario("a.csv", at_once(A, B, C)), queue_limit=2)
    assert (len(fleet.planning.queue), fleet.server.totals.pending) == (2, 1)
    fleet.server.cancel("0")
    fleet.release()
    assert sorted(fleet.planning.records) == ["1", "2"]


WEEK = [f"{step},{order}" for step, order in enumerate([A, B, C, D, A, B])]


@pytest.mark.parametrize("copied", [True, False], ids=["after a plain copy", "at once"])
@pytest.mark.parametrize("place", [0, 6], ids=["in front", "appended"])
def test_a_file_and_its_copy_each_gain_a_row(days, copied, place):
    days.run("mon.csv", WEEK)
    if copied:
        days.run("tue.csv", WEEK)
    assert len(days.run("wed.csv", [*WEEK, f"6,{C}"])) == 7
    monday = [*WEEK[:place], f"7,{D}", *WEEK[place:]]
    assert days.run("mon.csv", monday)[6:] == [C, D]
    assert days.run("wed.csv", [*WEEK, f"6,{C}", f"8,{A}"])[6:] == [C, D, A]
    assert days.run("mon.csv", [*monday, f"9,{B}"])[6:] == [C, D, A, B]


def test_a_file_that_has_lost_a_row_is_refused_although_its_copy_was_read_last(days):
    days.run("mon.csv", WEEK)
    days.run("tue.csv", WEEK)
    days.run("wed.csv", [*WEEK, f"6,{C}"])
    with pytest.raises(InputError, match=r"lacks 2 of the 7 orders .* from it or .*wed\.csv"):
        days.run("mon.csv", WEEK[1:])
