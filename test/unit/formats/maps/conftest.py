import pytest

from mapd_coordinator.formats.maps.reader import read_map
from mapd_coordinator.formats.parsing.findings import Findings


@pytest.fixture
def read(tmp_path):
    """Reads a map from its text."""

    def reading(text, findings=None, **options):
        (path := tmp_path / "site").write_text(text)
        found = read_map(path, findings := findings or Findings(), **options)
        findings.raise_errors()
        return found.warehouse

    return reading


@pytest.fixture
def check(mapd, tmp_path):
    """The exit code of `mapd check` for a map's text, and its warnings and errors."""

    def checking(text):
        (path := tmp_path / "site").write_text(text)
        code, _, errors = mapd("check", "--map", path, "--robots", 1)
        return code, errors

    return checking
