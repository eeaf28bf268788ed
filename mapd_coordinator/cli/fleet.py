"""`mapd fleet`."""

import argparse
import sys
from contextlib import suppress
from typing import Any

from mapd_coordinator.cli import remote
from mapd_coordinator.model.errors import RunError
from mapd_coordinator.model.fleet_stop import stop_answer, stop_in_words


def add_arguments(parser: argparse.ArgumentParser) -> None:
    remote.add_actions(
        parser,
        stop="brake every robot, and wait until each has confirmed it; this is no emergency stop",
        resume="let them go on",
    )


def run(options: argparse.Namespace) -> int:
    stop = options.action == "stop"
    with remote.connect(options) as fleet:
        from mapd_coordinator.srv import CommandFleet

        fleet.command(
            CommandFleet, "command_fleet", options.given_at, stop=stop, by=remote.caller()
        )
        if not stop:
            remote.report(options, "the fleet goes on", stopped=False)
            return 0
        print("the stop is on; waiting for the robots to confirm it", file=sys.stderr, flush=True)
        state = _state_once_stopped(fleet)
    unconfirmed = list(state.unconfirmed_halts)
    causes = [f"{r.name} is {r.activity}" for r in state.robots if r.name in unconfirmed]
    words = "\n".join([stop_in_words(unconfirmed), *causes])
    remote.report(options, words, **stop_answer(unconfirmed))
    return 1 if unconfirmed else 0


def _state_once_stopped(fleet: Any) -> Any:
    """The first FleetState in which every robot stands, or else the last before the time-out."""
    from mapd_coordinator import msg
    from mapd_coordinator.nodes import qos

    states = fleet.listen(msg.FleetState, "fleet_state", qos.LATCHED)
    with suppress(RunError):
        fleet.until(lambda: states and states[-1].stopped and not states[-1].unconfirmed_halts)
    if not (states and states[-1].stopped):
        raise RunError(
            "the server took the stop, but its state does not show it, so robots may be moving; "
            "`mapd history --commands` shows whether someone has resumed the fleet"
        )
    return states[-1]
