"""Master control for several vehicles: their topics, and the version that each one speaks."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timezone

from mapd_coordinator.drivers.vda5050.factsheet import read_factsheet
from mapd_coordinator.drivers.vda5050.orders import OrderWriter
from mapd_coordinator.drivers.vda5050.payloads import read_payload
from mapd_coordinator.drivers.vda5050.state import read_state
from mapd_coordinator.drivers.vda5050.vehicle import Vehicle
from mapd_coordinator.drivers.vda5050.versions import Message, Version
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout

DEFAULT_INTERFACE = "uagv"
_INTERFACE_OF_3 = "vda5050"
_LEVEL = r"[^/+#$\0]+"
_GUESS_AFTER_SECONDS = 3.0


@dataclass
class Address:
    """Where and how to speak to a vehicle. Both are guesses until it has been heard."""

    prefix: str
    version: Version
    is_heard: bool = False
    has_factsheet: bool = False
    """The vehicle has sent its factsheet, or has been asked for it."""


class Addresses:
    """`identities` has each robot's MANUFACTURER/SERIAL. A `version` overrides the vehicles'."""

    def __init__(self, interface: str, identities: Mapping[str, str], version: str) -> None:
        self._robots = {identity: name for name, identity in identities.items()}
        for name, identity in identities.items():
            is_valid = re.fullmatch(
                rf"{_LEVEL}/{_LEVEL}/[A-Za-z0-9_.:-]+", f"{interface}/{identity}"
            )
            if not is_valid or self._robots[identity] != name:
                raise InputError(
                    f"vda_vehicles: {name} needs a MANUFACTURER/SERIAL of its own, "
                    f"not {identity!r} under {interface!r}"
                )
        self._version = Version.parse(version) if version else None
        guess = self._version or Version.parse("2.1.0")
        self.of = {
            name: Address(f"{interface}/v{guess.major}/{identity}", guess)
            for name, identity in identities.items()
        }
        interfaces = [interface, _INTERFACE_OF_3] if interface == DEFAULT_INTERFACE else [interface]
        self.topics = [
            f"{first}/+/{identity}/{kind}"
            for first in interfaces
            for identity in self._robots
            for kind in ("connection", "factsheet", "state")
        ]
        self._header_ids: Counter[str] = Counter()

    def sender(self, topic: str) -> tuple[str, str]:
        """The robot that a topic belongs to (empty if unknown), and the kind of message."""
        *_, manufacturer, serial, kind = ("", "", *topic.split("/"))
        return self._robots.get(f"{manufacturer}/{serial}", ""), kind

    def note(self, robot: str, topic: str, payload: bytes) -> Version:
        """Use this message's topic and version from now on. Raises `ValueError` if unknown."""
        address = self.of[robot]
        version = self._version or read_payload(payload, lambda m: Version.parse(m["version"]))
        address.prefix, address.version, address.is_heard = topic.rpartition("/")[0], version, True
        return version

    def enveloped(self, robot: str, kind: str, message: Message) -> tuple[str, str]:
        """The topic for a message, and its payload with a header, in the vehicle's version."""
        address = self.of[robot]
        topic, (manufacturer, serial) = f"{address.prefix}/{kind}", address.prefix.split("/")[2:]
        self._header_ids[topic] += 1
        stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        header = {
            "headerId": self._header_ids[topic] % 2**32,
            "timestamp": stamp.replace("+00:00", "Z"),
            "version": address.version.text,
            "manufacturer": manufacturer,
            "serialNumber": serial,
        }
        return topic, json.dumps(header | address.version.translated(kind, message))


class Master:
    """`warn` takes a robot's name and a message for the log."""

    def __init__(
        self,
        addresses: Addresses,
        writer: OrderWriter,
        robot_radius: float,
        warn: Callable[[str, str], None],
    ) -> None:
        self._addresses, self._writer, self._warn = addresses, writer, warn
        self._radius, self._connected_at = robot_radius, 0.0
        self.vehicles = {name: Vehicle(name, writer, robot_radius) for name in addresses.of}

    def take_layout(self, layout: Layout) -> None:
        site = self._writer.site.on(layout)
        if site != self._writer.site:
            self._writer = replace(self._writer, site=site)
            for vehicle in self.vehicles.values():
                vehicle.take_site(site)

    def lose_contact(self, now: float) -> None:
        """The connection to the broker has ended, or begun anew."""
        self._connected_at = now
        for vehicle in self.vehicles.values():
            vehicle.lose_contact()

    def receive(self, topic: str, payload: bytes, now: float) -> None:
        name, kind = self._addresses.sender(topic)
        try:
            if name and kind == "state":
                version = self._addresses.note(name, topic, payload)
                self.vehicles[name].hear(read_state(payload, version, self._writer.site), now)
            elif name and payload:
                (self._on_factsheet if kind == "factsheet" else self._on_connection)(
                    name, topic, payload
                )
        except ValueError as error:
            self._warn(name, f"a {kind} message of {name} is refused: {error}")
            if kind == "state":
                self.vehicles[name].hear_nonsense(str(error)[:200], now)

    def update(self, now: float) -> Iterator[tuple[str, str]]:
        """The topics and payloads to publish."""
        for name, vehicle in self.vehicles.items():
            address = self._addresses.of[name]
            # A vehicle's retained message comes at once, and spares it a request that it rejects.
            if address.is_heard or now - self._connected_at > _GUESS_AFTER_SECONDS:
                if address.is_heard and not address.has_factsheet:
                    address.has_factsheet = vehicle.ask_for_factsheet(now)
                for kind, message in vehicle.update(now):
                    yield self._addresses.enveloped(name, kind, message)

    def _on_connection(self, name: str, topic: str, payload: bytes) -> None:
        connection, address = (
            read_payload(payload, lambda m: m["connectionState"]),
            self._addresses.of[name],
        )
        # A vehicle that has been given a new version leaves its last will under the old one.
        if connection != "ONLINE" and address.is_heard and not topic.startswith(address.prefix):
            return
        if connection == "ONLINE" or not address.is_heard:
            with suppress(ValueError):
                self._addresses.note(name, topic, payload)
        # Its state is asked for anew when it comes online; its last will ends here too.
        self.vehicles[name].lose_contact()
        if connection != "ONLINE":
            self._warn(name, f"{name}'s connection is {str(connection)[:40]!r}")

    def _on_factsheet(self, name: str, _: str, payload: bytes) -> None:
        self._addresses.of[name].has_factsheet = True
        self.vehicles[name].learn(sheet := read_factsheet(payload))
        if lacking := [
            a for a in self._writer.action_types.values() if a and not sheet.has_action(a)
        ]:
            self._warn(
                name,
                f"{name}'s factsheet has no action {lacking[0]}, so it only stops there; "
                "vda_pick_action and vda_drop_action name others",
            )
        if sheet.longest_side > 2 * self._radius:
            self._warn(
                f"{name} size",
                f"{name} is {sheet.longest_side:g} m across by its factsheet, which is more than "
                f"robot_radius {self._radius:g} allows for",
            )
