"""The node behind the commands that operate a running fleet."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from mapd_coordinator import srv
from mapd_coordinator.model.errors import Code, InputError, RunError
from mapd_coordinator.nodes.runtime import bare_node

_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.25, 2.0
"""The first request or reply after discovery is often lost, so the second follows soon."""
_PROMPT_SECONDS, _MOST_ASKINGS = 0.1, 5


class Operator:
    def __init__(self, namespace: str, timeout: float) -> None:
        self.node = bare_node(f"mapd_{os.getpid()}", namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._timeout = timeout
        self._clients: dict[str, Any] = {}

    def spin(self, seconds: float = 0.05) -> None:
        self._executor.spin_once(seconds)

    def until(self, condition: Callable[[], Any]) -> Any:
        deadline = time.monotonic() + self._timeout
        while not (result := condition()):
            if time.monotonic() > deadline:
                raise RunError(
                    f"no token server answered in the namespace {self.node.get_namespace()} within "
                    f"{self._timeout:g} s; check that it runs, and --namespace and ROS_DOMAIN_ID"
                )
            self.spin()
        return result

    def listen(self, kind: Any, topic: str, quality: QoSProfile) -> list[Any]:
        heard: list[Any] = []
        self.node.create_subscription(kind, topic, heard.append, quality)
        return heard

    def command(self, kind: Any, service: str, given: float, **fields: Any) -> Any:
        """Stamp a command with the moment, on the monotonic clock, at which it was `given`."""
        stamps = []
        for _ in range(_MOST_ASKINGS):
            asked = time.monotonic()
            stamps.append(self.call(srv.GetStamp, "get_stamp").stamp - (asked - given))
            # A slow answer makes the command seem newer than it is.
            if time.monotonic() - asked < _PROMPT_SECONDS:
                break
        return self.call(kind, service, stamp=min(stamps), **fields)

    def call(self, kind: Any, service: str, **fields: Any) -> Any:
        """Asks again while there is no answer; every request acts once. A refusal is raised."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client, again = self._clients[service], 0.0
        futures: list[Any] = []

        def answer() -> Any:
            nonlocal again
            if time.monotonic() >= again and client.service_is_ready():
                pause = min(_FIRST_RETRY_SECONDS * (1 + len(futures)), _LONGEST_RETRY_SECONDS)
                again = time.monotonic() + pause
                futures.append(client.call_async(kind.Request(**fields)))
            return next((future.result() for future in futures if future.done()), None)

        response = self.until(answer)
        if (result := getattr(response, "result", None)) and result.code != Code.OK:
            is_ours = result.code in (Code.QUEUE_FULL, Code.JOURNAL_FAILED, Code.STALE)
            raise (RunError if is_ours else InputError)(
                f"{Code(result.code).name}: {result.message}"
            )
        return response


@contextmanager
def operator(namespace: str, timeout: float) -> Iterator[Operator]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield Operator(namespace, timeout)
    finally:
        rclpy.try_shutdown()
