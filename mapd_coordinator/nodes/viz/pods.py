"""Storage, pods, and each station's queue and use, as markers for rviz."""

from visualization_msgs.msg import Marker

from mapd_coordinator import msg
from mapd_coordinator.nodes.conversions.motion import set_pose
from mapd_coordinator.nodes.viz.ground import Ground
from mapd_coordinator.report import colours

_HEIGHT, _CARRIED_AT = 0.2, 0.46
"""In cells. A pod is drawn lower than a robot, so that a robot under a standing pod shows."""


def storage_markers(ground: Ground) -> list[Marker]:
    cells = ground.layout.storage.nonzero()[0].tolist()
    return [ground.tiles("storage", 0, cells, (0.96, 0.96, 0.005), colours.STORAGE, 0.5)]


def pod_markers(ground: Ground, state: msg.FleetState) -> list[Marker]:
    """A carried pod stays in line with the grid, whichever way its robot faces."""
    size = ground.layout.pod_size, ground.layout.pod_size, _HEIGHT
    markers = [ground.tiles("pods", 0, state.pod_cells, size, colours.POD)]
    for robot in state.robots:
        if robot.pod and (at := ground.placed(robot.x, robot.y, robot.level)):
            pod = ground.marker("carried", robot.number, Marker.CUBE, size, colours.CARRIED_POD)
            set_pose(pod.pose, *at, ground.layout.origin.yaw, _CARRIED_AT * ground.unit)
            markers.append(pod)
    return markers


def station_labels(ground: Ground, state: msg.FleetState) -> list[Marker]:
    markers = []
    for number, station in enumerate(state.stations):
        cell = ground.layout.stations.get(station.name)
        if cell is not None and (at := ground.centre(cell)):
            text = f"{station.in_use:.0%} in use\n{len(station.queue)} queued"
            below = at[0], at[1] - 1.2 * ground.unit
            markers.append(ground.label("station_use", number, text, below))
    return markers
