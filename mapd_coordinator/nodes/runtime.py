"""What all nodes share: parameters, timers, and a life that ends cleanly."""

import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import get_rmw_implementation_identifier

from mapd_coordinator.deployment.availability import SUPERVISOR_VARIABLE
from mapd_coordinator.deployment.dds import use_our_dds_profile
from mapd_coordinator.deployment.discovery import apply_reach_on_humble, ignored_reach
from mapd_coordinator.deployment.parameters import PARAMETERS, SERVER, Values, settled
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.robot import NAME_RULE, is_robot_name

_WARNING_SECONDS = 5.0


class FleetNode(Node):
    """Declares the parameters of its executable, and has their checked values in `values`."""

    def __init__(self, executable: str) -> None:
        super().__init__(executable)
        self.exit_code: int | None = None
        """Set it to end the process."""
        self.successor: Callable[[], FleetNode] | None = None
        """Set it to have this node replaced, by one that joins DDS anew."""
        self.values: Values = {}
        self._warned: dict[str, float] = {}
        for entry in PARAMETERS.values():
            if executable in entry.nodes and not self.has_parameter(entry.name):
                # Any type is let in, so that 10 will do for 10.0; `check` refuses the rest.
                descriptor = ParameterDescriptor(
                    description=entry.description,
                    additional_constraints=entry.constraint,
                    read_only=True,
                    dynamic_typing=True,
                )
                default = (
                    list(entry.default or [""])
                    if isinstance(entry.default, tuple)
                    else entry.default
                )
                value = self.declare_parameter(entry.name, default, descriptor).value
                self.values[entry.name] = entry.check(value)
        self.values = settled(self.values, executable)

    @property
    def robot_names(self) -> tuple[str, ...]:
        names = tuple(dict.fromkeys(self.values["robot_names"]))
        if not names or not all(map(is_robot_name, names)):
            raise InputError(f"robot_names must list one or more robots; {NAME_RULE}")
        return names

    def ros_time(self) -> float:
        return float(self.get_clock().now().nanoseconds) * 1e-9

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """A timer on the wall clock, which also runs while simulated time stands still."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def complain(self, subject: str, message: str) -> None:
        """Warn, but of each subject only now and then."""
        now = time.monotonic()
        self._warned = {key: at for key, at in self._warned.items() if now - at < _WARNING_SECONDS}
        if subject not in self._warned and len(self._warned) < 20:
            self._warned[subject] = now
            self.get_logger().warning(message)

    def close(self) -> None:
        """Called before the process ends, while the node can still publish."""


def new_context() -> Context:
    """A DDS participant of its own, with this process's arguments, and so in its enclave."""
    context = Context()
    context.init(sys.argv, initialize_logging=False)
    return context


def backlog(subscription: Any, most: int = 2000) -> Iterator[Any]:
    """The messages that are waiting. The executor would hand over one for each turn of its loop.

    rclpy has no public way to take a message. This is the call that its own executor and its
    `wait_for_message` make, in Humble and since.
    """
    for _ in range(most):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken[0]


def run(name: str, make: Callable[[], FleetNode], stopping: threading.Event) -> int:
    """Spin until a signal comes or the node is done. Bad input gives 2."""
    use_our_dds_profile(quick=name == SERVER)
    apply_reach_on_humble()
    while True:
        try:
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            print(f"{name}: {error}", file=sys.stderr)
            return 2
        try:
            node = make()
            if name == SERVER and (warning := ignored_reach(get_rmw_implementation_identifier())):
                node.get_logger().warning(warning)
            _spin(node, stopping)
            if node.successor is None:
                return node.exit_code or 0
            make = node.successor
            node.destroy_node()
        except InputError as error:
            print(f"{name}: {error}", file=sys.stderr)
            return 2
        finally:
            rclpy.try_shutdown()


def _spin(node: FleetNode, stopping: threading.Event) -> None:
    supervisor = os.environ.get(SUPERVISOR_VARIABLE)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    # Signals are noticed only between callbacks. Freezing keeps the collector's pauses short.
    node.every(0.2, lambda: None)
    gc.collect()
    gc.freeze()
    try:
        while node.exit_code is None and node.successor is None and not stopping.is_set():
            executor.spin_once()
            if supervisor and str(os.getppid()) != supervisor:
                break
    finally:
        node.close()
        executor.shutdown()
        gc.unfreeze()
