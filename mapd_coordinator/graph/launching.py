"""The graph as actions of `ros2 launch`. Only the launch files import this."""

import atexit
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from mapd_coordinator.formats.findings import Findings
from mapd_coordinator.graph.description import DRIVERS, Graph, Process, ending
from mapd_coordinator.graph.parameters import PARAMETERS, SERVER, Parameter
from mapd_coordinator.model.warehouse import Warehouse
from mapd_coordinator.resources import config_file

_FLEET_PARAMETERS = (
    *("map", "robots", "tasks", "task_count", "task_rate", "policy", "seed", "headway", "speedup"),
    *("delay_probability", "cell_size", "robot_radius", "state", "trace", "exit_when_done"),
    *("time_as_height", "use_sim_time"),
)
_ROBOT_PARAMETERS = ("policy", "robot_radius", "use_sim_time")
_COMMON = {
    "namespace": ("", "Of all nodes and topics."),
    "params_file": ("", "Node parameters, like config/params.yaml. Other arguments win over it."),
}


def fleet_description() -> LaunchDescription:
    own = {
        "driver": ("sim", f"What moves the robots: {', '.join(DRIVERS)}."),
        "rviz": ("false", "Open rviz."),
    }
    return _description(_FLEET_PARAMETERS, own, _fleet)


def robot_description() -> LaunchDescription:
    own = {
        "robot": (None, "The robot's name."),
        "driver": ("none", f"The driver to start beside the agent: {', '.join(DRIVERS)}."),
    }
    return _description(_ROBOT_PARAMETERS, own, _robot)


def _description(
    parameters: Iterable[str], own: Mapping[str, tuple[str | None, str]], build: Any
) -> LaunchDescription:
    """An argument that mirrors a parameter is empty by default, which leaves that as it is."""
    mirrored = {name: ("", _described(PARAMETERS[name])) for name in parameters}
    declared = {**own, **mirrored, **_COMMON}

    def actions(context: Any) -> Any:
        arguments = {name: context.launch_configurations[name] for name in declared}
        scratch = Path(tempfile.mkdtemp(prefix="mapd-"))
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        graph = Graph(
            {name: arguments[name] for name in mirrored if arguments[name]},
            driver=arguments["driver"],
            scratch=scratch,
            namespace=arguments["namespace"],
            params_file=arguments["params_file"],
        )
        return build(graph, arguments)

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declared.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=actions)])


def _described(parameter: Parameter) -> str:
    return f"{parameter.description} If not given: {parameter.default!r}."


def _is_on(arguments: Mapping[str, str], name: str) -> bool:
    return bool(Parameter(name, False, (), "").check(arguments[name]))


def _fleet(graph: Graph, arguments: Mapping[str, str]) -> list[Any]:
    findings = Findings()
    scenario = graph.load(findings)
    actions = [_node(process) for process in graph.fleet(len(scenario.starts))]
    if _is_on(arguments, "rviz"):
        actions.append(_rviz(graph, scenario.warehouse))
    return actions


def _robot(graph: Graph, arguments: Mapping[str, str]) -> list[Any]:
    return [_node(process) for process in graph.robot(arguments["robot"])]


def _node(process: Process) -> Node:
    def fail(_: Any) -> None:
        raise RuntimeError(f"{process.name} has failed; its message is above")

    def on_exit(event: Any, context: Any) -> list[Any]:
        code = ending(process, event.returncode)
        if code is None or context.is_shutdown:
            return []
        return [OpaqueFunction(function=fail)] if code else [Shutdown(reason="the fleet is done")]

    return Node(
        package="mapd_coordinator",
        executable=process.executable,
        name=process.name,
        namespace=process.namespace,
        parameters=[process.params_file],
        output="screen",
        on_exit=on_exit,
        respawn=True,
        respawn_delay=1.0,
        # The server checks and writes its trace before it ends.
        sigterm_timeout="60" if process.executable == SERVER else "5",
    )


def _rviz(graph: Graph, house: Warehouse) -> Node:
    """With the ready configuration, looking at the middle of this warehouse."""
    server = graph.values(SERVER)
    config = yaml.safe_load(config_file("warehouse.rviz").read_text())
    config["Visualization Manager"]["Global Options"]["Fixed Frame"] = server["frame_id"]
    view = config["Visualization Manager"]["Views"]["Current"]
    x, y = house.centre(house.cell(house.width // 2, house.height // 2))
    view["Focal Point"] |= {"X": x, "Y": y}
    view["Distance"] = 1.15 * max(house.width, 1.6 * house.height) * house.cell_size
    path = graph.scratch / "warehouse.rviz"
    path.write_text(yaml.safe_dump(config))
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=graph.namespace,
        arguments=["-d", str(path)],
        parameters=[{"use_sim_time": server["use_sim_time"]}],
    )
