"""Judges every dispatch against operators, drivers and doors: invariants 3, 8 and 9."""

from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.model.layout import Cell
from mapd_coordinator.model.motion import Limits, Progress
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.sim.faults.site import Site

LEAST_SEPARATION = 0.65
"""Cells between two robots' centres."""


class MotionJudge:
    """It keeps its own account, and asks the server nothing."""

    def __init__(self, site: Site) -> None:
        self._sim, self._warehouse = site.sim, site.sim.scenario.warehouse
        self._doors = {
            cell: name for name, cells in self._warehouse.gates.items() for cell in cells
        }
        self.least_battery = 1.0
        self.problems: list[str] = []
        self.paused: set[str] = set()
        self.closed: set[Cell] = set()
        self.stopped = False
        self.slammed: set[str] = set()
        """The doors that a server has heard shut unasked, and that have not opened since."""
        self._reports: dict[str, Progress] = {}
        self._waypoints: dict[int, dict[int, object]] = {}
        self._released: dict[int, int] = {}

    def verdict(self) -> list[str]:
        problems, separation = (
            self.problems + self._sim.invalid_commits,
            self._sim.robots.min_separation,
        )
        if separation < LEAST_SEPARATION:
            problems.append(f"two robots came within {separation:.2f} cells")
        return problems if self.least_battery else [*problems, "a battery ran flat"]

    def hear(self, report: Progress) -> None:
        if report.battery is not None:
            self.least_battery = min(self.least_battery, report.battery)
        if report.stamp >= self._reports.get(report.robot, report).stamp:
            self._reports[report.robot] = report

    def forget(self, name: str) -> None:
        """The robot has been taken off the floor."""
        self._reports.pop(name, None)

    def watch(self, dispatch: Dispatch) -> None:
        robot, route = dispatch.robot, dispatch.robot.route
        before = self._released.get(robot.route_id, 0)
        self._released[robot.route_id] = robot.released
        if robot.released < before:
            self.problems.append(f"{robot.name}'s release was taken back")
        known, seen = self._waypoints.get(robot.route_id, {}), self._waypoints
        seen[robot.route_id] = {}
        for sequence in range(route.first, robot.released + 1):
            point = route.cell_at(sequence), route.step_at(sequence), route.action_at(sequence)
            seen[robot.route_id][sequence] = point
            if known.get(sequence, point) != point:
                self.problems.append(f"{robot.name}'s released waypoint {sequence} changed")
        held = self.stopped or robot.name in self.paused
        if held and (robot.released > before or not dispatch.halt):
            self.problems.append(f"{robot.name} may move although an operator holds it")
        if self.slammed and not dispatch.halt:
            self._judge_way_ahead(robot)
        if robot.released > before:
            self._judge_release(robot, before)

    def _judge_way_ahead(self, robot: Robot) -> None:
        """A robot that is in a door, or entering it, may drive on."""
        doors = list(map(self._doors.get, robot.route.between(robot.reached, robot.released).cells))
        for door in self.slammed.intersection(doors[2:]).difference(doors[:2]):
            self.problems.append(f"{robot.name} may drive through {door}, which has shut")

    def _judge_release(self, robot: Robot, before: int) -> None:
        own, cells = (
            self._reports.get(robot.name),
            robot.route.between(before, robot.released).cells,
        )
        if own and own.fault:
            self.problems.append(f"{robot.name} gets motion although it reports a fault")
        if cells[0] not in self.closed and self.closed.intersection(cells):
            self.problems.append(f"{robot.name} is let into a closed cell")
        for door in filter(None, map(self._doors.get, set(cells) - {cells[0]})):
            if not self._sim.doors.is_open(door):
                self.problems.append(f"{robot.name} is let into {door}, which is not open")
        lifts = list(map(self._warehouse.lift_at, cells))
        landing = self._doors.get(cells[0], "")
        if lifts[0] and not lifts[1] and not self._sim.doors.is_open(landing):
            self.problems.append(f"{robot.name} is let out of {lifts[0]}, which is not open")
        for other in self._reports.values():
            # A robot on its way may have left a cell since its report; one with a fault has not.
            stands = other.fault or not other.route_id
            if other.pose and stands and other.robot != robot.name:
                under = self._warehouse.cells_under(
                    other.pose, Limits.robot_radius / 2, other.level
                )
                if set(cells[1:]).difference(cells[:1]).intersection(under):
                    self.problems.append(f"{robot.name} is let into the cell of {other.robot}")
