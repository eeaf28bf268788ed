"""Finds the files of config/ in a checkout, a wheel's installation or a colcon one."""

from pathlib import Path


def config_file(name: str) -> Path:
    package = Path(__file__).parent
    folders = [package / "config", package.resolve().parent / "config"]
    folders += [prefix / "share" / package.name / "config" for prefix in package.parents]
    for folder in folders:
        if (folder / name).is_file():
            return folder / name
    raise FileNotFoundError(f"{name} is missing from the installation at {package}")
