"""A small floor with pods for the live simulator, and ways to look at its pods."""

from dataclasses import replace

from mapd_coordinator.model.task import Stop, Task
from support import warehouse
from support.live import until


def marked(floor, mark, *places, **more):
    rows = [list(row) for row in floor.grid]
    for x, y in places:
        rows[y][x] = mark
    return replace(floor, grid=tuple(map("".join, rows)), **more)


FLOOR = warehouse("""
    .........
    .r.sso..e
    .r.sso..e
    .........
""")
A, B = FLOOR.cell(8, 1), FLOOR.cell(8, 2)
FLOOR = replace(FLOOR, stations={"A": A, "B": B})
FULL = marked(FLOOR, ".", (5, 1), (5, 2))
"""It has no empty storage cell."""
POD = "pod_3_1"


def order(name, station=A, *pods, dwell=3):
    return Task(name, 0, (Stop(station, dwell),), pods=pods or (POD,))


def pod(sim, name=POD):
    return next(each for each in sim.server.status.pods() if each.name == name)


def carrier(sim):
    return sim.server.planning.robots[pod(sim).robot]


def trip(sim):
    return next(record for record in sim.server.planning.records.values() if record.is_trip)


def until_a_visit(sim):
    until(sim, lambda: any(station.robot for station in sim.server.status.stations()))


def edit(sim, floor):
    sim.edit_floor(replace(sim.scenario, warehouse=floor, tasks=()))
    sim.pump()
