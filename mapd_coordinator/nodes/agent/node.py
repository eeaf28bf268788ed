"""The agent nodes of one process."""

import time
import uuid
from array import array
from collections import deque
from functools import partial
from itertools import chain, repeat
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from mapd_coordinator import msg, srv
from mapd_coordinator.deployment.parameters import AGENT, kinematics_of
from mapd_coordinator.fleet.agent import Agents, Replica, undisturbed
from mapd_coordinator.fleet.protocol.messages import Commit, Dispatch, Grant, TokenRequest, Wake
from mapd_coordinator.fleet.protocol.timing import PathTimer
from mapd_coordinator.model.errors import Code, InputError
from mapd_coordinator.model.floor import Floor
from mapd_coordinator.model.motion import TimedPath
from mapd_coordinator.model.work import unpacked
from mapd_coordinator.nodes import qos
from mapd_coordinator.nodes.bare import bare_node
from mapd_coordinator.nodes.conversions.fleet import (
    changes_of,
    commit_request,
    robot_of,
)
from mapd_coordinator.nodes.conversions.info import warehouse_of
from mapd_coordinator.nodes.conversions.motion import fill_path, set_pose
from mapd_coordinator.nodes.runtime import FleetNode, backlog
from mapd_coordinator.nodes.watchdog import Watchdog
from mapd_coordinator.planning.policies.registry import make_planner

_BEAT_SECONDS = 0.5
_CALLS_AWAITED = 20
_PATHS_AT_ONCE = 20
"""Then the process turns to the token again, which every other robot may be waiting for."""


class RobotAgent:
    """The node `<robot>/agent`, which publishes that robot's paths."""

    def __init__(self, robot: str, namespace: str) -> None:
        node = self._node = bare_node("agent", f"{namespace.rstrip('/')}/{robot}")
        self._timed_paths = node.create_publisher(msg.TimedPath, "timed_path", qos.LATCHED)
        self._paths = node.create_publisher(Path, "path", qos.LATCHED)
        self._message = msg.TimedPath()
        self._drawn: tuple[object, ...] = ()
        self.plan_id = 0

    def publish(
        self, path: TimedPath, cells: tuple[int, ...], now: float, info: msg.FleetInfo
    ) -> None:
        message = self._message
        message.header.frame_id = info.frame_id
        fill_path(message, path, now, info.speedup)
        self._timed_paths.publish(message)
        if (way := (path.route_id, path.waypoints[-1].sequence, cells)) != self._drawn:
            self._drawn = way
            poses = []
            for point, timed in zip(path.waypoints, message.waypoints, strict=True):
                for x, y in (*point.through, (point.x, point.y)):
                    poses.append(pose := PoseStamped())
                    pose.header.frame_id, pose.header.stamp = info.frame_id, timed.time
                    set_pose(pose.pose, x, y, point.yaw)
            self._paths.publish(Path(header=message.header, poses=poses))

    def close(self) -> None:
        self._node.destroy_node()


class AgentProcess(FleetNode):
    """What the agents of a process share: parameters, the replica, and the line to the server.

    Each client of a DDS service receives every reply, so a client for each robot would make a
    grant's cost grow with the fleet.
    """

    def __init__(self, journal: str = "", watchdog: Watchdog | None = None) -> None:
        """A successor is given the journal that its agents obey, and its forerunner's watchdog."""
        super().__init__(AGENT)
        self._planner = make_planner(self.values["policy"])
        self._kinematics = kinematics_of(self.values)
        self._robots = {name: RobotAgent(name, self.get_namespace()) for name in self.robot_names}
        self._beat = msg.Heartbeat(
            process=uuid.uuid4().hex, journal=journal, robots=list(self._robots)
        )
        self._info: msg.FleetInfo | None = None
        self._unsent: dict[str, Dispatch] = {}
        self._calls: deque[tuple[Any, Any]] = deque()
        self._requests = self.create_client(srv.RequestToken, "request_token")
        self._commits = self.create_client(srv.CommitPath, "commit_path")
        self._beats = self.create_publisher(msg.Heartbeat, "agent_heartbeat", qos.REPEATED)
        self._more_to_send = self.create_guard_condition(self._send_paths)
        self.create_subscription(msg.FleetInfo, "fleet_info", self._on_info, qos.LATCHED)
        self._wakes = self.create_subscription(msg.Wake, "wake", self._on_wake, qos.REPEATED)
        self._dispatches = self.create_subscription(
            msg.Dispatch, "dispatch", self._on_dispatch, qos.STREAM
        )
        self.every(_BEAT_SECONDS, self._speak)
        self._watchdog = watchdog or Watchdog()
        self._watchdog.listen(
            self, "unheard", lambda m: not self._robots.keys().isdisjoint(m.agents)
        )
        self._watchdog.watch(self, self._rejoin)

    def _rejoin(self) -> None:
        self.successor = partial(AgentProcess, self._beat.journal, self._watchdog)
        for robot in self._robots.values():
            robot.close()

    def _speak(self) -> None:
        if self._info and self._requests.service_is_ready() and self._commits.service_is_ready():
            self._beats.publish(self._beat)

    def _is_ours(self, message: Any) -> bool:
        """Cells are numbered on one revision of the floor."""
        info = self._info
        return info is not None and (message.journal, message.floor) == (info.journal, info.floor)

    def _on_info(self, info: msg.FleetInfo) -> None:
        # A server with another journal knows nothing of what has been released to these robots.
        if self._beat.journal not in ("", info.journal):
            self.complain("info", "a server has another journal; restart this agent to obey it")
            return
        try:
            self._warehouse = warehouse_of(info)
        except InputError as error:
            self.complain("info", str(error))
            return
        if info.policy != self.values["policy"]:
            self.complain("policy", f"the server has policy {info.policy}, and this agent another")
        self._info, self._beat.journal = info, info.journal
        self._unsent.clear()
        floor = Floor(self._warehouse, self._warehouse.cell_size / info.step_seconds)
        self._agents = Agents(self._planner, Replica(floor, info.headway, info.ageing))
        self._timer = PathTimer(self._warehouse, self._kinematics, info.step_seconds)
        size, pace_of = self._warehouse.cell_size, self._kinematics.pace_of
        paces = (pace_of(name, size, info.step_seconds) for name in self._robots)
        self._beat.paces = array("i", chain.from_iterable(paces))
        self._speak()

    def _on_wake(self, message: msg.Wake) -> None:
        wakes = [wake for wake in (message, *backlog(self._wakes)) if self._is_ours(wake)]
        if wakes and wakes[-1].robot in self._robots:
            self._send(self._agents.on_wake(Wake(wakes[-1].robot, wakes[-1].lease)))

    def _send(self, what: TokenRequest | Commit | None) -> None:
        if what is None:
            return
        if isinstance(what, Commit):
            client, future = self._commits, self._commits.call_async(commit_request(what))
            future.add_done_callback(self._on_verdict)
        else:
            request = srv.RequestToken.Request(
                robot=what.robot, lease=what.lease, version=what.version
            )
            client, future = self._requests, self._requests.call_async(request)
            future.add_done_callback(partial(self._on_grant, self._agents, what))
        # Replies get lost, and the client would keep their futures for ever.
        self._calls.append((client, future))
        if len(self._calls) > _CALLS_AWAITED:
            client, future = self._calls.popleft()
            client.remove_pending_request(future)

    @undisturbed()
    def _on_grant(self, asker: Agents, request: TokenRequest, future: Any) -> None:
        response = future.result()
        if response and response.result.code == Code.OK and asker is self._agents:
            started = time.thread_time()
            grant = Grant(request.robot, request.lease, changes_of(response, self._warehouse))
            if commit := self._agents.on_grant(grant):
                self._send(commit._replace(planning_seconds=time.thread_time() - started))

    def _on_verdict(self, future: Any) -> None:
        response = future.result()
        if response and response.result.code in (Code.INVALID, Code.NO_LEASE):
            self.complain("commit", f"commit refused: {response.result.message}")

    def _on_dispatch(self, first: msg.Dispatch) -> None:
        for message in filter(self._is_ours, (first, *backlog(self._dispatches))):
            columns = message.robots, message.plan_ids, message.halts, message.parameters
            pods = chain(message.pods, repeat(""))
            for record, plan_id, halt, parameters, pod in zip(*columns, pods, strict=False):
                agent = self._robots.get(record.name)
                if agent and plan_id > agent.plan_id:
                    try:
                        unpacked(parameters)
                        robot = robot_of(record)
                        self._unsent[record.name] = Dispatch(plan_id, robot, halt, parameters, pod)
                        agent.plan_id = plan_id
                    except ValueError as error:
                        self.complain("dispatch", f"dispatch refused: {error}")
        self._send_paths()

    def _send_paths(self) -> None:
        now = self.ros_time()
        for name in list(self._unsent)[:_PATHS_AT_ONCE]:
            dispatch = self._unsent.pop(name)
            path = self._timer.timed_path(dispatch, 0.0)
            self._robots[name].publish(path, dispatch.robot.route.cells, now, self._info)
        if self._unsent:
            self._more_to_send.trigger()


NODE = AgentProcess
