"""The lookahead policy: whoever holds the token plans for the whole fleet."""

from collections.abc import Collection

from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.task import Job
from mapd_coordinator.planning.policies.lookahead.assignment import Assignment
from mapd_coordinator.planning.policies.lookahead.waiting import Waiting
from mapd_coordinator.planning.policies.shortcuts import Shortcuts
from mapd_coordinator.planning.search.tentative_plan import Draft, Proposal, quiet_stays
from mapd_coordinator.planning.state.planning_state import Board

# A turn's budgets count tries, never time, so that a run can be repeated exactly.
_SHORTCUTS, _ROBOTS_A_SHORTCUT = 6, 25
_IDLE_MOVES = 2
_ROBOTS_A_STEP = 300
"""Turns are a step apart for each so many robots, since their cost grows faster than the fleet."""


class Lookahead:
    """What it remembers between turns only saves work, so any agent can take over at any time."""

    def __init__(self) -> None:
        self._assignment, self._shortcuts, self._waiting = Assignment(), Shortcuts(), Waiting()

    def next_robot(
        self, board: Board, *, done: Collection[int], absent: Collection[int], first: int
    ) -> Robot | None:
        """Always the same agent while it answers, since that one has the sequences."""
        able = board.by_number.keys() - board.out_of_service - set(absent)
        if not able or not (board.jobs or board.stranded) or min(able) in done:
            return None
        if board.now % max(1, len(board.robots) // _ROBOTS_A_STEP) and not board.stranded:
            return None
        return board.by_number[min(able)]

    def plan(self, board: Board, robot: Robot) -> list[Proposal]:
        draft = Draft(board)
        wanted = self._assignment.next_jobs(board)
        self._reassign(draft, wanted)
        self._rescue(draft)
        self._shortcuts.take(draft, _SHORTCUTS + len(board.robots) // _ROBOTS_A_SHORTCUT)
        self._waiting.observe(board)
        idle = [each for each in wanted if draft.plan_of(each).job is None]
        self._waiting.move(draft, idle, _IDLE_MOVES)
        return draft.finish()

    def _reassign(self, draft: Draft, wanted: dict[Robot, Job | None]) -> None:
        stays = draft.board.roads.stays
        changed = {r: job for r, job in wanted.items() if (job.task.id if job else "") != r.task}
        # A robot that finds no way to give its task up keeps it.
        kept = {
            robot.task for robot in changed if robot.task and not draft.replan(robot, None, stays)
        }
        for robot, job in changed.items():
            if job and robot.task not in kept and job.task.id not in kept:
                draft.clear([stop.cell for stop in job.task.stops], robot, stays)
                if draft.replan(robot, job, stays) or draft.force_way(robot, job, stays):
                    self._assignment.failures.pop((robot.name, job.task.id), None)
                else:
                    self._assignment.failures[robot.name, job.task.id] += 1

    def _rescue(self, draft: Draft) -> None:
        """Find a way on for each robot whose route was cut, or at least a stay."""
        board = draft.board
        for number in sorted(board.stranded):
            robot = board.by_number[number]
            route, job, _ = draft.plan_of(robot)
            if route != robot.route and not robot.task:
                continue
            quiet = quiet_stays(board)
            if job and (draft.replan(robot, job, quiet) or draft.force_way(robot, job, quiet)):
                continue
            for stays in (quiet & board.floor.parking, board.roads.stays):
                if draft.replan(robot, job, stays, work=False):
                    break
