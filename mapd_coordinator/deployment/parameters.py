"""Every node parameter, once: its default, meaning and range, and the nodes that have it."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from mapd_coordinator.drivers.vda5050.addresses import DEFAULT_INTERFACE
from mapd_coordinator.drivers.vda5050.dialects import DIALECTS
from mapd_coordinator.drivers.vda5050.mqtt import PASSWORD_VARIABLE, Broker
from mapd_coordinator.drivers.vda5050.orders import HORIZON
from mapd_coordinator.drivers.vda5050.versions import KNOWN
from mapd_coordinator.fleet.settings import MAX_HEADWAY, Settings
from mapd_coordinator.formats.maps.reader import PAPER
from mapd_coordinator.formats.scenario import RANGES, Source
from mapd_coordinator.model.battery import BatteryLife
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.layout import Layout, Pose
from mapd_coordinator.model.motion import Limits
from mapd_coordinator.model.pace import Kinematics
from mapd_coordinator.planning.policies.registry import DEFAULT_POLICY

SERVER, AGENT, SIMULATOR, VISUALIZER = "token_server", "agent", "simulator", "visualizer"
CMD_VEL, NAV2, VDA5050 = "cmd_vel_driver", "nav2_driver", "vda5050_driver"
GATEWAY = "http_gateway"
Values = dict[str, Any]
_T = TypeVar("_T")


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    nodes: tuple[str, ...]
    description: str
    range: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    @property
    def constraint(self) -> str:
        if self.range:
            return f"from {self.range[0]:g} to {self.range[1]:g}"
        return f"one of {', '.join(filter(None, self.choices))}" if self.choices else ""

    def check(self, value: Any) -> Any:
        """The value in the default's type. Text, as a launch argument is, is parsed."""
        try:
            result = _convert(value, self.default)
        except (ValueError, TypeError, OverflowError) as error:
            kind = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
            expected = kind.get(type(self.default), "a list")
            raise InputError(f"{self.name} must be {expected}, not {value!r}") from error
        if (self.range and not self.range[0] <= result <= self.range[1]) or (
            self.choices and result not in self.choices
        ):
            raise InputError(f"{self.name} must be {self.constraint}, not {value!r}")
        return result


def _convert(value: Any, like: Any) -> Any:
    if isinstance(like, tuple):
        items = value.strip("[]").split(",") if isinstance(value, str) else value
        return tuple(str(item).strip() for item in items if str(item).strip())
    if isinstance(like, bool):
        return bool(["false", "true"].index(str(value).lower()))
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise TypeError
    if isinstance(like, int):
        if float(value) != int(float(value)):
            raise ValueError
        return int(float(value))
    return type(like)(value)


_S, _C, _V, _MOVERS = (SERVER,), (CMD_VEL,), (VDA5050,), (SIMULATOR, CMD_VEL)
_N, _BY_POSE = (NAV2,), (CMD_VEL, NAV2)
_P = Parameter
# fmt: off
PARAMETERS = {p.name: p for p in (
    _P("use_sim_time", False, (SERVER, AGENT, NAV2, VDA5050, *_MOVERS),
       "Take ROS time from /clock."),
    _P("map", PAPER, _S, "A map file, `warehouse` for the paper's layout, or `kiva` for pods."),
    _P("map_part", "", _S, "Of a layout with several: its level, graph or type of vehicle."),
    _P("robots", -1, _S, "Robots to expect at the start; -1 for the map's starts, else 20.",
       (-1, RANGES["robots"][1])),
    _P("tasks", "", _S, "A task file; empty for random tasks."),
    _P("columns", "", _S, "The task file's own headings, as pickup=Von,delivery=Nach."),
    _P("task_count", -1, _S, "Random tasks, or tasks taken from the file; -1 for all of a file.",
       (-1, RANGES["task_count"][1])),
    _P("default_task_count", 0, _S, "Random tasks if task_count is -1; 500 with simulated robots.",
       RANGES["task_count"]),
    _P("task_rate", Source.task_rate, _S, "Random tasks released a step.", RANGES["task_rate"]),
    _P("cell_size", 0.0, _S, "Metres; 0 for the map's own.", (0, RANGES["cell_size"][1])),
    _P("whole_edges", False, _S,
       "Robots stop only on a roadmap's nodes. With the vda5050 driver it is true by default."),
    _P("chargers", -1, _S, "So many parking cells are chargers; -1 for the map's own.",
       (-1, RANGES["chargers"][1])),
    _P("seed", 0, (SERVER, SIMULATOR), "Seeds starts, tasks and stalls.", (-(2**53), 2**53)),
    _P("policy", DEFAULT_POLICY, (SERVER, AGENT), "A policy's name, or FILE.py:Class."),
    _P("headway", Settings.headway, _S, "Steps that a cell stays empty between two robots.",
       (0, MAX_HEADWAY)),
    _P("ageing", Settings.ageing, _S, "Steps of waiting that raise a task's rank; 0 for never.",
       (0, 1e9)),
    _P("queue_limit", Settings.queue_limit, _S, "The most queued tasks.", (1, 100_000)),
    _P("release_ahead", Settings.release_ahead, _S, "The most waypoints released ahead of a robot.",
       (1, 100)),
    _P("lease", Settings.lease, _S, "Seconds for which an agent may hold the token.", (0.1, 600)),
    _P("silence", Settings.silence, _S, "Seconds unheard that make a robot silent.", (2, 3600)),
    _P("stall_steps", Settings.stall_steps, _S, "Steps without progress that are a stall.",
       (1, 1e6)),
    _P("startup", Settings.startup, _S, "Seconds to wait for the expected robots.", (0, 1e6)),
    _P("battery", (), (SERVER, SIMULATOR),
       "Seconds that a full battery lasts driving and standing, and to fill it; empty for none. "
       "For real robots it is the first guess."),
    _P("battery_start", 1.0, (SIMULATOR,), "The level at which batteries start.", (0, 1)),
    _P("reserve", Settings.reserve, _S, "The level that no battery is to fall under.", (0, 0.6)),
    _P("charged_level", Settings.charged_level, _S, "The level at which a charge is done.",
       (0.7, 1)),
    _P("door_seconds", Settings.door_seconds, (SERVER, NAV2, VDA5050, *_MOVERS),
       "Seconds that a simulated door takes to open; for real ones, the first guess.", (0, 600)),
    _P("door_timeout", Settings.door_timeout, _S,
       "Seconds after which robots go round a door that has not opened.", (1, 1e6)),
    _P("simulate_doors", False, (NAV2, VDA5050, *_MOVERS),
       "Answer for doors and lifts; true with simulated robots."),
    _P("retention_days", Settings.retention_days, _S,
       "Days of running for which finished tasks and moves are kept; 0 for ever.", (0, 1e5)),
    _P("repeat_days", Settings.repeat_days, _S,
       "Days of running for which a repeat of a finished task acts once, pruned or not.", (0, 1e5)),
    _P("state", "", _S, "The journal file; empty for the default, under ROS_HOME."),
    _P("trace", "", _S, "A file to write the trace to on exit; empty for none."),
    _P("summary", "", _S, "A file to write the measures to on exit, as JSON; empty for none."),
    _P("exit_when_done", False, _S, "Stop once every known task has ended."),
    _P("frame_id", "map", (SERVER, *_BY_POSE), "The frame of every position."),
    _P("speedup", 1.0, (SERVER, SIMULATOR), "How much faster than ROS time the robots' time runs.",
       (0.01, 1000)),
    _P("max_speed", Limits.max_speed, (SERVER, AGENT, NAV2, VDA5050, *_MOVERS),
       "Metres a second. A plan step is one cell at this speed.", (0.01, 50)),
    _P("max_acceleration", Limits.max_acceleration, (AGENT, NAV2, *_MOVERS),
       "Metres a second squared, that a loaded robot can also brake with.", (0.01, 50)),
    _P("max_turn_rate", Limits.max_turn_rate, (AGENT, NAV2, *_MOVERS),
       "Radians a second.", (0.01, 50)),
    _P("max_turn_acceleration", Limits.max_turn_acceleration, (AGENT, NAV2, *_MOVERS),
       "Radians a second squared.", (0.01, 200)),
    _P("robot_radius", Limits.robot_radius, (SERVER, AGENT, VISUALIZER, NAV2, VDA5050, *_MOVERS),
       "Metres: the circle that the footprint sweeps when it turns.", RANGES["robot_radius"]),
    _P("kinematic", True, (AGENT,), "Plan with these limits; false for a cell a step."),
    _P("robot_names", (), (AGENT, NAV2, VDA5050, *_MOVERS), "The robots that this process serves."),
    _P("delay_probability", 0.0, (SIMULATOR,), "The chance that a robot stalls at a move.", (0, 1)),
    _P("slow_robots", (), (AGENT, SIMULATOR),
       "Robots with a share of the top speed, as NAME=0.5."),
    _P("robot_namespace", "{robot}", _BY_POSE,
       "What `{robot}/` stands for in the names below; / for a lone robot with no namespace."),
    _P("pose_type", "", _BY_POSE,
       "A message on pose_topic, TF, or AMCL plus odometry; empty for odometry, or tf with Nav2.",
       choices=("", "odometry", "pose", "pose_with_covariance", "tf", "amcl")),
    _P("pose_topic", "{robot}/odom", _BY_POSE, "Where a robot's pose or odometry comes from."),
    _P("amcl_topic", "{robot}/amcl_pose", _BY_POSE, "Where AMCL's estimate comes from."),
    _P("tf_topic", "{robot}/tf", _BY_POSE, "A robot's own TF; /tf is searched too."),
    _P("base_frame", "base_link", _BY_POSE,
       "A robot's frame. On a shared /tf, it must follow the robot's name and a slash."),
    _P("odom_origins", (), _BY_POSE,
       "For poses not in the map frame, their frame's place in it: NAME=X Y YAW; * is any robot."),
    _P("pose_timeout", 0.3, _BY_POSE, "Seconds after which a pose is stale.", (0.01, 10)),
    _P("battery_topic", "{robot}/battery_state", _BY_POSE, "Where its BatteryState comes from."),
    _P("charge_topic", "{robot}/charge", _BY_POSE, "A Bool that is true while it is to charge."),
    _P("cmd_vel_topic", "{robot}/cmd_vel", _C, "Where a robot's velocity goes."),
    _P("stamped", False, _C, "Start with TwistStamped, not Twist. Then it follows the subscriber."),
    _P("control_rate", 20.0, _BY_POSE, "Control periods a second.", (2, 500)),
    _P("latency", 0.1, _C, "The most seconds from a command to the wheels' response.", (0, 2)),
    _P("confirm_work", False, _BY_POSE, "A pick or a drop lasts until finish_work is called."),
    _P("nav2_action", "{robot}/follow_path", _N, "The action of a robot's controller server."),
    _P("nav2_speed_limit_topic", "{robot}/speed_limit", _N,
       "Where that server takes speed limits, which are sent on a roadmap."),
    _P("nav2_controller", "", _N, "The controller's id; empty if there is only one."),
    _P("nav2_goal_checker", "", _N, "The goal checker's id; empty if there is only one."),
    _P("mqtt_host", Broker.mqtt_host, _V, "The broker."),
    _P("mqtt_port", Broker.mqtt_port, _V, "The broker's port.", (1, 65535)),
    _P("mqtt_username", "", _V, "Empty for none."),
    _P("mqtt_password_file", "", _V, f"Holds the password; else {PASSWORD_VARIABLE} does."),
    _P("mqtt_tls", False, _V, "Use TLS. A CA file or a certificate switches it on too."),
    _P("mqtt_ca_file", "", _V, "The certificates to trust; empty for the system's."),
    _P("mqtt_cert_file", "", _V, "A client certificate; empty for none."),
    _P("mqtt_key_file", "", _V, "The client certificate's key."),
    _P("vda_interface", DEFAULT_INTERFACE, _V,
       "The first level of every MQTT topic. With this default, 3.0's `vda5050` is heard too."),
    _P("vda_version", "", _V, "For all vehicles; empty for each one's own, from its messages.",
       choices=("", *KNOWN)),
    _P("vda_dialects", (), _V,
       f"As DIALECT for all vehicles, or NAME=DIALECT: {', '.join(DIALECTS)}. "
       "Without, each one's is found from its messages."),
    _P("vda_horizon", HORIZON, _V, "Unreleased nodes in an order; 0 to send only the base.",
       (0, 1000)),
    _P("vda_pick_action", "pick", _V, "The action at a pickup; empty to only stop there."),
    _P("vda_drop_action", "drop", _V, "Likewise at a delivery."),
    _P("vda_manufacturer", "mapd", _V, "Of each vehicle whose serial number is its robot's name."),
    _P("vda_vehicles", (), _V, "Other vehicles, as NAME=MANUFACTURER/SERIAL."),
    _P("vda_map_id", "map", _V, "The vehicles' mapId for the map frame."),
    _P("vda_level_maps", (), _V, "As LEVEL=MAP_ID, for levels whose mapId is not their name."),
    _P("vda_free_navigation", False, _V,
       "The vehicles take any node by its position, so they can stop between a roadmap's nodes."),
    _P("vda_action_parameters", ("stationType=floor",), _V,
       "Of every pick and drop, as KEY=VALUE, typed as in JSON. Stations and tasks add their own."),
    _P("http", "", (GATEWAY,), "[HOST:]PORT of the HTTP API and the live page; empty for none."),
    _P("tls_cert", "", (GATEWAY,), "Its certificate chain, as PEM; empty for plain HTTP."),
    _P("tls_key", "", (GATEWAY,), "The certificate's key, if that is in another file."),
    _P("tokens", "", (GATEWAY,), "The file of access tokens; empty for the one under ROS_HOME."),
    _P("time_as_height", 0.0, (VISUALIZER,), "Metres that reservations rise a step; 0 for flat.",
       (0, 10)),
    _P("rviz_level", "", (VISUALIZER,), "The level that rviz shows; empty for all, side by side."),
    _P("rviz_orders", False, (VISUALIZER,), "Two clicks with rviz's Publish Point add an order."),
)}
# fmt: on


def parameter(name: str) -> Parameter:
    if name not in PARAMETERS:
        close = difflib.get_close_matches(name, PARAMETERS, 1)
        raise InputError(
            f"unknown parameter {name!r}" + (f"; did you mean {close[0]!r}?" if close else "")
        )
    return PARAMETERS[name]


def pairs(entries: tuple[str, ...], name: str) -> dict[str, str]:
    """A list parameter's entries of the form KEY=VALUE."""
    if bad := [entry for entry in entries if "=" not in entry]:
        raise InputError(f"{name}: {bad[0]!r} has no =")
    return {key.strip(): value.strip() for key, _, value in (e.partition("=") for e in entries)}


def fill(kind: type[_T], values: Mapping[str, Any]) -> _T:
    """A dataclass such as `Limits` or `Settings`, from the parameters named like its fields."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: values[name] for name in names if name in values})


def speed_shares(values: Mapping[str, Any], robots: Collection[str] | None) -> dict[str, float]:
    """From `slow_robots`, which may name only these robots, if they are given."""
    shares = {}
    for name, text in pairs(values["slow_robots"], "slow_robots").items():
        if robots is not None and name not in robots:
            raise InputError(f"slow_robots: there is no robot {name!r}")
        share = Parameter(f"slow_robots: {name}'s share", 1.0, (), "", (0.01, 1))
        shares[name] = share.check(text)
    return shares


def battery_of(values: Mapping[str, Any]) -> BatteryLife | None:
    try:
        return BatteryLife.parse(",".join(values["battery"])) if values["battery"] else None
    except ValueError as error:
        raise InputError(f"battery {error}") from error


def check_batteries(values: Mapping[str, Any], warehouse: Layout) -> None:
    """Of simulated robots."""
    if not (battery_of(values) or values["battery_start"] == 1):
        raise InputError("battery_start needs battery, such as --battery 1200,7200,150")
    if battery_of(values) and not (floor := Floor(warehouse)).chargers:
        remedy = (
            floor.why_no_charger or "mark parking cells of the map as `c`, or give --chargers N"
        )
        raise InputError(f"robots with a battery need a charger; {remedy}")


def settled(values: Values, executable: str) -> Values:
    """With the defaults that depend on the kind of node."""
    if executable in _BY_POSE and not values["pose_type"]:
        return values | {"pose_type": "tf" if executable == NAV2 else "odometry"}
    return values


def origin_of(values: Mapping[str, Any], robot: str) -> Pose | None:
    origins = pairs(values["odom_origins"], "odom_origins")
    if not (text := origins.get(robot, origins.get("*"))):
        return None
    try:
        x, y, yaw = map(float, text.split())
    except ValueError:
        x = y = yaw = math.nan
    if not math.isfinite(x + y + yaw):
        raise InputError(f"odom_origins: {text!r} must be x, y and yaw, set apart by spaces")
    return Pose(x, y, yaw)


def kinematics_of(values: Mapping[str, Any]) -> Kinematics:
    """What an agent's parameters say of its robots."""
    return Kinematics(fill(Limits, values), speed_shares(values, None), not values["kinematic"])


def source_of(values: Mapping[str, Any]) -> Source:
    """The scenario that the server's parameters ask for."""
    unset = {"robots": -1, "chargers": -1, "task_count": -1, "cell_size": 0, "tasks": ""}
    return fill(Source, {k: v for k, v in values.items() if k not in unset or v != unset[k]})
