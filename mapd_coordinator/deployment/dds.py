"""The environment that DDS gets: its profile, and how far it looks for other nodes."""

import os
from importlib.metadata import PackageNotFoundError, version

from mapd_coordinator.deployment.availability import DISCOVERY_VARIABLE
from mapd_coordinator.resources import config_file

_PROFILE_OF_2, _PROFILE_OF_3 = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_PEERS = "ROS_STATIC_PEERS"
_FIRST_RCLPY_WITH_3 = 8


def use_our_dds_profile() -> None:
    """Unless the user has one. Fast DDS 2 and 3 each refuse the other's spelling of a setting."""
    if _PROFILE_OF_2 in os.environ or _PROFILE_OF_3 in os.environ:
        return
    try:
        has_3 = int(version("rclpy").split(".")[0]) >= _FIRST_RCLPY_WITH_3
    except PackageNotFoundError:
        has_3 = os.environ.get("ROS_DISTRO", "jazzy") > "jazzy"
    variable, name = (_PROFILE_OF_3, "fastdds3.xml") if has_3 else (_PROFILE_OF_2, "fastdds.xml")
    os.environ[variable] = str(config_file(name))


def look_for_a_fleet(discovery: str | None) -> None:
    """As far as `discovery` says, else the environment, else on this machine."""
    reach = (discovery or os.environ.get(DISCOVERY_VARIABLE) or "localhost").upper()
    os.environ[DISCOVERY_VARIABLE] = reach
    # A fleet that keeps to this machine hears no multicast. Addressing it saves up to 3 s.
    peers = [peer for peer in os.environ.get(_PEERS, "").split(";") if peer]
    if reach == "SUBNET" and "127.0.0.1" not in peers:
        os.environ[_PEERS] = ";".join([*peers, "127.0.0.1"])
