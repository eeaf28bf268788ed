"""Which nodes make up a fleet, and with what parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mapd_coordinator.deployment import parameters as p
from mapd_coordinator.deployment.availability import missing_packages
from mapd_coordinator.deployment.configuration import Configuration
from mapd_coordinator.deployment.http import prepare
from mapd_coordinator.deployment.namespace import checked_namespace, claim
from mapd_coordinator.deployment.params_file import write_params_file
from mapd_coordinator.deployment.server_input import server_scenario
from mapd_coordinator.deployment.vda5050 import check_site, keep_to_site_nodes
from mapd_coordinator.drivers.tracker import check_fit
from mapd_coordinator.formats.output import check_writable
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.formats.scenario import DEFAULT_TASK_COUNT
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.robot import NAME_RULE, is_robot_name, robot_name
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.planning.policies.registry import make_planner

DRIVERS = {
    "sim": p.SIMULATOR,
    "cmd_vel": p.CMD_VEL,
    "nav2": p.NAV2,
    "vda5050": p.VDA5050,
    "none": None,
}
AGENTS_PER_PROCESS = 100
TRACE_FAILED = 3
"""The server's exit code for a run whose trace fails its check. A crash gives 1."""


@dataclass(frozen=True)
class Process:
    executable: str
    name: str
    namespace: str
    params_file: Path


def ending(process: Process, exit_code: int) -> int | None:
    """The run's exit code now that a process has ended, or None to start that process again."""
    if exit_code == 2 or (exit_code == 0 and process.executable == p.SERVER):
        return exit_code
    return 1 if exit_code == TRACE_FAILED else None


class Graph(Configuration):
    """Files that last only as long as the run go into `scratch`."""

    def __init__(
        self,
        given: Mapping[str, Any],
        *,
        driver: str,
        scratch: Path,
        namespace: str = "",
        params_file: str = "",
    ) -> None:
        if driver not in DRIVERS:
            raise InputError(f"driver must be one of {', '.join(DRIVERS)}, not {driver!r}")
        self.driver, self.scratch = driver, scratch
        self.namespace = checked_namespace(namespace)
        super().__init__(given, params_file)
        if driver == "vda5050":
            keep_to_site_nodes(self)
        self.greeting: list[str] = []
        """Lines for the user's terminal, once `fleet` has been called."""

    def load(self, findings: Findings, *, simulated: bool = False) -> Scenario:
        """Check all input before anything starts, and settle the defaults that depend on it."""
        server, simulated = self.values(p.SERVER), simulated or self.driver == "sim"
        if server["speedup"] != 1 and self.driver not in ("sim", "none"):
            raise InputError(f"speedup is for simulated robots; driver {self.driver} needs 1")
        if not server["state"] and (simulated or server["exit_when_done"]):
            self.given["state"] = str(self.scratch / "journal.sqlite")
        if server["trace"]:
            check_writable(Path(server["trace"]).expanduser())
        if simulated and not server["default_task_count"]:
            self.given["default_task_count"] = DEFAULT_TASK_COUNT
        make_planner(server["policy"])
        scenario = server_scenario(self.values(p.SERVER), self.namespace, findings)
        if simulated:
            self.prefer("simulate_doors", True)
        if self.driver == "sim":
            p.check_batteries(self.values(p.SIMULATOR), scenario.warehouse)
        if self.driver == "vda5050":
            check_site(self.values(p.VDA5050), scenario.warehouse)
        if executable := DRIVERS[self.driver]:
            check_fit(p.fill(Limits, self.values(executable)), scenario.warehouse)
        return scenario

    def fleet(self, robots: int, agents_per_process: int = AGENTS_PER_PROCESS) -> list[Process]:
        """The server comes first."""
        if agents_per_process < 1:
            raise InputError(f"agents_per_process must be 1 or more, not {agents_per_process}")
        # The server would refuse too, but by then a second driver would be steering the robots.
        claim(self.namespace).close()
        names = tuple(map(robot_name, range(robots)))
        processes = [self._process(p.SERVER, p.SERVER), self._process(p.VISUALIZER, p.VISUALIZER)]
        for index, start in enumerate(range(0, robots, agents_per_process)):
            some = names[start : start + agents_per_process]
            processes.append(self._process(p.AGENT, f"agents_{index}", some))
        if names and (executable := DRIVERS[self.driver]):
            processes.append(self._process(executable, executable, names))
        return processes + self._gateway()

    def _gateway(self) -> list[Process]:
        values = self.values(p.GATEWAY)
        if not values["http"]:
            if needless := [name for name in ("tls_cert", "tls_key") if name in self.given]:
                raise InputError(f"{needless[0]} needs http, such as --http 8080")
            return []
        address, self.greeting = prepare(values, self.namespace)
        self.given["http"] = str(address)
        return [self._process(p.GATEWAY, p.GATEWAY)]

    def robot(self, name: str) -> Iterator[Process]:
        """One robot's agent and driver, for its own computer."""
        if not is_robot_name(name):
            raise InputError(f"robot {name!r}: {NAME_RULE}")
        make_planner(self.values(p.AGENT)["policy"])
        yield self._process(p.AGENT, f"agents_{name}", (name,))
        if executable := DRIVERS[self.driver]:
            yield self._process(executable, f"{executable}_{name}", (name,))

    def _process(self, executable: str, name: str, robots: tuple[str, ...] = ()) -> Process:
        values = self.values(executable) | {"robot_names": robots}
        if problem := missing_packages(executable, values):
            raise InputError(problem)
        own = {
            key: value
            for key, value in values.items()
            if executable in p.PARAMETERS[key].nodes and value != p.PARAMETERS[key].default
        }
        path = self.scratch / f"{name}.yaml"
        # ROS refuses a file with no parameter in it.
        write_params_file({"use_sim_time": False} | own, path)
        return Process(executable, name, self.namespace, path)
