"""Listens to VDA 5050 vehicles for a while. It asks for their state, and sends nothing else."""

import time
from contextlib import closing, suppress
from datetime import datetime

from mapd_coordinator.drivers.diagnosis import Finding, Observation, Sample
from mapd_coordinator.drivers.vda5050.addresses import Addresses
from mapd_coordinator.drivers.vda5050.mqtt import CONNECTED, DISCONNECTED, Broker, Connection
from mapd_coordinator.drivers.vda5050.outbox import Outbox
from mapd_coordinator.drivers.vda5050.payloads import read_payload
from mapd_coordinator.drivers.vda5050.state import read_state

_ANSWERS = Finding("commands", "it answers instant actions")
_ON_THE_VEHICLE = "Put that right on the vehicle."


def examine(broker: Broker, addresses: Addresses, seconds: float) -> dict[str, Observation]:
    seen = {name: _unheard(address.prefix) for name, address in addresses.of.items()}
    outboxes, start = {name: Outbox() for name in seen}, time.monotonic()
    asked: dict[str, float] = {}
    problem = "it does not answer"
    with closing(Connection(broker, addresses.topics)) as connection:
        while (now := time.monotonic()) < start + seconds:
            for topic, payload in connection.received():
                if topic in (CONNECTED, DISCONNECTED):
                    problem = payload.decode()
                elif (name := addresses.sender(topic)[0]) and payload:
                    _hear(seen[name], addresses, topic, payload, now - asked.get(name, -1e9) < 0.5)
            for name, outbox in outboxes.items():
                may_ask = addresses.of[name].is_heard or now > start + seconds / 2
                if may_ask and not problem and outbox.instant("stateRequest", now):
                    connection.publish(*addresses.enveloped(name, *outbox.take()[0]))
                    asked[name] = now
            time.sleep(0.01)
    for observation in seen.values() if problem else ():
        observation.silence = Finding(
            "pose",
            f"no broker at {broker.mqtt_host}:{broker.mqtt_port}: {problem}",
            "Check mqtt_host, mqtt_port, the user name and password, and the certificates.",
        )
    return seen


def _unheard(prefix: str) -> Observation:
    silence = Finding(
        "pose",
        f"no state comes under {prefix}, or under another version",
        "Check vda_interface and vda_vehicles against the vehicle's own settings.",
    )
    remedy = "Let the vehicle subscribe to its order and instantActions topics on the broker."
    return Observation(prefix, silence, Finding("commands", "it answers no stateRequest", remedy))


def _hear(
    seen: Observation, addresses: Addresses, topic: str, payload: bytes, was_asked: bool
) -> None:
    name, kind = addresses.sender(topic)
    if kind == "connection" and not seen.samples:
        with suppress(ValueError):
            addresses.note(name, topic, payload)
    if kind != "state":
        return
    seen.commands = _ANSWERS if was_asked else seen.commands
    try:
        address = addresses.note(name, topic, payload)
        state = read_state(payload, address.version, None, address.dialect)
    except ValueError as error:
        remedy = "Have the vehicle's maker correct it; vda_version overrides a wrong version."
        seen.silence = Finding("pose", f"its state message is refused: {error}", remedy)
        return
    seen.source = f"{topic}, in version {address.version.text}"
    seen.others = [
        Finding("errors", str(error), "" if error.level == "WARNING" else _ON_THE_VEHICLE)
        for error in state.errors
        if error.level != "FATAL"  # Those are in its fault.
    ]
    if state.field_violation:
        seen.others.append(Finding("state", "something is in its protective field", "Clear it."))
    if state.fault:
        seen.others.append(Finding("state", state.fault, _ON_THE_VEHICLE))
    if state.pose:
        seen.samples.append(Sample(state.pose, state.map_id, _stamp(payload), time.time()))
    else:
        remedy = "Localise the vehicle. One that goes by node ids alone must stand on its start."
        seen.silence = Finding("pose", "its state has no position", remedy)


def _stamp(payload: bytes) -> float:
    try:
        text = read_payload(payload, lambda message: message["timestamp"].rstrip("Z"))
        whole, _, fraction = text.partition(".")
        return datetime.fromisoformat(f"{whole}+00:00").timestamp() + float(f"0.{fraction}")
    except ValueError:
        return 0.0
