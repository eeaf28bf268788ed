"""How far DDS looks for other nodes."""

import os

from mapd_coordinator.deployment.availability import DISCOVERY_VARIABLE
from mapd_coordinator.deployment.dds import rclpy_version

_PEERS = "ROS_STATIC_PEERS"
_HUMBLES_VARIABLE = "ROS_LOCALHOST_ONLY"
_HUMBLES_RCLPY = "3"


def look_for_a_fleet(discovery: str | None) -> None:
    """As far as `discovery` says, else the environment, else on this machine."""
    reach = (discovery or os.environ.get(DISCOVERY_VARIABLE) or "localhost").upper()
    os.environ[DISCOVERY_VARIABLE] = reach
    # A fleet that keeps to this machine hears no multicast. Addressing it saves up to 3 s.
    peers = [peer for peer in os.environ.get(_PEERS, "").split(";") if peer]
    if reach == "SUBNET" and "127.0.0.1" not in peers:
        os.environ[_PEERS] = ";".join([*peers, "127.0.0.1"])
    apply_reach_on_humble()


def apply_reach_on_humble() -> None:
    """Humble ignores the discovery range, and has only a switch for this machine."""
    reach, version = os.environ.get(DISCOVERY_VARIABLE), rclpy_version()
    is_humble = (
        version.split(".")[0] == _HUMBLES_RCLPY
        if version
        else os.environ.get("ROS_DISTRO") == "humble"
    )
    if is_humble and reach in ("LOCALHOST", "SUBNET"):
        os.environ[_HUMBLES_VARIABLE] = "1" if reach == "LOCALHOST" else "0"


def ignored_reach(middleware: str) -> str | None:
    """A warning, if the fleet is to keep to this machine and the middleware ignores that."""
    if "zenoh" in middleware and os.environ.get(DISCOVERY_VARIABLE) == "LOCALHOST":
        return (
            f"{middleware} ignores --discovery, so the fleet reaches as far as its Zenoh router. "
            "To keep it to this machine, let the router listen on tcp/localhost:7447 only, and "
            "connect to no other"
        )
    return None
