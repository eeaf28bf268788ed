"""Puts the routes of a commit into effect, once `fleet.check` has passed them."""

from mapd_coordinator.fleet.check.facts import Facts
from mapd_coordinator.fleet.check.proposals import Checked, checked
from mapd_coordinator.fleet.check.visits import Visit
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.model.errors import Code, Refused
from mapd_coordinator.model.robot_state import IN_SERVICE
from mapd_coordinator.model.route import Proposal
from mapd_coordinator.model.task import TaskState


class _Unfit(Refused):
    """Some proposals cannot take effect. The code and the text are those of the first."""

    def __init__(self, refusals: dict[str, Refused]) -> None:
        first = next(iter(refusals.values()))
        super().__init__(first.code, str(first))
        self.refusals = refusals


def apply_what_still_holds(fleet: ServerState, proposals: list[Proposal]) -> None:
    """Leave out the proposals that are out of date, and those that depend on them.

    Otherwise one moving robot could void every turn of a slow policy. Raises `Refused` if no
    proposal is left, or one is invalid.
    """
    while True:
        try:
            apply(fleet, proposals)
            return
        except _Unfit as unfit:
            proposals = [each for each in proposals if each.robot not in unfit.refusals]
            for refusal in unfit.refusals.values():
                if refusal.code == Code.INVALID:
                    raise refusal from None
            if not proposals:
                raise


def apply(fleet: ServerState, proposals: list[Proposal]) -> None:
    """Put all the proposals into effect, or raise `Refused` and change nothing."""
    planning, facts = fleet.planning, _facts(fleet)
    names = {proposal.robot for proposal in proposals}
    tasks = [proposal.task for proposal in proposals if proposal.task]
    if len(names) < len(proposals) or len(set(tasks)) < len(tasks):
        raise Refused(Code.INVALID, "a commit names a robot or a task twice")
    plans, refusals = [], {}
    for proposal in proposals:
        try:
            plans.append(checked(facts, proposal, names))
        except Refused as refusal:
            refusals[proposal.robot] = refusal
    if refusals := refusals or _reserve(fleet, plans):
        raise _Unfit(refusals)

    for robot, _, _ in plans:
        if robot.task and robot.task not in tasks:
            fleet.put_task(planning.records[robot.task].requeued())
    for robot, proposal, route in plans:
        if proposal.task and proposal.task != robot.task:
            record = planning.records[proposal.task]._replace(
                state=TaskState.ASSIGNED,
                robot=robot.name,
                route_id=robot.route_id,
                assigned=max(planning.now, route.step_at(proposal.after)),
            )
            fleet.put_task(record)
        robot.task, robot.revocable = proposal.task, proposal.revocable
        fleet.put_robot(robot, route, reserved=True)


def _facts(fleet: ServerState) -> Facts:
    state = fleet.planning
    out = (robot for robot in state.robots.values() if robot.state not in IN_SERVICE)
    standing = [robot.cells_kept_clear(state.floor.warehouse) for robot in out]
    held = state.under_outsiders.union(*standing)
    return Facts(
        state.floor,
        state.now,
        state.headway,
        state.robots,
        state.records,
        state.closed,
        held,
        state.pod_cells,
    )


def _reserve(fleet: ServerState, plans: list[Checked]) -> dict[str, Refused]:
    """Put the routes into the table. If any does not fit, take them out again and say which."""
    table, place, refusals = fleet.table, fleet.planning.floor.warehouse.name, {}

    new = {robot.number: route for robot, _, route in plans}

    def is_released(visit: Visit) -> bool:
        other = fleet.planning.by_number[visit.robot]
        return new.get(visit.robot, other.route).entry_of(visit.sequence) <= other.released

    for robot, _, route in plans:
        table.reserve(robot.number, route)
    for robot, proposal, _ in plans:
        if table.overtakes_a_release(robot.number, proposal.after, is_released):
            words = f"{robot.name} would go ahead of a released robot"
            refusals[robot.name] = Refused(Code.STALE, words)
        elif conflict := table.conflict(robot.number, proposal.after):
            words = f"{robot.name} meets a robot at {place(conflict.cell)}, step {conflict.step}"
            refusals[robot.name] = Refused(Code.CONFLICT, words)
    if refusals:
        for robot, _, _ in plans:
            table.reserve(robot.number, robot.route)
    return refusals
