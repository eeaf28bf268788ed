"""Prints pyproject.toml's requirements for pip: to build and run, and with `test` to test.

What a sourced ROS installation already has is left out.
"""

import os
import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    from pip._vendor import tomli as tomllib

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())
if sys.argv[1:] == ["test"]:
    wanted = project["project"]["optional-dependencies"]["test"]
elif os.environ.get("ROS_DISTRO"):
    wanted = [r for r in project["project"]["dependencies"] if not r.startswith("ros-")]
    wanted.append("pybind11")
else:
    wanted = project["build-system"]["requires"] + project["project"]["dependencies"]
    wanted += ["colcon-ros", "colcon-bash", "colcon-output"]
print("\n".join(wanted))
