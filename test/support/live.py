"""A small live fleet on the simulator, and ways to look at it."""

from dataclasses import replace

from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.sim.faults.site import PhysicalFleet
from support import task, warehouse

FLOOR = warehouse("""
    ..................
    .r.eeeeeeeeeeee.p.
    .p.@@@@@@@@@@@@.p.
    .r.eeeeeeeeeeee.p.
    ..................
""")
ONE_ROBOT = replace(FLOOR, listed_starts=FLOOR.starts[:1])
LONG = (3, 1), (14, 1)


def physical(floor):
    """Robots that stay on the floor when they are removed, as real ones do."""
    robots = PhysicalFleet(Limits())
    for number, cell in enumerate(floor.starts):
        robots.put(robot_name(number), Pose(*floor.centre(cell)))
    return robots


def until(sim, condition):
    assert sim.run_until(condition, 400)


def wait(sim, seconds):
    sim.run_until(lambda: False, seconds)


def record(sim, name="0"):
    return sim.journal.find(name)


def until_state(sim, state, name="0"):
    until(sim, lambda: record(sim, name) and record(sim, name).state == state)


def robot(sim, number=0):
    return sim.server.planning.robots[robot_name(number)]


def cells_driven(sim, number=0):
    return [tuple(cell) for cell in sim.conclude().trace["robots"][number]["cells"]]


def submit(sim, name, *places, **more):
    floor, now = sim.scenario.warehouse, sim.server.planning.now
    return sim.server.submit(task(floor, name, *places, release=now, **more))
