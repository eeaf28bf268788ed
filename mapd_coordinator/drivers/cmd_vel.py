"""The cmd_vel driver's logic for one robot."""

from mapd_coordinator.drivers.follower import Follower
from mapd_coordinator.drivers.localised import LocalisedDriver
from mapd_coordinator.model.layout import Pose


class VelocityDriver(LocalisedDriver):
    def __init__(self, follower: Follower, origin: Pose | None, pose_timeout: float) -> None:
        super().__init__(follower, origin, pose_timeout)
        self.follower = follower

    @property
    def commands_motion(self) -> bool:
        return not self.follower.is_still

    def command(self, now: float, dt: float) -> tuple[float, float]:
        """Speed and turn rate: zero on a stale pose, off course, and on any stop."""
        if (fresh := self.fresh_pose(now)) is None:
            return self.follower.stand()
        return self.follower.steer(fresh[0], dt, hold=bool(self.stops), age=fresh[1])
