"""One checked run with real motion: a live fleet without ROS, as fast as the CPU allows."""

from collections.abc import Callable
from dataclasses import dataclass, field

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.store import MemoryStore
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.history import OnPoses
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.planning.policies.custom import Policy
from mapd_coordinator.report.summary import Run, battery_measures, conclude, live_measures
from mapd_coordinator.sim.live import LiveSimulator
from mapd_coordinator.sim.robots import FLAT, SimulatedFleet
from mapd_coordinator.sim.run import check_size, undisturbed_by_the_collector
from mapd_coordinator.sim.standstill import Standstill

_LONGEST_REST = 1.0


@dataclass(frozen=True)
class LiveSetup:
    """What the parameters of a fleet's nodes come to."""

    settings: Settings = field(default_factory=Settings)
    planned: Kinematics = field(default_factory=Kinematics)
    driven: Kinematics = field(default_factory=Kinematics)
    delay_probability: float = 0.0
    seed: int = 0
    battery: BatteryLife | None = None
    battery_start: float = 1.0


def run_real(
    scenario: Scenario,
    policy: str | Policy,
    setup: LiveSetup,
    on_step: Callable[[Server], None] | None = None,
    on_poses: OnPoses | None = None,
) -> Run:
    check_size(scenario, setup.settings.headway)
    warehouse, store = scenario.warehouse, MemoryStore()
    robots = SimulatedFleet(
        setup.driven.limits,
        delay_probability=setup.delay_probability,
        speed_factors=setup.driven.speed_shares,
        seed=setup.seed,
        battery=setup.battery,
        battery_start=setup.battery_start,
    )
    for number, cell in enumerate(scenario.starts):
        pose = Pose(*warehouse.centre(cell), warehouse.origin.yaw)
        robots.put(robot_name(number), pose, warehouse.level_of(cell))
    sim = LiveSimulator(
        scenario,
        policy,
        robots,
        settings=setup.settings,
        kinematics=setup.planned,
        journal=store,
    )
    server, step_seconds = sim.server, sim.step_seconds
    assert server is not None
    with undisturbed_by_the_collector():
        stuck = _drive(sim, server, on_step, on_poses)
    server.note_separation(robots.min_separation)
    server.save()
    totals, headway = server.totals, server.planning.headway
    run = conclude(warehouse, store, headway, totals.planning_seconds, not stuck, step_seconds)
    run.measures.update(live_measures(warehouse, store, step_seconds, totals.min_separation))
    run.measures.update(battery_measures(totals.min_battery, totals.charges))
    flat = [f"{name}: {FLAT}" for name, robot in robots.robots.items() if robot.fault == FLAT]
    run.problems[:0] = filter(None, [*flat, stuck, *sim.invalid_commits])
    return run


def _drive(
    sim: LiveSimulator,
    server: Server,
    on_step: Callable[[Server], None] | None,
    on_poses: OnPoses | None,
) -> str:
    """Until every task has ended. Returns why it gave up before that, or nothing."""
    standstill, step, rest = Standstill(server), -1, 0.0
    period = sim.robots.period / sim.step_seconds
    while not (server.finished and server.at_rest and sim.robots.is_still):
        if on_poses and server.started:
            on_poses(server.totals.clock * sim.step_seconds, sim.places(), sim.robots.pods())
        sim.step(rest)
        if step != server.planning.now:
            step = server.planning.now
            idle, rest = standstill.steps_to_skip(sim.robots.is_still), 0.0
            if idle and server.planning.with_battery:
                # Robots must go on charging, so this time passes too, but in longer strides.
                rest = min(_LONGEST_REST, (idle - 1) * sim.step_seconds)
            elif idle:
                server.advance(sim.time, (idle - 1) // period * period)
            if standstill.stuck:
                break
            if on_step:
                on_step(server)
    if on_poses:
        on_poses(server.totals.clock * sim.step_seconds, sim.places(), sim.robots.pods())
    return standstill.stuck
