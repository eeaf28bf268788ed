"""Notices that a simulated fleet has nothing to do for a while, or will never finish."""

from mapd_coordinator.fleet.server import Server

_IDLE_STEPS, _STUCK_STEPS = 3, 1000


class Standstill:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._changed = self._version = 0
        self.stuck = ""
        """Why the tasks that are left will never be delivered, or nothing."""

    def steps_to_skip(self, robots_are_still: bool = True) -> int:
        """Call it at each step. It gives those until the next task, if nothing happens before."""
        server, planning = self._server, self._server.planning
        if server.version != self._version or not (server.at_rest and robots_are_still):
            self._changed, self._version = planning.now, server.version
        if planning.now - self._changed <= (_STUCK_STEPS if planning.records else _IDLE_STEPS):
            return 0
        if (server.next_arrival or 0) <= planning.now and planning.records:
            left = f"{len(planning.records)} tasks left, such as {next(iter(planning.records))!r}"
            self.stuck = f"at step {planning.now} no robot takes the {left}"
        return max(0, (server.next_arrival or 0) - planning.now)
