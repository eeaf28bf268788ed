"""Roadmaps that are one line of random geometry, and a robot that drives them in closed loop."""

import cmath
import math
import random
from collections import deque

from mapd_coordinator.drivers.follower import Follower
from mapd_coordinator.fleet.protocol.messages import Dispatch
from mapd_coordinator.fleet.protocol.timing import PathTimer
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Limits, default_step_seconds
from mapd_coordinator.model.moves import moves_of
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.model.polylines import distance_to
from mapd_coordinator.model.roadmap.graph import Edge, Node
from mapd_coordinator.model.roadmap.roadmap import Roadmap
from mapd_coordinator.model.robot import Robot
from mapd_coordinator.model.route import Route
from mapd_coordinator.sim.body import Body

DT, LIMITS = 0.05, Limits()
KINDS = {
    "long edges": {"lengths": (5, 12, 40)},
    "short edges": {"lengths": (0.3, 0.5, 0.8, 1.3)},
    "odd angles": {"corners": 1},
    "slight bends": {"corners": 0},
    "arcs": {"arcs": 0.5, "corners": 0.1},
    "limits": {"limits": (0, 0, 0.3, 0.6, 1.0), "corners": 0.2, "bend": 0},
    "mixed": {"lengths": (0.3, 1, 2, 4, 10), "arcs": 0.2, "limits": (0, 0, 0, 0.5, 1.0)},
    "slivers": {"lengths": (0, 0.0005, 0.004, 0.02, 0.06, 0.15, 1, 2, 4), "arcs": 0.1},
}


def line_of(places, edges=None, **more):
    """A one-way roadmap through some places. `edges` gives some edges' fields by index."""
    nodes = tuple(Node(f"N{n}", *place) for n, place in enumerate(places))
    ways = tuple(Edge(n, n + 1, **(edges or {}).get(n, {})) for n in range(len(places) - 1))
    return Roadmap(nodes, ways, **more)


def random_line(seed, lengths=(1.5, 3, 6), corners=0.4, bend=33, arcs=0, limits=(0,), **more):
    """`corners` and `arcs` are shares of its nodes and its edges."""
    chance, at, heading, places, edges = random.Random(seed), 0j, 0.0, [(0.0, 0.0)], {}
    for number in range(chance.randint(4, 12)):
        degrees = chance.uniform(37, 180) if chance.random() < corners else chance.uniform(0, bend)
        heading += math.radians(degrees) * chance.choice((1, -1))
        steps, length, turn = 1, chance.choice(lengths) * chance.uniform(0.8, 1.2), 0.0
        if chance.random() < arcs:
            steps, turn = chance.choice((6, 12, 40)), chance.uniform(0.5, 3)
            length, turn = turn * chance.choice((0.4, 1, 2, 5)), turn * chance.choice((1, -1))
        line = []
        for step in range(steps):
            at += cmath.rect(length / steps, heading + turn * (step + 0.5) / steps)
            line.append((at.real, at.imag))
        heading += turn
        places.append(line[-1])
        edges[number] = {"through": tuple(line[:-1]), "max_speed": chance.choice(limits)}
    return line_of(places, edges, **more)


def cells_along(roadmap):
    return (0, *(cell for cells in roadmap.cells.cells_of_edge for cell in cells[1:]))


def path_along(roadmap, cells=None, limits=LIMITS, actions=()):
    """All of it is released."""
    cells, step = cells or cells_along(roadmap), default_step_seconds(roadmap, limits)
    route = Route(0, tuple(cells), tuple(range(len(cells))), actions)
    robot = Robot("a", 0, 1, route, released=route.last)
    return PathTimer(roadmap, Kinematics(limits), step).timed_path(Dispatch(1, robot, False), 0.0)


class Drive:
    """`latency` is in control periods. With `ahead`, so many cell sizes are released at a time."""

    def __init__(self, roadmap, path=None, *, limits=LIMITS, latency=0, noise=0.0, ahead=None):
        self.path = path = path or path_along(roadmap, limits=limits)
        first = path.waypoints[0]
        self.body = Body(Pose(first.x, first.y, first.yaw), limits)
        self._roadmap, self._limits, self._latency = roadmap, limits, latency
        self._late, self._noise = deque([(0, 0)] * latency), noise
        self._moves, self._ahead = moves_of(roadmap, limits.max_speed), ahead
        self._chance, self._released = random.Random(0), 0
        self.time = self.off = self.too_fast = 0.0
        """The most that it was off the released way from its rear on, and over a move's limit."""
        self.faults, self.log = set(), []
        self.restart()

    def restart(self):
        latency = (self._latency + 1) * DT
        self.follower, self._sent = Follower("a", self._limits, latency), None
        if not self.time:
            # It finds itself before its first release, as in a fleet.
            self.follower.take(self.path._replace(plan_id=0, released=0))
            self.follower.track(self.body.pose, DT)

    @property
    def has_arrived(self):
        return self.follower.reached == self.path.waypoints[-1].sequence

    def run(self, seconds=600.0):
        """Until it has arrived, at most."""
        end = self.time + seconds
        while self.time < end and not self.has_arrived:
            self._release()
            seen = Pose(*(each + self._chance.gauss(0, self._noise) for each in self.body.pose))
            self._late.append(self.follower.steer(seen, DT))
            self.body.move(*self._late.popleft(), DT)
            self.time += DT
            self._judge()
        return self

    def _release(self):
        path, reached = self.path, self.follower.reached
        if reached == self._sent:
            return
        last = path.released
        if self._ahead:
            within = self._moves.last_within(cells_along(self._roadmap), reached, self._ahead)
            last = min(last, within)
        self._sent, self._released = reached, max(self._released, last)
        marks = {"reached": reached, "rear": reached, "released": self._released}
        self.follower.take(path._replace(plan_id=path.plan_id + reached, **marks))

    def _judge(self):
        points, (x, y, _) = self.path.waypoints, self.body.pose
        rear, *ahead = points[self.follower.rear : self._released + 1]
        line = [rear[1:3], *(xy for point in ahead[:8] for xy in (*point.through, point[1:3]))]
        self.off = max(self.off, distance_to(line, x, y))
        if ahead and ahead[0].max_speed:
            self.too_fast = max(self.too_fast, self.body.speed - ahead[0].max_speed)
        self.faults.update(filter(None, [self.follower.fault]))
        self.log.append((self.body.pose, self.body.speed))
