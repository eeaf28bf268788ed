"""Each vehicle's topics, and the version and the dialect in which it is spoken to."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timezone
from functools import partial
from typing import Any

from mapd_coordinator.drivers.vda5050 import dialects
from mapd_coordinator.drivers.vda5050.dialects import Dialect
from mapd_coordinator.drivers.vda5050.payloads import read_payload
from mapd_coordinator.drivers.vda5050.versions import Message, Version
from mapd_coordinator.model.errors import InputError

DEFAULT_INTERFACE = "uagv"
_INTERFACE_OF_3 = "vda5050"
_LEVEL = r"[^/+#$\0]+"


@dataclass
class Address:
    """Where and how to speak to a vehicle. These are guesses until it has been heard."""

    prefix: str
    version: Version
    preset: Dialect | None = None
    found: Dialect | None = None
    """The dialect that the vehicle's messages have given away."""
    is_heard: bool = False
    has_sent_state: bool = False
    has_factsheet: bool = False
    """The vehicle has sent its factsheet, or has been asked for it."""
    sent: int = 0
    """The number of messages to the vehicle since it was first heard."""

    @property
    def dialect(self) -> Dialect:
        if known := self.preset or self.found:
            return known
        if self.version[:2] != (2, 0):
            return dialects.STANDARD
        if self.has_sent_state:
            return dialects.MIXED
        return dialects.FIRST_REQUESTS[self.sent % len(dialects.FIRST_REQUESTS)]


class Addresses:
    """`identities` has each robot's MANUFACTURER/SERIAL.

    A `version` overrides the vehicles' own, and so do the `presets`, which are by robot.
    """

    def __init__(
        self,
        interface: str,
        identities: Mapping[str, str],
        version: str,
        presets: Mapping[str, Dialect],
    ) -> None:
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
            name: Address(f"{interface}/v{guess.major}/{identity}", guess, presets.get(name))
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

    def note(self, robot: str, topic: str, payload: bytes) -> Address:
        """Answer as this state or connection message is written, from now on.

        Raises `ValueError` if its version is unknown.
        """
        address, (prefix, _, kind) = self.of[robot], topic.rpartition("/")
        version, found = read_payload(payload, partial(self._language, address, kind))
        if kind == "state" or not address.has_sent_state:
            address.found = found
        address.has_sent_state |= kind == "state"
        address.sent = address.sent if address.is_heard else 0
        address.prefix, address.version, address.is_heard = prefix, version, True
        return address

    def _language(
        self, address: Address, kind: str, message: Any
    ) -> tuple[Version, Dialect | None]:
        found = dialects.recognised(kind, message)
        may_be_empty = (address.preset or found or dialects.STANDARD).uses_ros_messages
        if may_be_empty and not message.get("version"):
            return self._version or Version.parse("2.0.0"), found
        return self._version or Version.parse(message["version"]), found

    def enveloped(self, robot: str, kind: str, message: Message) -> tuple[str, str]:
        """The topic for a message, and its payload with a header, as the vehicle reads it."""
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
        body = address.version.translated(kind, message, address.dialect)
        address.sent += 1
        return topic, json.dumps(header | body)
