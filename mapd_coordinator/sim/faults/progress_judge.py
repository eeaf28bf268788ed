"""Compares what the server tells operators with what the robots really do: invariant 12."""

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.robot_state import PAUSED
from mapd_coordinator.sim.faults.site import Site
from mapd_coordinator.sim.robots import SimulatedRobot

_ALERT_SECONDS, _LOOK_SECONDS = 30.0, 1.0
_DRIVING = 0.3
"""The speed, in metres a second, above which a robot does more than creep to its stop."""


def _is_a_station_busy(server: Server) -> bool:
    stations, robots = server.planning.floor.stations, server.planning.robots.values()
    return any(r.reached + 1 == r.released and r.working and stations[r.anchor] for r in robots)


class ProgressJudge:
    """The 30 s begin afresh after a restart, and for waiting robots after work at a station."""

    def __init__(self, site: Site) -> None:
        self._site, self._sim = site, site.sim
        self.problems: set[str] = set()
        self._server: Server | None = None
        self._looked = self._fleet_moved = self._station_busy_at = 0.0
        self._poses: dict[str, Pose] = {}
        self._stands_since: dict[str, float] = {}
        """For each robot that has somewhere to go."""
        self._waits_since: dict[str, float] = {}
        """For each task that a robot could take."""

    def step(self) -> None:
        server, now = self._sim.server, self._sim.time
        if server and _is_a_station_busy(server):
            self._station_busy_at = now
        if server is None or now - self._looked < _LOOK_SECONDS:
            return
        if server is not self._server or not server.started:
            self._server, self._fleet_moved, self._stands_since = server, now, {}
        self._looked, before, self._stands_since = now, self._stands_since, {}
        for name, real in self._site.robots.robots.items():
            is_busy = real.body.pose != self._poses.get(name) or bool(real.follower.work)
            self._poses[name] = real.body.pose
            self._fleet_moved = now if is_busy else self._fleet_moved
            if robot := server.planning.robots.get(name):
                self._judge_claims(server, robot, real)
                has_a_goal = robot.task or (robot.errand and not robot.errand.docked)
                if has_a_goal and robot.in_service and not (is_busy or server.status.stopped):
                    queued = self._station_busy_at if robot.reached == robot.released else 0.0
                    self._stands_since[name] = max(before.get(name, now), queued)
        self._judge_robots(server)
        self._judge_tasks(server)

    def _judge_claims(self, server: Server, robot: Robot, real: SimulatedRobot) -> None:
        is_held = server.status.stopped or robot.state in PAUSED
        drives = real.body.speed > _DRIVING
        if is_held and drives and robot.name not in server.status.unconfirmed_halts():
            self.problems.add(f"{robot.name} drives, and is said to have halted")
        cell = self._sim.scenario.warehouse.cell_under(real.body.pose, real.level)
        is_on_a_charger = cell in server.planning.floor.chargers
        if robot.in_service and robot.errand and robot.errand.docked and not is_on_a_charger:
            self.problems.add(f"{robot.name} is said to be docked, and is on no charger")

    def _judge_robots(self, server: Server) -> None:
        for name, since in self._stands_since.items():
            if self._sim.time - since > _ALERT_SECONDS and not any(
                alert.startswith(f"{name} ") or "more robots" in alert
                for alert in server.status.alerts()
            ):
                self.problems.add(f"{name} makes no progress, and no alert says so")

    def _judge_tasks(self, server: Server) -> None:
        """While any robot moves, a task may only be waiting for its turn."""
        now, before, status = self._sim.time, self._waits_since, server.status
        queue = () if status.stopped else server.planning.queue.records
        self._waits_since = {r.task.id: before.get(r.task.id, now) for r in queue}
        # A robot that is stuck with a task is an alert itself, and the queue waits behind it.
        if now - self._fleet_moved <= _ALERT_SECONDS or self._stands_since:
            return
        for record in queue:
            is_old = now - self._waits_since[record.task.id] > _ALERT_SECONDS
            if is_old and not (status.task(record).held_up and status.alerts()):
                self.problems.add(f"task {record.task.id} waits, and no alert says so")
