"""The VDA 5050 driver node: master control, over MQTT."""

import time

from mapd_coordinator.deployment.parameters import VDA5050, fill
from mapd_coordinator.deployment.vda5050 import addresses_of, writer_of
from mapd_coordinator.drivers.vda5050.master import Master
from mapd_coordinator.drivers.vda5050.mqtt import CONNECTED, DISCONNECTED, Broker, Connection
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.motion import TimedPath
from mapd_coordinator.nodes.drivers.base import DriverNode
from mapd_coordinator.nodes.drivers.layout import follow_layout


class Vda5050Driver(DriverNode):
    def __init__(self) -> None:
        super().__init__(VDA5050)
        addresses, radius = addresses_of(self.values, self.robot_names), self.limits.robot_radius
        self._master = Master(addresses, writer_of(self.values), radius, self.complain)
        self._connected = self._knows_layout = False
        self._broker = Connection(fill(Broker, self.values), addresses.topics)
        follow_layout(self, self._on_layout)
        self.every(0.02, self._tick)

    def take(self, path: TimedPath) -> None:
        self._master.vehicles[path.robot].take(path)

    def _on_layout(self, layout: Layout) -> None:
        self._master.take_layout(layout)
        self._knows_layout = True

    def _tick(self) -> None:
        self.take_paths()
        now = time.monotonic()
        for topic, payload in self._broker.received():
            if topic in (CONNECTED, DISCONNECTED):
                self._on_broker(topic == CONNECTED, payload.decode(), now)
            else:
                self._master.receive(topic, payload, now)
        if not self._connected:
            return
        for topic, text in self._master.update(now):
            self._broker.publish(topic, text)
        # Until the levels are known, a vehicle on one of them would seem to be on a wrong map.
        for vehicle in self._master.vehicles.values() if self._knows_layout else ():
            if progress := vehicle.progress(self.ros_time()):
                self.report_if_due(progress, now)

    def _on_broker(self, connected: bool, why: str, now: float) -> None:
        self._connected = connected
        self._master.lose_contact(now)
        if not connected:
            where = f"{self.values['mqtt_host']}:{self.values['mqtt_port']}"
            self.complain("broker", f"no broker at {where}, still trying: {why}")

    def close(self) -> None:
        self._broker.close()


NODE = Vda5050Driver
