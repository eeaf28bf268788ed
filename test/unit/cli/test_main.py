"""What a command loads, which is most of the time that it takes."""

import subprocess
import sys

import pytest

from support import ROOT


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        ("", "numpy"),
        *((name, "numpy") for name in ("status", "task", "robot", "fleet", "token")),
        *((name, "scipy") for name in ("area", "map", "history", "journal")),
    ],
)
def test_an_operators_command_loads_no_slow_library(command, unwanted):
    script = (
        "import sys, atexit; from mapd_coordinator.cli.main import main;"
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    words = [sys.executable, "-c", script, *command.split(), "--help"]
    loaded = subprocess.run(
        words, capture_output=True, text=True, check=True, cwd=ROOT
    ).stdout.split()
    assert {unwanted, "scipy", "fastapi", "matplotlib"}.isdisjoint(loaded)
