"""What every driver node shares: paths come in, and progress goes out."""

import time

from mapd_coordinator import msg
from mapd_coordinator.deployment.parameters import fill
from mapd_coordinator.drivers.reporting import Reporting
from mapd_coordinator.drivers.tracker import check_footprint
from mapd_coordinator.model.motion import Limits, Progress, TimedPath
from mapd_coordinator.nodes.conversions.motion import path_of, progress_message
from mapd_coordinator.nodes.drivers.doors import DoorSimulation
from mapd_coordinator.nodes.drivers.link import DriverLink
from mapd_coordinator.nodes.runtime import FleetNode

_REPORT_SECONDS = 0.25
_QUIET_SECONDS = 3.0


class DriverNode(FleetNode):
    def __init__(self, executable: str) -> None:
        super().__init__(executable)
        self.limits = fill(Limits, self.values)
        self._link = DriverLink(self)
        self._cell_size = 0.0
        self._reporting, self.started = Reporting(), time.monotonic()
        self._doors = DoorSimulation(self) if self.values.get("simulate_doors") else None

    def take(self, path: TimedPath) -> None:
        raise NotImplementedError

    def take_paths(self) -> None:
        """Call `take` for each path that has come."""
        for name, message in self._link.paths():
            self._on_path(name, message)

    def report(self, progress: Progress) -> None:
        self._link.send(progress_message(progress))

    def report_if_due(self, progress: Progress, now: float) -> None:
        if self._reporting.is_due(progress, now, _REPORT_SECONDS):
            self.report(progress)
            # A robot that waits for its first path, or its first pose, is not worth a warning yet.
            if progress.fault and now > self.started + _QUIET_SECONDS:
                self.complain(progress.robot, f"{progress.robot} cannot drive: {progress.fault}")

    def _on_path(self, robot: str, message: msg.TimedPath) -> None:
        try:
            path = path_of(message, robot)
        except ValueError as error:
            self.complain(robot, f"a path for {robot} is refused: {error}")
            return
        if not self._cell_size:
            check_footprint(self.limits, path.cell_size, path.on_roadmap)
            self._cell_size = path.cell_size
        self.take(path)
