"""The graph as actions of `ros2 launch`. Only the launch files import this."""

import atexit
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from mapd_coordinator.deployment.description import DRIVERS, Graph, Process, ending
from mapd_coordinator.deployment.parameters import (
    CMD_VEL,
    PARAMETERS,
    SERVER,
    VISUALIZER,
    Parameter,
    fill,
)
from mapd_coordinator.deployment.rviz import rviz_config
from mapd_coordinator.formats.parsing.findings import Findings
from mapd_coordinator.gazebo.world import VERSIONS, own_partition, write_world
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.scenario import Scenario

_FLEET_PARAMETERS = (
    *("map", "robots", "tasks", "task_count", "task_rate", "policy", "seed", "headway", "speedup"),
    *("delay_probability", "cell_size", "robot_radius", "state", "trace", "exit_when_done"),
    *("battery", "battery_start", "chargers", "time_as_height", "rviz_level", "use_sim_time"),
    *("http", "tls_cert", "tls_key", "tokens", "map_part", "columns", "rviz_orders"),
)
_ROBOT_PARAMETERS = ("policy", "robot_radius", "robot_namespace", "use_sim_time")
_COMMON = {
    "namespace": ("", "Of all nodes and topics."),
    "params_file": ("", "Node parameters, like config/params.yaml. Other arguments win over it."),
}


def fleet_description() -> LaunchDescription:
    own = {
        "driver": ("", f"What moves the robots: {', '.join(DRIVERS)}. If not given: sim."),
        "gazebo": ("false", "Run the robots in Gazebo, by the cmd_vel driver on simulated time."),
        "gazebo_version": ("harmonic", f"One of {', '.join(VERSIONS)}."),
        "headless": ("false", "Run Gazebo without its window."),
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
        given = {name: arguments[name] for name in mirrored if arguments[name]}
        driver = arguments["driver"] or "sim"
        if "gazebo" in arguments and _is_on(arguments, "gazebo"):
            if arguments["driver"] not in ("", "cmd_vel"):
                raise InputError(f"gazebo:=true needs the cmd_vel driver, not {driver}")
            driver, given["use_sim_time"] = "cmd_vel", "true"
        graph = Graph(
            given,
            driver=driver,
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
    in_gazebo = _is_on(arguments, "gazebo")
    scenario = graph.load(Findings(), simulated=in_gazebo)
    actions = _gazebo(graph, scenario, arguments) if in_gazebo else []
    actions += [_node(process) for process in graph.fleet(len(scenario.starts))]
    for line in graph.greeting:
        print(line, flush=True)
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


def _gazebo(graph: Graph, scenario: Scenario, arguments: Mapping[str, str]) -> list[Any]:
    choice = Parameter("gazebo_version", "", (), "", choices=tuple(VERSIONS))
    version = choice.check(arguments["gazebo_version"])
    command = VERSIONS[version].command
    if not shutil.which(command[0]):
        raise InputError(
            f"`{command[0]}` is not on the path; install Gazebo {version.title()} and ros_gz"
        )
    driver, world = graph.values(CMD_VEL), graph.scratch / "warehouse.sdf"
    bridge = write_world(
        world,
        scenario.warehouse,
        scenario.starts,
        fill(Limits, driver),
        version=version,
        frame=driver["frame_id"],
        stamped=driver["stamped"],
    )
    partition = own_partition()
    flags = ["-r", "-s"] if _is_on(arguments, "headless") else ["-r"]
    return [
        ExecuteProcess(
            cmd=[*command, *flags, str(world)],
            additional_env=partition,
            output="screen",
            on_exit=Shutdown(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=graph.namespace,
            parameters=[{"config_file": str(bridge)}],
            additional_env=partition,
            on_exit=Shutdown(),
        ),
    ]


def _rviz(graph: Graph, warehouse: Layout) -> Node:
    server, shown = graph.values(SERVER), graph.values(VISUALIZER)
    config = rviz_config(warehouse, server["frame_id"], shown["rviz_level"], shown["rviz_orders"])
    path = graph.scratch / "warehouse.rviz"
    path.write_text(yaml.safe_dump(config))
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=graph.namespace,
        arguments=["-d", str(path)],
        parameters=[{"use_sim_time": server["use_sim_time"]}],
    )
