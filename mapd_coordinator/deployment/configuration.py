"""The parameters that each kind of node gets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mapd_coordinator.deployment import parameters as p
from mapd_coordinator.deployment.params_file import EVERY_NODE, read_params_file


class Configuration:
    """Parameters come from the defaults, then `params_file`, then `given`."""

    def __init__(self, given: Mapping[str, Any], params_file: str | Path = "") -> None:
        self._sections = read_params_file(Path(params_file).expanduser()) if params_file else {}
        self.given = {name: p.parameter(name).check(value) for name, value in given.items()}

    def prefer(self, name: str, value: Any) -> None:
        """In place of the default, and under anything that the user says."""
        self._sections = self._sections | {
            EVERY_NODE: {name: value} | self._sections.get(EVERY_NODE, {})
        }

    def values(self, executable: str) -> p.Values:
        values = {name: entry.default for name, entry in p.PARAMETERS.items()}
        values |= self._sections.get(EVERY_NODE, {}) | self._sections.get(executable, {})
        return p.settled(values | self.given, executable)
