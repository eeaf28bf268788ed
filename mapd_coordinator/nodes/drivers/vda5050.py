"""The VDA 5050 driver node: master control, over MQTT."""

import json
import re
import time
from collections import Counter
from datetime import datetime, timezone

from mapd_coordinator.deployment.parameters import VDA5050, fill, pairs
from mapd_coordinator.drivers.vda5050.mqtt import CONNECTED, DISCONNECTED, Broker, Connection
from mapd_coordinator.drivers.vda5050.orders import Message, OrderWriter
from mapd_coordinator.drivers.vda5050.state import read_state
from mapd_coordinator.drivers.vda5050.vehicle import Vehicle
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.motion import TimedPath
from mapd_coordinator.nodes.drivers.base import DriverNode

_TOPIC_PREFIX = re.compile(r"[^/+#$\0]+/v2/[^/+#$\0]+/[A-Za-z0-9_.:-]+")


class Vda5050Driver(DriverNode):
    def __init__(self) -> None:
        super().__init__(VDA5050)
        values = self.values
        parameters = pairs(values["vda_action_parameters"], "vda_action_parameters")
        writer = OrderWriter(values["vda_map_id"], self.limits.max_speed, parameters)
        self._vehicles = {
            name: Vehicle(name, writer, self.limits.robot_radius) for name in self.robot_names
        }
        identities = pairs(values["vda_vehicles"], "vda_vehicles")
        self._robots: dict[str, str] = {}
        for name in self._vehicles:
            identity = identities.get(name, f"{values['vda_manufacturer']}/{name}")
            prefix = f"{values['vda_interface']}/v2/{identity}"
            if not _TOPIC_PREFIX.fullmatch(prefix) or prefix in self._robots:
                raise InputError(
                    f"vda_vehicles: {name} needs a MANUFACTURER/SERIAL of its own, not {prefix!r}"
                )
            self._robots[prefix] = name
        self._header_ids: Counter[str] = Counter()
        self._connected = False
        topics = [
            f"{prefix}/{topic}" for prefix in self._robots for topic in ("state", "connection")
        ]
        self._broker = Connection(fill(Broker, values), topics)
        self.every(0.02, self._tick)

    def take(self, path: TimedPath) -> None:
        self._vehicles[path.robot].take(path)

    def _tick(self) -> None:
        self.take_paths()
        now = time.monotonic()
        for topic, payload in self._broker.received():
            self._receive(topic, payload, now)
        if not self._connected:
            return
        for prefix, name in self._robots.items():
            vehicle = self._vehicles[name]
            for topic, message in vehicle.update(now):
                self._send(f"{prefix}/{topic}", message)
            if progress := vehicle.progress(self.ros_time()):
                self.report_if_due(progress, now)

    def _receive(self, topic: str, payload: bytes, now: float) -> None:
        if topic in (CONNECTED, DISCONNECTED):
            self._connected = topic == CONNECTED
            for vehicle in self._vehicles.values():
                vehicle.lose_contact()
            if not self._connected:
                where = f"{self.values['mqtt_host']}:{self.values['mqtt_port']}"
                self.complain("broker", f"no broker at {where}, still trying: {payload.decode()}")
            return
        prefix, _, kind = topic.rpartition("/")
        if (name := self._robots.get(prefix)) is None:
            return
        try:
            if kind == "state":
                self._vehicles[name].hear(read_state(payload, self.values["vda_map_id"]), now)
            elif payload:
                # Its state is asked for anew when it comes online; its last will ends here too.
                connection = json.loads(payload)["connectionState"]
                self._vehicles[name].lose_contact()
                if connection != "ONLINE":
                    self.complain(name, f"{name}'s connection is {str(connection)[:40]!r}")
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            self.complain(name, f"a {kind} message of {name} is refused: {error}")

    def _send(self, topic: str, message: Message) -> None:
        _, _, manufacturer, serial, _ = topic.split("/")
        self._header_ids[topic] += 1
        header = {
            "headerId": self._header_ids[topic] % 2**32,
            "timestamp": datetime.now(timezone.utc)
            .isoformat(timespec="milliseconds")
            .replace("+00:00", "Z"),
            "version": "2.1.0",
            "manufacturer": manufacturer,
            "serialNumber": serial,
        }
        self._broker.publish(topic, json.dumps(header | message))

    def close(self) -> None:
        self._broker.close()


NODE = Vda5050Driver
