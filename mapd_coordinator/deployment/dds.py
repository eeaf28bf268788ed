"""The profile that Fast DDS gets."""

import os
from importlib.util import find_spec
from pathlib import Path

from mapd_coordinator.resources import config_file

_PROFILE_OF_2, _PROFILE_OF_3 = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_FIRST_RCLPY_WITH_3 = 8


def rclpy_version() -> str | None:
    """From the name of its metadata. importlib.metadata would add 40 ms to every command."""
    spec = find_spec("rclpy")
    found = Path(spec.origin).parents[1].glob("rclpy-[0-9]*") if spec and spec.origin else ()
    return next((each.name.split("-")[1] for each in found), None)


def use_our_dds_profile(*, quick: bool = False) -> None:
    """Unless the user has one. Fast DDS 2 and 3 each refuse the other's spelling of a setting."""
    if _PROFILE_OF_2 in os.environ or _PROFILE_OF_3 in os.environ:
        return
    if version := rclpy_version():
        has_3 = int(version.split(".")[0]) >= _FIRST_RCLPY_WITH_3
    else:
        has_3 = os.environ.get("ROS_DISTRO", "jazzy") > "jazzy"
    variable, name = (_PROFILE_OF_3, "fastdds3") if has_3 else (_PROFILE_OF_2, "fastdds")
    os.environ[variable] = str(config_file(f"{name}-quick.xml" if quick else f"{name}.xml"))
