"""A real mosquitto on loopback, and vehicles whose protocol is the third-party vda5050-sdk's."""

import asyncio
import contextlib
import getpass
import json
import math
import shutil
import socket
import threading

import aiomqtt
import pytest
from vda5050 import ActionStatus, VehicleClient, VehicleConfig
from vda5050.adapters.mqtt.transport import AiomqttTransport

from mapd_coordinator.model.layout import Pose
from mapd_coordinator.report.separation import least_separation
from support.schemas import check_schema

_SPEED, _TICK = 8.0, 0.02


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Mosquitto:
    def __init__(self, fleet, more=""):
        self._program = shutil.which("mosquitto", path="/usr/sbin:/usr/bin:/usr/local/sbin")
        if not self._program:
            pytest.skip("mosquitto is not installed")
        self._fleet, self.port, self._config = fleet, free_port(), fleet.folder / "mosquitto.conf"
        self._config.write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{more}"
        )
        self.start()

    def start(self):
        self.process = self._fleet.start([self._program, "-c", self._config])
        self._fleet.until(lambda: " running" in self.process.errors)


class _Transport(AiomqttTransport):
    """Records what the vehicle receives, and connects again after the broker has gone."""

    def __init__(self, port):
        super().__init__(f"mqtt://127.0.0.1:{port}")
        self.received, self.will, self.unplugged = [], None, False
        self.discards = lambda message: False

    async def connect(self, *, will=None):
        self.will = will or self.will
        await super().connect(will=self.will)

    async def subscribe(self, topic, handler, *, qos=0):
        async def recording(topic, payload):
            self.received.append((topic.rpartition("/")[2], json.loads(payload)))
            if not self.discards(json.loads(payload)):
                await handler(topic, payload)

        await super().subscribe(topic, recording, qos=qos)

    async def publish(self, *arguments, **more):
        with contextlib.suppress(aiomqtt.MqttError):
            await super().publish(*arguments, **more)

    async def stay_connected(self):
        while True:
            await asyncio.sleep(0.2)
            if not self._reader_task.done():
                continue
            self._reader_task.exception()  # Or asyncio reports it as never retrieved.
            if not self.unplugged:
                with contextlib.suppress(aiomqtt.MqttError):
                    await self.connect()

    def unplug(self):
        self.unplugged = True
        self._client._client.socket().shutdown(socket.SHUT_RDWR)


class Agv:
    """The SDK accepts, stitches, rejects and cancels orders and writes the state; this moves."""

    def __init__(self, name, place, port, map_id="map"):
        self.pose, self.transport, self.map_id = Pose(*place), _Transport(port), map_id
        config = VehicleConfig(manufacturer="mapd", serial_number=name, validate_messages=True)
        self.client = VehicleClient(config, transport=self.transport)
        self.done, self.jammed, self.held, self.ready = [], set(), False, False
        self.corners_cut = set()
        self._nodes, self._curves = {}, {}
        self.client.on_order(self._take_order)
        self.client.on_instant_actions(self._take_position)

    def _take_order(self, order):
        self._nodes.update({node.sequence_id: node for node in order.nodes})
        for edge in order.edges:
            points = edge.trajectory.control_points[1:-1] if edge.trajectory else []
            self._curves[edge.sequence_id + 1] = points

    def _take_position(self, message):
        for action in message.actions:
            if action.action_type == "initPosition":
                told = {each.key: each.value for each in action.action_parameters}
                self.pose, self.map_id = Pose(told["x"], told["y"]), told["mapId"]

    async def run(self):
        await self.client.connect()
        state = self.client.publisher
        keeper = asyncio.ensure_future(self.transport.stay_connected())
        state.update_position(x=self.pose.x, y=self.pose.y, theta=0.0, map_id=self.map_id)
        self.ready = True
        try:
            while True:
                await asyncio.sleep(_TICK)
                if not (self.held or state.paused):
                    self._work(state) or self._drive(state)
        finally:
            keeper.cancel()

    def _work(self, state):
        node = self._nodes.get(state.last_node_sequence_id)
        for action in node.actions if node and node.node_id == state.last_node_id else ():
            if state.action_status(action.action_id) == ActionStatus.WAITING:
                load = next(p.value for p in action.action_parameters if p.key == "loadId")
                self.done.append((action.action_type, load, self.pose[:2]))
                status = ActionStatus.FAILED if load in self.jammed else ActionStatus.FINISHED
                state.report_action(action.action_id, status, result_description="the fork jammed")
                return True
        return False

    def _drive(self, state):
        ahead = min(state.node_states, key=lambda node: node.sequence_id, default=None)
        if ahead and ahead.released and (curve := self._curves.get(ahead.sequence_id)):
            point = curve.pop(0)
            self.pose = Pose(point.x, point.y)
            state.update_position(x=point.x, y=point.y, theta=0.0, map_id=self.map_id)
        elif ahead and ahead.released:
            goal = self._nodes[ahead.sequence_id].node_position
            way = math.hypot(goal.x - self.pose.x, goal.y - self.pose.y)
            if goal.x != self.pose.x and goal.y != self.pose.y:
                self.corners_cut.add((state.order_id, ahead.node_id))
            there = way <= max(_SPEED * _TICK, goal.allowed_deviation_xy)
            if way <= _SPEED * _TICK:
                self.pose = Pose(goal.x, goal.y)
            elif not there:
                share = _SPEED * _TICK / way
                self.pose = Pose(
                    self.pose.x + (goal.x - self.pose.x) * share,
                    self.pose.y + (goal.y - self.pose.y) * share,
                )
            state.update_position(x=self.pose.x, y=self.pose.y, theta=0.0, map_id=self.map_id)
            if there:
                state.mark_node_traversed(ahead.node_id, ahead.sequence_id)


class Vehicles:
    """Run in a thread of their own. `do` calls a function there."""

    def __init__(self, floor, count, port):
        self.agvs = [
            Agv(f"robot_{n}", floor.centre(cell), port, floor.level_of(cell) or "map")
            for n, cell in enumerate(floor.starts[:count])
        ]
        self.closest, self._ending = math.inf, False
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)
        self._thread.start()

    async def _run(self):
        self.do = asyncio.get_running_loop().call_soon_threadsafe
        tasks = [asyncio.ensure_future(agv.run()) for agv in self.agvs]
        while not self._ending and not any(task.done() for task in tasks):
            poses, maps = [agv.pose for agv in self.agvs], [agv.map_id for agv in self.agvs]
            self.closest = min(self.closest, least_separation(poses, maps))
            await asyncio.sleep(_TICK)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._ending = True
        self._thread.join(20)
        for agv in self.agvs:
            for kind, message in agv.transport.received:
                check_schema(kind, message)

    def instant_actions(self, number):
        received = self.agvs[number].transport.received
        return [m["actions"][0]["actionType"] for kind, m in received if kind == "instantActions"]
