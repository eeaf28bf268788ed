"""Listens to VDA 5050 vehicles for a while. It asks only for their state and their factsheet."""

import time
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime

from mapd_coordinator.drivers.diagnosis import Finding, Observation, Sample
from mapd_coordinator.drivers.vda5050.addresses import Addresses
from mapd_coordinator.drivers.vda5050.conflicts import foreseen_conflicts
from mapd_coordinator.drivers.vda5050.factsheet import Factsheet, read_factsheet
from mapd_coordinator.drivers.vda5050.mqtt import CONNECTED, DISCONNECTED, Broker, Connection
from mapd_coordinator.drivers.vda5050.orders import OrderWriter
from mapd_coordinator.drivers.vda5050.outbox import Outbox
from mapd_coordinator.drivers.vda5050.payloads import read_payload
from mapd_coordinator.drivers.vda5050.state import VehicleState, read_state
from mapd_coordinator.model.layout import Layout

_ANSWERS = Finding("commands", "it answers instant actions")
_ANSWER_SECONDS = 0.5
_FACTSHEET_SECONDS = 2.0
_ON_THE_VEHICLE = "Put that right on the vehicle."


def examine(
    broker: Broker, addresses: Addresses, writer: OrderWriter, layout: Layout | None, seconds: float
) -> dict[str, Observation]:
    exams, start = {name: Examination(name, addresses) for name in addresses.of}, time.monotonic()
    problem = "it does not answer"
    with closing(Connection(broker, addresses.topics)) as connection:
        while (now := time.monotonic()) < start + seconds:
            for topic, payload in connection.received():
                if topic in (CONNECTED, DISCONNECTED):
                    problem = payload.decode()
                elif (name := addresses.sender(topic)[0]) and payload:
                    exams[name].hear(topic, payload, now)
            for name, exam in exams.items():
                may_ask = addresses.of[name].is_heard or now > start + seconds / 2
                for request in exam.requests(now) if may_ask and not problem else ():
                    connection.publish(*request)
            time.sleep(0.01)
    seen = {name: exam.result(writer, layout) for name, exam in exams.items()}
    for observation in seen.values() if problem else ():
        observation.silence = Finding(
            "pose",
            f"no broker at {broker.mqtt_host}:{broker.mqtt_port}: {problem}",
            "Check mqtt_host, mqtt_port, the user name and password, and the certificates.",
        )
    return seen


class Examination:
    """Of one vehicle."""

    def __init__(self, name: str, addresses: Addresses) -> None:
        self._name, self._addresses, self._address = name, addresses, addresses.of[name]
        self._seen, self._outbox = _unheard(self._address.prefix), Outbox()
        self._state: VehicleState | None = None
        self._factsheet: Factsheet | Finding | None = None
        """A finding if it could not be read."""

    def requests(self, now: float) -> list[tuple[str, str]]:
        """The topics and payloads to publish."""
        is_asked_for_state = self._address.dialect.answers_state_requests
        if is_asked_for_state:
            self._outbox.instant("stateRequest", now)
        if (
            self._state
            and self._state.is_automatic
            and not (is_asked_for_state and self._factsheet)
        ):
            self._outbox.instant("factsheetRequest", now, _FACTSHEET_SECONDS)
        return [self._addresses.enveloped(self._name, *each) for each in self._outbox.take()]

    def hear(self, topic: str, payload: bytes, now: float) -> None:
        kind = self._addresses.sender(topic)[1]
        if now - self._outbox.last(f"{kind}Request").time < _ANSWER_SECONDS:
            self._seen.commands = _ANSWERS
        if kind == "state":
            self._hear_state(topic, payload)
        elif kind == "factsheet":
            try:
                self._factsheet = self._outbox.factsheet = read_factsheet(payload)
            except ValueError as error:
                remedy = "Have the vehicle's maker correct it."
                self._factsheet = Finding("limits", f"its factsheet is refused: {error}", remedy)
        elif not self._seen.samples:
            with suppress(ValueError):
                self._addresses.note(self._name, topic, payload)

    def result(self, writer: OrderWriter, layout: Layout | None) -> Observation:
        findings = _troubles(self._state) if self._state else []
        if isinstance(self._factsheet, Factsheet):
            writer = replace(writer, factsheet=self._factsheet, dialect=self._address.dialect)
            findings += [
                Finding("limits", f"by its factsheet {text}", remedy)
                for text, remedy in foreseen_conflicts(writer, layout)
            ] or [Finding("limits", "no conflict with its factsheet was found")]
        elif self._factsheet:
            findings.append(self._factsheet)
        samples, site = self._seen.samples, writer.site.on(layout) if layout else writer.site
        if self._address.dialect.uses_ros_messages:
            samples = [each._replace(frame=each.frame or site.only_map) for each in samples]
        return replace(self._seen, samples=samples, others=findings)

    def _hear_state(self, topic: str, payload: bytes) -> None:
        seen = self._seen
        try:
            address = self._addresses.note(self._name, topic, payload)
            state = self._state = read_state(payload, address.version, None, address.dialect)
        except ValueError as error:
            remedy = "Have the vehicle's maker correct it; vda_version overrides a wrong version."
            seen.silence = Finding("pose", f"its state message is refused: {error}", remedy)
            return
        seen.source = f"{topic}, in version {address.version.text} ({address.dialect.name})"
        if state.pose:
            seen.samples.append(Sample(state.pose, state.map_id, _stamp(payload), time.time()))
        else:
            remedy = (
                "Localise the vehicle. One that goes by node ids alone must stand on its start."
            )
            seen.silence = Finding("pose", "its state has no position", remedy)


def _troubles(state: VehicleState) -> list[Finding]:
    findings = [Finding("state", state.fault, _ON_THE_VEHICLE)] if state.fault else []
    if state.field_violation:
        findings.append(Finding("state", "something is in its protective field", "Clear it."))
    return findings + [
        Finding("errors", str(error), "" if error.level == "WARNING" else _ON_THE_VEHICLE)
        for error in state.errors
        if error.level != "FATAL"  # Those are in its fault.
    ]


def _unheard(prefix: str) -> Observation:
    silence = Finding(
        "pose",
        f"no state comes under {prefix}, or under another version",
        "Check vda_interface and vda_vehicles against the vehicle's own settings.",
    )
    remedy = "Let the vehicle subscribe to its order and instantActions topics on the broker."
    return Observation(prefix, silence, Finding("commands", "it answers no request", remedy))


def _stamp(payload: bytes) -> float:
    try:
        text = read_payload(payload, lambda message: message["timestamp"].rstrip("Z"))
        whole, _, fraction = text.partition(".")
        return datetime.fromisoformat(f"{whole}+00:00").timestamp() + float(f"0.{fraction}")
    except ValueError:
        return 0.0
