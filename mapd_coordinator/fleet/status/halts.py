"""Which robots have been told to halt and may still be moving, and why."""

from mapd_coordinator.fleet.robots.halts import Doubt
from mapd_coordinator.fleet.state import ServerState
from mapd_coordinator.fleet.traffic.halting import Halting

_WORDS = {
    Doubt.NOT_RECEIVED: "the halt has not reached its driver",
    Doubt.DRIVER_UNHEARD: "its driver is not heard",
    Doubt.AGENT_UNHEARD: "its agent, which passes the halt on, is not heard",
    Doubt.NOT_OBEYED: "its driver has not reported that it stands",
}


def unconfirmed_halts(fleet: ServerState) -> dict[str, str]:
    """For each such robot's name, the cause in words."""
    halting, found = Halting(fleet), {}
    for name, robot in fleet.planning.robots.items():
        if not halting.cause(robot):
            continue
        if (halt := fleet.halts.get(name)) is None:
            found[name] = _WORDS[Doubt.NOT_RECEIVED]
        elif halt.doubt:
            found[name] = halt.error or _WORDS[halt.doubt]
    return found


def halt_alerts(fleet: ServerState) -> list[str]:
    return [
        f"{name} was told to halt, but may still be moving: {cause}"
        for name, cause in unconfirmed_halts(fleet).items()
        if name in fleet.halts and fleet.halts[name].is_overdue
    ]
