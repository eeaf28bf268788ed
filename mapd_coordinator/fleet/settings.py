"""The token server's settings."""

from dataclasses import dataclass

from mapd_coordinator.model.motion import Limits

MAX_HEADWAY = 100


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults suit a live fleet. Time-outs are in seconds of wall time."""

    headway: int = 1
    ageing: int = 300
    """Steps of waiting that raise a task's rank by one; 0 for never."""
    queue_limit: int = 20_000
    release_ahead: int = 4
    """The most waypoints released beyond the one a robot has reached."""
    lease: float = 2.0
    silence: float = 5.0
    """After this long without a word from its driver or its agent, a robot is silent."""
    stall_steps: int = 20
    """After this many steps without progress on its released way, a robot has stalled."""
    startup: float = 30.0
    """How long to wait for the robots that are expected before starting without them."""
    robot_radius: float = Limits.robot_radius
    """Metres about a reported pose that count as taken by a robot out of its place."""
    max_speed: float = Limits.max_speed
    """A step is one cell at this speed."""
    battery: tuple[str, ...] = ()
    """A `BatteryLife` to assume until a robot has shown its own."""
    reserve: float = 0.1
    charged_level: float = 0.9
    door_seconds: float = 3.0
    """Robots' seconds that a door is taken to need to open, until it has shown how many."""
    door_timeout: float = 30.0
    """Robots' seconds after which robots go round a door that has not opened."""
    retention_days: float = 30.0
    """Of the fleet's clock, as is the next. 0 keeps everything."""
    repeat_days: float = 90.0
    lockstep: bool = False
    """The paper's model: nothing is released before its step, and robots are never late."""
