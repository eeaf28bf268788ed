"""A running fleet whose clock has outgrown 32 bits."""

import csv

from visualization_msgs.msg import MarkerArray

from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.formats.trace import read_trace
from mapd_coordinator.report.checker import check_trace
from mapd_coordinator.sim.live import LiveSimulator
from support import SMALL, scenario, warehouse
from support.http import small
from support.live import wait

AGE = 2**31 + 5


def write_old_journal(path):
    floor = warehouse(SMALL)
    journal = Journal.for_server(path, floor, Settings().headway)
    sim = LiveSimulator(scenario(floor), "cotp", journal=journal)
    wait(sim, 1)
    sim.server.totals.clock = float(AGE)
    sim.server.save()
    journal.close()
    return len(floor.starts)


def test_an_order_passes_through_http_the_markers_the_journal_and_the_trace(fleet):
    journal, trace = fleet.folder / "journal", fleet.folder / "trace.json"
    robots = write_old_journal(journal)
    api = small(fleet, "--speedup", 10, "--state", journal, "--trace", trace, robots=robots)
    drawn = fleet.listen(MarkerArray, "markers/reservations")
    assert api.order("a", (3, 1), (7, 3), deadline_in=1000).json()["deadline"] > AGE

    def heights():
        routes = [m for layer in drawn for m in layer.markers if m.ns == "reserved"]
        return [point.z for route in routes for point in route.points]

    assert max(fleet.until(heights)) < 10
    assert api.status(lambda status: status["delivered"])["step"] > AGE
    (row,) = csv.DictReader(api("GET", "history").text.splitlines())
    assert (AGE <= int(row["release"]) < int(row["delivered"]), row["state"]) == (True, "delivered")
    assert api("POST", "journal/check").json()["problems"] == []
    api.up.interrupt()
    assert fleet.end_of(api.up) == 0
    assert "Traceback" not in api.up.errors
    assert (read_trace(trace)["step_offset"] >= AGE, check_trace(read_trace(trace))) == (True, [])
