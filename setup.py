"""Builds the wheel: runs the same CMake as colcon does, and packs what that makes.

colcon does not use this file.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NAME = "mapd_coordinator"
ROOT = Path(__file__).resolve().parent


def ros_prefix() -> Path | None:
    """Where the ROS build tools are installed, if they are."""
    spec = importlib.util.find_spec("ament_package")
    folders = Path(spec.origin).parents if spec and spec.origin else ()
    return next((folder for folder in folders if (folder / "share/ament_cmake").is_dir()), None)


class CMakeBuild(build_ext):
    def run(self) -> None:
        package, ros = Path(self.build_lib) / NAME, ros_prefix()
        shutil.copytree(ROOT / "config", package / "config", dirs_exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            staged = Path(scratch) / "install"
            try:
                self.run_cmake(Path(scratch) / "build", staged, ros)
            except (OSError, subprocess.CalledProcessError):
                if ros:
                    raise
                print("The C++ kernel could not be built; the Python search will be used.")
                return
            for built in staged.glob(f"**/{NAME}/*"):
                if built.name in ("msg", "srv") and (built / "__init__.py").exists():
                    shutil.copytree(built, package / built.name, dirs_exist_ok=True)
                elif built.suffix in (".so", ".pyd"):
                    shutil.copy(built, package)
            # The ROS wheels put the environment's lib/ on the library path.
            libraries = Path(self.build_temp) / "lib"
            libraries.mkdir(parents=True, exist_ok=True)
            files = [str(shutil.copy(file, libraries)) for file in staged.glob("lib/lib*.so")]
            self.distribution.data_files[:] = [("lib", files)]

    def run_cmake(self, build: Path, staged: Path, ros: Path | None) -> None:
        environment = dict(os.environ)
        if ros:
            environment |= {"AMENT_PREFIX_PATH": str(ros), "CMAKE_PREFIX_PATH": str(ros)}
        options = [
            f"-DMAPD_ROS={'ON' if ros else 'OFF'}",
            f"-DCMAKE_INSTALL_PREFIX={staged}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            "-DBUILD_TESTING=OFF",
        ]
        for arguments in (
            ["-S", str(ROOT), "-B", str(build), *options],
            ["--build", str(build), "--config", "Release", "--parallel", str(os.cpu_count() or 1)],
            ["--install", str(build), "--config", "Release"],
        ):
            subprocess.run(["cmake", *arguments], check=True, env=environment)


setup(
    ext_modules=[Extension(f"{NAME}._kernel", [])],
    cmdclass={"build_ext": CMakeBuild},
    data_files=[("lib", [])],
)
