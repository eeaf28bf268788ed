"""Runs the fleet that some node parameters describe, with simulated robots and without ROS."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from mapd_coordinator.deployment import parameters as p
from mapd_coordinator.deployment.configuration import Configuration
from mapd_coordinator.drivers.tracker import check_fit
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.poses import pose_writer
from mapd_coordinator.formats.scenario import DEFAULT_TASK_COUNT, Source, load_scenario
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.robot import robot_name
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.planning.policies.custom import Policy
from mapd_coordinator.report.summary import Run
from mapd_coordinator.sim.real import LiveSetup, run_real


def _without_pickers(scenario: Scenario) -> Scenario:
    """Nobody could end a visit in a simulation, so every visit lasts for its dwell."""
    works = scenario.warehouse.station_work
    if not any(work.confirm for work in works.values()):
        return scenario
    timed = {name: work._replace(confirm=False) for name, work in works.items()}
    return replace(scenario, warehouse=scenario.warehouse.changed(station_work=timed))


class RealMotion(Configuration):
    @property
    def source(self) -> Source:
        source = p.source_of(self.values(p.SERVER))
        return replace(source, default_task_count=source.default_task_count or DEFAULT_TASK_COUNT)

    def load(self, source: Source, findings: Findings) -> Scenario:
        return load_scenario(source, findings, p.fill(Limits, self.values(p.SERVER)))

    def setup(self, scenario: Scenario) -> LiveSetup:
        """Raises `InputError` for parameters that do not suit the scenario."""
        server, robots = self.values(p.SERVER), self.values(p.SIMULATOR)
        names, limits = set(map(robot_name, range(len(scenario.starts)))), p.fill(Limits, robots)
        check_fit(limits, scenario.warehouse)
        p.battery_of(server)
        p.check_batteries(robots, scenario.warehouse)
        return LiveSetup(
            p.fill(Settings, server),
            p.kinematics_of(self.values(p.AGENT)),
            Kinematics(limits, p.speed_shares(robots, names)),
            robots["delay_probability"],
            robots["seed"],
            p.battery_of(robots),
            robots["battery_start"],
        )

    def run(
        self,
        scenario: Scenario,
        policy: str | Policy,
        poses: str | Path | None = None,
        on_step: Callable[[Server], None] | None = None,
    ) -> Run:
        scenario = _without_pickers(scenario)
        setup = self.setup(scenario)
        if not poses:
            return run_real(scenario, policy, setup, on_step)
        floor, path = scenario.warehouse, Path(poses).expanduser()
        with pose_writer(path, floor.levels, has_pods=bool(floor.storage.any())) as on_poses:
            return run_real(scenario, policy, setup, on_step, on_poses)
