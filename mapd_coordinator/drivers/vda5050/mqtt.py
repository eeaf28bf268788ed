"""The connection to the MQTT broker. It reconnects by itself, in a thread of its own."""

import os
import queue
import ssl
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paho.mqtt import client as paho

from mapd_coordinator.model.errors import InputError

PASSWORD_VARIABLE = "MAPD_MQTT_PASSWORD"
CONNECTED, DISCONNECTED = "#connected", "#disconnected"
"""In place of a topic, which cannot hold a #. The payload says why."""


@dataclass(frozen=True)
class Broker:
    """No password is here: anyone on the DDS network can read a node's parameters."""

    mqtt_host: str = "localhost"
    mqtt_port: int = 1883
    mqtt_username: str = ""
    mqtt_password_file: str = ""
    mqtt_tls: bool = False
    mqtt_ca_file: str = ""
    mqtt_cert_file: str = ""
    mqtt_key_file: str = ""


class Connection:
    def __init__(self, broker: Broker, topics: Sequence[str]) -> None:
        self._topics = topics
        self._inbox: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        # Ubuntu 24.04 has paho 1.6, which takes no callback version.
        versions = getattr(paho, "CallbackAPIVersion", None)
        first: list[Any] = [versions.VERSION2] if versions else []
        client = self._client = paho.Client(*first, client_id=f"mapd-{uuid.uuid4().hex[:16]}")  # type: ignore[misc]
        try:
            self._secure(broker)
            client.connect_async(broker.mqtt_host, broker.mqtt_port, keepalive=5)
        except (OSError, ValueError) as error:
            raise InputError(
                f"an mqtt parameter, or a file that one names, is not usable: {error}"
            ) from error
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._lost(
            "it cannot be reached, or its certificate is not trusted"
        )
        client.on_disconnect = lambda *_: self._lost("the connection has ended")
        client.on_message = lambda _, __, message: self._inbox.put(
            (message.topic, bytes(message.payload))
        )
        client.reconnect_delay_set(1, 4)
        client.loop_start()

    def _secure(self, broker: Broker) -> None:
        if broker.mqtt_username:
            password = os.environ.get(PASSWORD_VARIABLE)
            if broker.mqtt_password_file:
                password = Path(broker.mqtt_password_file).expanduser().read_text().rstrip("\r\n")
            self._client.username_pw_set(broker.mqtt_username, password)
        if broker.mqtt_tls or broker.mqtt_ca_file or broker.mqtt_cert_file:
            context = ssl.create_default_context(cafile=broker.mqtt_ca_file or None)
            if broker.mqtt_cert_file:
                context.load_cert_chain(broker.mqtt_cert_file, broker.mqtt_key_file or None)
            self._client.tls_set_context(context)

    def _on_connect(self, client: Any, _: Any, __: Any, reason: Any, *___: Any) -> None:
        if reason != 0:
            words = paho.connack_string(reason) if isinstance(reason, int) else str(reason)
            self._lost(f"it refuses the connection: {words}")
            return
        client.subscribe([(topic, 1) for topic in self._topics])
        self._inbox.put((CONNECTED, b""))

    def _lost(self, why: str) -> None:
        self._inbox.put((DISCONNECTED, why.encode()))

    def received(self) -> Iterator[tuple[str, bytes]]:
        for _ in range(self._inbox.qsize()):
            yield self._inbox.get()

    def publish(self, topic: str, payload: str) -> None:
        self._client.publish(topic, payload)

    def close(self) -> None:
        self._client.disconnect()
