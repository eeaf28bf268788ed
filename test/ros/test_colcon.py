"""What `colcon test` would run."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ctest"), reason="CMake is not installed")
def test_ctest_knows_every_folder_of_make_test(tmp_path):
    configure = ["cmake", "-S", ROOT, "-B", tmp_path, f"-DPython3_EXECUTABLE={sys.executable}"]
    subprocess.run(configure, check=True, timeout=600)
    listing = ["ctest", "-N", "--show-only=json-v1"]
    tests = json.loads(subprocess.check_output(listing, cwd=tmp_path, timeout=60))["tests"]
    folders = {Path(test["command"][test["command"].index("pytest") + 1]) for test in tests}
    having_tests = {each for each in (ROOT / "test").iterdir() if any(each.rglob("test_*.py"))}
    assert folders == having_tests - {ROOT / "test/peers"}
