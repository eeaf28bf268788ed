"""Master control for several vehicles: passes each MQTT message to its vehicle, and back."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from mapd_coordinator.drivers.vda5050.addresses import Address, Addresses
from mapd_coordinator.drivers.vda5050.conflicts import Conflict
from mapd_coordinator.drivers.vda5050.factsheet import read_factsheet
from mapd_coordinator.drivers.vda5050.orders import OrderWriter
from mapd_coordinator.drivers.vda5050.payloads import read_payload
from mapd_coordinator.drivers.vda5050.state import VehicleState, read_state
from mapd_coordinator.drivers.vda5050.vehicle import Vehicle
from mapd_coordinator.model.layout import Layout

_GUESS_AFTER_SECONDS = 3.0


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
        self._errors: dict[str, set[tuple[str, str]]] = {}
        """By robot, the levels and types of the errors in its last state."""
        self._logged: set[tuple[str, Conflict]] = set()
        for name, address in addresses.of.items():
            self.vehicles[name].speak(address.dialect)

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
                address, site = self._note(name, topic, payload), self._writer.site
                state = read_state(payload, address.version, site, address.dialect)
                self.vehicles[name].hear(state, now)
                self._log_errors(name, state)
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
            for conflict in vehicle.conflicts:
                if (name, conflict) not in self._logged:
                    self._logged.add((name, conflict))
                    text = f"by the factsheet of {name}, {conflict.text}. {conflict.remedy}"
                    self._warn(text, text)

    def _note(self, name: str, topic: str, payload: bytes) -> Address:
        address = self._addresses.note(name, topic, payload)
        self.vehicles[name].speak(address.dialect)
        return address

    def _log_errors(self, name: str, state: VehicleState) -> None:
        before = self._errors.get(name, set())
        self._errors[name] = {(error.level, error.kind) for error in state.errors}
        for error in state.errors:
            if (error.level, error.kind) not in before:
                self._warn(f"{name} {error.kind}", f"{name} reports {error}")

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
                self._note(name, topic, payload)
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
