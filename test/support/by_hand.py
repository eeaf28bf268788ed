"""A token server whose agents and drivers are played by the test."""

from itertools import count

from mapd_coordinator.fleet.agent import Agents, Replica
from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.settings import Settings
from mapd_coordinator.fleet.storage.store import MemoryStore
from mapd_coordinator.fleet.token import commits
from mapd_coordinator.model.errors import Refused
from mapd_coordinator.model.layout import Pose
from mapd_coordinator.model.motion import Progress
from mapd_coordinator.model.route import Leg, Proposal
from mapd_coordinator.planning.policies.registry import make_planner


class ByHand:
    def __init__(self, scenario, policy="cotp", store=None, heard=True, **settings):
        self.warehouse = scenario.warehouse
        self.planner = make_planner(policy)
        settings = Settings(**{"headway": 0, **settings})
        self.server = Server(scenario, settings, self.planner, store or MemoryStore())
        self.planning, self.state = self.server.planning, self.server._fleet
        self.replica = Replica(self.planning.floor, settings.headway, settings.ageing)
        self.agents = Agents(self.planner, self.replica)
        self.time = 0.0
        self.stamps = count(1)
        if heard:
            self.wait(0)

    def robot(self, number):
        return self.planning.robots[f"robot_{number}"]

    def wait(self, seconds, steps=0):
        """Let time pass, with a sign of life from everyone."""
        self.time += seconds
        self.server.set_time(self.time)
        for name, robot in list(self.planning.robots.items()):
            self.server.hear_agent(name, [name])
            self.report(robot.number, robot.reached, robot.rear)
        self.server.advance(self.time, steps)

    def report(self, number, reached, rear=None, **more):
        robot = self.robot(number)
        rear = reached if rear is None else rear
        self.server.hear_driver(Progress(robot.name, robot.route_id, reached, rear, **more))

    def stands(self, name, place, aside=0.0, route_id=0, **more):
        """A report from a robot that is on no path. Returns why it is refused, if it is."""
        x, y = self.warehouse.centre(self.warehouse.cell(*place))
        more.setdefault("stamp", next(self.stamps))
        try:
            self.server.hear_driver(Progress(name, route_id, 0, 0, Pose(x + aside, y), **more))
        except Refused as refusal:
            return str(refusal)

    def pass_time(self, seconds, heard=()):
        """A step a second, in which the agents of all are heard, and the drivers of `heard`."""
        for _ in range(seconds):
            self.time += 1
            self.server.set_time(self.time)
            self.server.hear_agent("agents", list(self.planning.robots))
            for number in heard:
                self.report(number, self.robot(number).reached, self.robot(number).rear)
            self.server.advance(self.time, 1)

    def halts(self):
        """For each robot whose route is sent now, whether it must halt."""
        return {d.robot.name: d.halt for d in self.server.pump(turns=False).dispatches}

    def confirm_halt(self, number):
        """Its driver reports that it obeys the newest path, and the server takes note."""
        robot = self.robot(number)
        more = {"plan_id": self.state.new_id(), "halted": True}
        self.report(number, robot.reached, robot.rear, **more)
        self.time += 0.25
        self.server.advance(self.time, 0)

    def proposal(self, number, places, steps=None, task="", stops=()):
        robot = self.robot(number)
        steps = steps or range(self.planning.now + 1, self.planning.now + 1 + len(places))
        leg = Leg(tuple(self.warehouse.cell(*place) for place in places), tuple(steps), stops)
        return Proposal(robot.name, robot.revision, robot.released, task, leg, False)

    def reserve(self, *arguments, **more):
        commits.apply(self.state, [self.proposal(*arguments, **more)])

    def plan(self, number):
        return self.planner.plan(self.planning, self.robot(number))

    def answer(self, wake):
        return self.agents.on_grant(self.server.grant(self.agents.on_wake(wake)))

    def turns(self):
        while wake := self.server.pump().wake:
            self.server.commit(self.answer(wake))

    def release(self):
        self.server.pump(turns=False)

    def places(self, cells):
        return [self.warehouse.xy(cell) for cell in cells]
