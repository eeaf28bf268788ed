"""A robot as the token server knows it."""

import re
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import NamedTuple

from mapd_coordinator.model.battery import Battery
from mapd_coordinator.model.errand import ANY_CHARGER, Errand
from mapd_coordinator.model.layout import ANY_SIDE, Cell, Layout, Pose
from mapd_coordinator.model.moves import TICKS, Moves
from mapd_coordinator.model.pace import UNIT_STEPS, Pace
from mapd_coordinator.model.roadmap.roadmap import SIDES
from mapd_coordinator.model.robot_state import CONDITIONS, IN_SERVICE, Condition, RobotState
from mapd_coordinator.model.route import Action, Route
from mapd_coordinator.model.task import TaskRecord

MAX_ROBOTS = 10_000
NAME_RULE = "a robot's name is a letter and up to 63 letters, digits or single underscores"


def robot_name(number: int) -> str:
    return f"robot_{number}"


def is_robot_name(name: str) -> bool:
    """Names become parts of topics, so they keep to what ROS allows there."""
    return re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name) is not None and "__" not in name


class Fault(NamedTuple):
    """Why a robot cannot drive, and the stamp of the report that first said so."""

    text: str
    stamp: float


class Outsider(NamedTuple):
    """A robot that is known, but is no member of the fleet."""

    name: str
    state: RobotState = RobotState.OUTSIDE
    cells: tuple[Cell, ...] = ()
    """Under it, by its last report. None once it is off the floor."""
    pose: Pose | None = None
    refusal: str = ""
    """Why it cannot join."""
    removed: bool = False
    """An operator has said that it goes, so its cells are freed once it is silent."""


@dataclass(slots=True, eq=False)
class Robot:
    """`rear`, `reached` and `released` are waypoint sequence numbers, and only ever grow."""

    name: str
    number: int
    """A small index, unique in the fleet."""
    route_id: int
    """Names this robot's time in the fleet, and with it the waypoint sequence."""
    route: Route
    revision: int = 0
    """Rises whenever the route changes."""
    released: int = 0
    """The last waypoint that it may drive to."""
    reached: int = 0
    """The last waypoint that it has arrived at, and done the work of."""
    rear: int = 0
    """The first waypoint whose cell it has not wholly left."""
    task: str = ""
    revocable: bool = True
    """Without a task, it may be given one before its route ends."""
    state: RobotState = RobotState.SILENT
    fault: Fault | None = None
    stray_cells: tuple[Cell, ...] = ()
    """Those under it that are not released to it."""
    pace: Pace = UNIT_STEPS
    facing: int = ANY_SIDE
    """The side that it last reported facing, while it stood at the end of its release."""
    held_back_at: int = -1
    """The last step at which another robot's lateness put its route off."""
    errand: Errand | None = None
    battery: Battery | None = None
    """None for a robot that reports no level."""

    @property
    def in_service(self) -> bool:
        return self.state in IN_SERVICE

    @property
    def leaving(self) -> bool:
        """It is in service, but only to finish its task and park."""
        return self.state is RobotState.LEAVING

    @property
    def takes_tasks(self) -> bool:
        """Whether it may be given a task, now or after the one that it has."""
        return self.errand is None and self.state is not RobotState.LEAVING

    @property
    def has_charger(self) -> bool:
        """One is kept for it."""
        errand = self.errand
        return errand is not None and errand.is_to_charge and errand.cell != ANY_CHARGER

    @property
    def is_charging(self) -> bool:
        """It stands where it has started to charge, and is released no further."""
        action = self.route.action_at(self.released) if self.reached == self.released else None
        return action is not None and action.kind == Action.CHARGE

    def is_docked_at(self, cell: Cell) -> bool:
        """Whether it charges on this cell, with no task and no route that leads away."""
        stays = not self.task and self.released == self.route.last
        return stays and self.anchor == cell and self.is_charging

    def errand_is_on(self, route: Route) -> bool:
        """Whether a route of this robot leaves nothing of its errand to be planned."""
        if (errand := self.errand) is None or errand.docked or errand.cell == ANY_CHARGER:
            return True
        return any(
            (route.cell_at(action.sequence), action.kind) == (errand.cell, errand.action)
            and (action.sequence == route.last or not errand.is_to_charge)
            for action in route.actions
            if action.sequence > self.reached and not action.task
        )

    @property
    def condition(self) -> Condition:
        return CONDITIONS[self.state]

    @property
    def anchor(self) -> Cell:
        """The cell from which any new plan starts."""
        return self.route.cell_at(self.released)

    @property
    def working(self) -> bool:
        """Work has been released to it and is not confirmed yet."""
        return self.reached < self.released and self.route.action_at(self.released) is not None

    @property
    def is_in_long_dwell(self) -> bool:
        action = self.route.action_at(self.released) if self.battery and self.working else None
        return bool(self.battery and action and self.battery.is_long(action.dwell))

    @property
    def ends_in_long_dwell(self) -> bool:
        """Its route ends where it is in a long dwell. It gets no way on until that work is done."""
        return self.released == self.route.last and self.is_in_long_dwell

    @property
    def released_cells(self) -> tuple[Cell, ...]:
        """Those that it has been let into, and has not wholly left."""
        first = self.route.first
        return self.route.cells[self.rear - first : self.released + 1 - first]

    @property
    def cells_to_come(self) -> tuple[Cell, ...]:
        """The cells that are released to it, and that it has not come to yet."""
        return self.route.between(max(self.reached, self.rear), self.released).cells[1:]

    @property
    def held_cells(self) -> set[Cell]:
        """Every cell that it may be in until it is released further."""
        return {*self.released_cells, *self.stray_cells}

    def cells_kept_clear(self, layout: Layout) -> set[Cell]:
        """The cells that other robots must keep out of, until this robot moves on."""
        return layout.with_near(self.released_cells).union(self.stray_cells)

    def steps_to_advance(self, moves: Moves) -> int:
        """The steps by which its next move is longer than a grid's, such as a ride in a lift."""
        if self.reached == self.route.last:
            return 0
        return self.steps_beyond_a_cell(moves, self.reached + 1)

    def steps_beyond_a_cell(self, moves: Moves, sequence: int) -> int:
        """The steps by which the move to a waypoint is longer than a move on a grid."""
        move = moves.of(*map(self.route.cell_at, (sequence - 1, sequence)))
        return max(0, self.pace.driving(move) - self.pace.cell) // TICKS

    def must_stay_to_charge(self, route: Route) -> bool:
        """Whether a route of its own takes it to its charger, and so must end there."""
        return self.has_charger and self.errand_is_on(route)

    def is_bound_to(self, record: TaskRecord) -> bool:
        """Whether it may already have touched its load, so that the task can go to no other."""
        action = self.route.action_at(self.released) if self.reached < self.released else None
        return bool(record.served or (action and action.task == record.task.id))

    def checked(self) -> "Robot":
        """Itself, as read from a file or a message. Raises `ValueError` if it makes no sense."""
        route, (first, second) = self.route, sorted((self.rear, self.reached))
        progress_fits = route.first <= first and second <= self.released <= route.last
        route_fits = len(route.cells) == len(route.steps) and min(route.cells, default=-1) >= 0
        if not (
            route_fits and progress_fits and self.pace.is_sound and ANY_SIDE <= self.facing < SIDES
        ):
            raise ValueError(f"the route of {self.name[:80]!r} does not hold together")
        return self

    def copy(self) -> "Robot":
        return Robot(*_all_fields(self))


_all_fields = attrgetter(*(field.name for field in fields(Robot)))
