"""Notices that a simulated fleet has nothing to do for a while, or will never finish."""

from mapd_coordinator.fleet.server import Server

_IDLE_STEPS, _STUCK_STEPS = 3, 1000


class Standstill:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._changed = self._version = self._worked = 0
        self.stuck = ""
        """Why the tasks that are left will never be delivered, or nothing."""

    def steps_to_skip(self, robots_are_still: bool = True) -> int:
        """Call it at each step. It gives those until the next task, if nothing happens before."""
        server, planning = self._server, self._server.planning
        if server.version != self._version or not (server.at_rest and robots_are_still):
            self._changed, self._version = planning.now, server.version
        is_stuck = planning.now - self._changed > _STUCK_STEPS or self._only_charges()
        if not (is_stuck if planning.records else planning.now - self._changed > _IDLE_STEPS):
            return 0
        if (server.next_arrival or 0) <= planning.now and planning.records:
            records = list(planning.records.values())
            records = [record for record in records if not record.is_trip] or records
            record = next((r for r in records if not r.deferred), records[0])
            left = f"{len(records)} tasks left, such as {record.task.id!r}"
            left = left if len(records) > 1 else f"last task, {record.task.id!r}"
            why = server.status.task(record)
            cause = f": {why.reason}" if why.held_up else ""
            self.stuck = f"at step {planning.now} no robot takes the {left}{cause}"
        return max(0, (server.next_arrival or 0) - planning.now)

    def _only_charges(self) -> bool:
        """Batteries never stand still, so this is whether each could have been filled in vain."""
        planning = self._server.planning
        if not planning.with_battery:
            return False
        robots = planning.robots.values()
        if not planning.records or any(
            r.task and r.reached < r.route.last for r in robots if r.in_service
        ):
            self._worked = planning.now
        fill = max(1 / robot.battery.charging for robot in robots if robot.battery)
        turns = len(robots) / len(planning.floor.chargers)
        return planning.now - self._worked > _STUCK_STEPS + fill * (1 + turns)
