"""Calls the token server's services as every client should: again, until there is an answer."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from mapd_coordinator import srv
from mapd_coordinator.model.errors import Code, Refused, RunError

_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.15, 2.0
"""The first request or reply after discovery is often lost, so the second follows soon."""
_PROMPT_SECONDS, _MOST_ASKINGS = 0.1, 5


class Caller:
    """A subclass says how to wait."""

    def __init__(self, node: Node, timeout: float, clients: dict[str, Any] | None = None) -> None:
        self.node, self._timeout, self._clients = node, timeout, clients or {}

    def spin(self, seconds: float = 0.05) -> None:
        """Wait until something may have come, or for so long."""
        raise NotImplementedError

    def _sent(self, future: Any) -> None:
        """A request is on its way."""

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

    def client(self, kind: Any, service: str) -> Any:
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        return self._clients[service]

    def command(self, kind: Any, service: str, given: float, **fields: Any) -> Any:
        """Stamp a command with the moment, on the monotonic clock, at which it was `given`."""
        self.client(kind, service)
        stamps = []
        for _ in range(_MOST_ASKINGS):
            asked = time.monotonic()
            stamps.append(self.call(srv.GetStamp, "get_stamp").stamp - (asked - given))
            # A slow answer makes the command seem newer than it is.
            if time.monotonic() - asked < _PROMPT_SECONDS:
                break
        return self.call(kind, service, stamp=min(stamps), **fields)

    def call(self, kind: Any, service: str, **fields: Any) -> Any:
        """Every request acts once. Raises `Refused`, or `RunError` if no answer comes."""
        client, again = self.client(kind, service), 0.0
        futures: list[Any] = []

        def answer() -> Any:
            nonlocal again
            if response := next((future.result() for future in futures if future.done()), None):
                return response
            if time.monotonic() >= again and client.service_is_ready():
                pause = min(_FIRST_RETRY_SECONDS * (1 + len(futures)), _LONGEST_RETRY_SECONDS)
                again = time.monotonic() + pause
                futures.append(client.call_async(kind.Request(**fields)))
                self._sent(futures[-1])
            return None

        try:
            response = self.until(answer)
        finally:
            for future in futures:
                client.remove_pending_request(future)
        if (result := getattr(response, "result", None)) and result.code != Code.OK:
            raise Refused(Code(result.code), result.message)
        return response
