"""Decides which robots' routes to send to their agents, and which of those robots must halt."""

from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.fleet.robots.halts import Halt
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.halting import Halting
from mapd_coordinator.model.robot_state import Condition

_RESEND_MOVING_SECONDS = 1.5
_RESEND_RESTING_SECONDS = 5.0


class Dispatcher:
    def __init__(self, fleet: ServerState) -> None:
        self._fleet = fleet
        self._sent: dict[str, float] = {}

    def resend(self, time: float) -> None:
        """Repeat dispatches, which makes up for lost ones and refreshes expected times."""
        robots = self._fleet.planning.robots
        self._sent = {name: self._sent.get(name, time) for name in robots}
        for robot in robots.values():
            resting = robot.reached == robot.route.last and robot.condition != Condition.SILENT
            period = _RESEND_RESTING_SECONDS if resting else _RESEND_MOVING_SECONDS
            if time - self._sent[robot.name] >= period:
                self._fleet.agenda.to_dispatch.add(robot.name)

    def take(self, time: float) -> list[Dispatch]:
        fleet, agenda, planning = self._fleet, self._fleet.agenda, self._fleet.planning
        if not (agenda.to_dispatch or agenda.departed):
            return []
        halting, dispatches = Halting(fleet), []
        for robot in agenda.departed:
            fleet.halts.pop(robot.name, None)
            dispatches.append(Dispatch(fleet.new_id(), robot, True))
        for name in sorted(agenda.to_dispatch):
            robot, plan_id = planning.robots[name], fleet.new_id()
            if halt := halting.cause(robot) is not None:
                fleet.halts.setdefault(name, Halt(plan_id, time))
            else:
                fleet.halts.pop(name, None)
            record = planning.record_of(robot)
            # On a trip, the work that is released next is for one of the trip's orders.
            order = planning.records.get(planning.order_of(robot), record)
            parameters, pod = order.task.parameters if order else "", record.pod if record else ""
            dispatches.append(Dispatch(plan_id, robot.copy(), halt, parameters, pod))
            self._sent[name] = time
        agenda.to_dispatch.clear()
        agenda.departed.clear()
        return dispatches
