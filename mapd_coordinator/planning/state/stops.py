"""Which stops of its task or errand a robot's route has, and which are still to be planned."""

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Action, Leg, Route, WaypointAction
from mapd_coordinator.model.task import Stop, TaskRecord


def stops_left(robot: Robot, kept: Route, record: TaskRecord | None) -> tuple[Stop, ...]:
    """The stops of the task, or else of the errand, that are neither confirmed nor on `kept`.

    A route may still have the released work of a task that has ended. That work does not count.
    """
    if record is None:
        errand = robot.errand
        return () if errand is None or robot.errand_is_on(kept) else (Stop(errand.cell),)
    stops, kinds, planned = record.remaining, record.remaining_actions, 0
    for sequence, kind, task, _ in kept.actions:
        if sequence > robot.reached and task == record.task.id and planned < len(stops):
            planned += kind == kinds[planned] and kept.cell_at(sequence) == stops[planned].cell
    return stops[planned:]


def is_loaded(robot: Robot, kept: Route, record: TaskRecord | None) -> bool:
    """Whether a robot carries a load at the end of `kept`."""
    ahead = (a.kind for a in reversed(kept.actions) if a.sequence > robot.reached)
    last = next((kind for kind in ahead if kind in (Action.PICK, Action.DROP)), None)
    return last == Action.PICK if last else bool(record and record.served)


def extend(robot: Robot, kept: Route, record: TaskRecord | None, leg: Leg) -> Route:
    """The route that goes on by a leg, which serves the task's last stops, or else the errand."""
    if not leg.stops:
        return kept.extended(leg)
    if record is None:
        assert robot.errand is not None
        action = WaypointAction(kept.last + 1 + leg.stops[0], robot.errand.action, "", 0)
        return kept.extended(leg, (action,))
    count = len(leg.stops)
    work = zip(leg.stops, record.remaining_actions[-count:], record.remaining[-count:], strict=True)
    first = kept.last + 1
    actions = [
        WaypointAction(first + index, kind, record.task.id, stop.dwell)
        for index, kind, stop in work
    ]
    return kept.extended(leg, tuple(actions))
