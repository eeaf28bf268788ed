"""Versions the server's planning state, so that a replica is sent only what it lacks."""

from collections.abc import Iterator

from mapd_coordinator.fleet.protocol.messages import Changes, RobotProgress
from mapd_coordinator.model.task import TaskRecord
from mapd_coordinator.planning.state.planning_state import PlanningState

_REMEMBERED_FINISHES = 2000


class ChangeLog:
    def __init__(self, planning: PlanningState, version: int) -> None:
        self._planning = planning
        self.version = self._oldest_version = version
        # Each log gives the version of an item's last change, oldest first.
        self._robots: dict[str, int] = {}
        self._progress: dict[str, int] = {}
        self._tasks: dict[str, int] = {}
        self._finishes: dict[str, int] = {}

    def note_robot(self, name: str) -> None:
        self._note(self._robots, name)

    def note_progress(self, name: str) -> None:
        self._note(self._progress, name)

    def note_task(self, record: TaskRecord) -> None:
        """Agents see the trips that serve orders for pods, and not those orders."""
        if record.task.pods:
            self.version += 1
            return
        self._tasks.pop(record.task.id, None)
        self._note(self._finishes if record.finished else self._tasks, record.task.id)
        if len(self._finishes) > _REMEMBERED_FINISHES:
            forgotten = self._finishes.pop(next(iter(self._finishes)))
            self._oldest_version = max(self._oldest_version, forgotten)

    def note_obstacles(self) -> None:
        self.version += 1

    def note_departure(self, name: str) -> None:
        """Every replica gets a whole snapshot next. Robots leave too seldom for that to matter."""
        self._robots.pop(name, None)
        self._progress.pop(name, None)
        self._oldest_version = self.version = self.version + 1

    def since(self, version: int) -> Changes:
        planning, robots = self._planning, self._planning.robots
        present = self.version, planning.now, planning.closed, planning.under_outsiders
        if not self._oldest_version <= version <= self.version:
            everyone = [robot.copy() for robot in robots.values()]
            records = [record for record in planning.records.values() if not record.task.pods]
            return Changes(0, *present, everyone, [], records, [], planning.pod_cells)
        if version == self.version:
            return Changes(version, *present, [], [], [], [], planning.pod_cells)
        moved = (robots[name] for name in _newer_than(self._progress, version))
        return Changes(
            version,
            *present,
            [robots[name].copy() for name in _newer_than(self._robots, version)],
            [RobotProgress(r.number, r.released, r.reached, r.rear, r.facing) for r in moved],
            [planning.records[key] for key in _newer_than(self._tasks, version)],
            list(_newer_than(self._finishes, version)),
            planning.pod_cells,
        )

    def _note(self, log: dict[str, int], key: str) -> None:
        self.version += 1
        log.pop(key, None)
        log[key] = self.version


def _newer_than(log: dict[str, int], version: int) -> Iterator[str]:
    for key in reversed(log):
        if log[key] <= version:
            return
        yield key
