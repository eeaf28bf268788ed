"""The node behind the commands that operate a running fleet."""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from mapd_coordinator.deployment.dds import use_our_dds_profile
from mapd_coordinator.model.errors import Code, InputError, Refused, RunError
from mapd_coordinator.nodes.bare import bare_node
from mapd_coordinator.nodes.caller import Caller


class Operator(Caller):
    def __init__(self, namespace: str, timeout: float) -> None:
        super().__init__(bare_node(f"mapd_{os.getpid()}", namespace), timeout)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def spin(self, seconds: float = 0.01) -> None:
        self._executor.spin_once(seconds)

    def listen(self, kind: Any, topic: str, quality: QoSProfile) -> list[Any]:
        heard: list[Any] = []
        self.node.create_subscription(kind, topic, heard.append, quality)
        return heard


@contextmanager
def operator(namespace: str, timeout: float) -> Iterator[Operator]:
    """A refusal within it ends the command."""
    use_our_dds_profile(quick=True)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield Operator(namespace, timeout)
    except Refused as refusal:
        is_ours = refusal.code in (Code.QUEUE_FULL, Code.JOURNAL_FAILED, Code.STALE)
        raise (RunError if is_ours else InputError)(f"{refusal.code.name}: {refusal}") from refusal
    finally:
        rclpy.try_shutdown()
        # Python would spend 0.1 s on collecting garbage as it ends.
        atexit.register(gc.freeze)
