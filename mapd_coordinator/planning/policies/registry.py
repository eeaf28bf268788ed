"""The policies, by name."""

import importlib
import runpy
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.planning.policies.allocation_rule import (
    Rivals,
    every_robot,
    robots_with_a_task,
)
from mapd_coordinator.planning.policies.cotp_cbs import CotpCbs
from mapd_coordinator.planning.policies.custom import CustomPlanner, Policy, place_of
from mapd_coordinator.planning.policies.planner import Planner
from mapd_coordinator.planning.policies.recovery import WithRecovery
from mapd_coordinator.planning.policies.task_swaps import TaskSwaps
from mapd_coordinator.planning.policies.token_passing import TokenPassing

DEFAULT_POLICY = "cotp"


def _lookahead() -> Planner:
    # scipy.optimize is slow to import, and only this policy and the next need it.
    from mapd_coordinator.planning.policies.lookahead.planner import Lookahead

    return Lookahead()


def _central() -> Planner:
    from mapd_coordinator.planning.policies.central import Central

    return WithRecovery(Central())


def _token_passing(*, stay_reservation: bool, rivals: Rivals | None) -> Planner:
    return WithRecovery(TokenPassing(stay_reservation=stay_reservation, rivals=rivals))


BUILT_IN: dict[str, Callable[[], Planner]] = {
    "cotp": partial(_token_passing, stay_reservation=True, rivals=every_robot),
    "tp": partial(_token_passing, stay_reservation=False, rivals=None),
    "lookahead": _lookahead,
    "cotp-no-stay": partial(_token_passing, stay_reservation=False, rivals=every_robot),
    "cotp-no-rule": partial(_token_passing, stay_reservation=True, rivals=None),
    "cotp-literal": partial(_token_passing, stay_reservation=True, rivals=robots_with_a_task),
    "cotp-cbs": lambda: WithRecovery(CotpCbs()),
    "tpts": lambda: WithRecovery(TaskSwaps()),
    "central": _central,
}


def make_planner(policy: str | Policy) -> Planner:
    """From a built-in name, `FILE.py:Class`, `module:Class` or a `Policy`."""
    if isinstance(policy, Policy):
        return WithRecovery(CustomPlanner(policy))
    if policy in BUILT_IN:
        return BUILT_IN[policy]()
    return make_planner(_load(policy))


def server_planner(policy: str | Policy) -> Planner:
    """The planner that tells the server whom to wake. The server never runs users' code."""
    return make_planner("tp" if isinstance(policy, Policy) or ":" in policy else policy)


def _load(policy: str) -> Policy:
    where, _, name = policy.rpartition(":")
    if not where:
        raise InputError(f"unknown policy {policy!r}; use {', '.join(BUILT_IN)}, or FILE.py:Class")
    path = Path(where).expanduser()
    if where.endswith(".py") and not path.is_file():
        raise InputError(f"{where}: there is no such policy file")
    try:
        if where.endswith(".py"):
            kind = runpy.run_path(str(path)).get(name)
        else:
            kind = getattr(importlib.import_module(where), name, None)
        if isinstance(kind, type) and issubclass(kind, Policy):
            return kind()
    except Exception as error:
        place = where if isinstance(error, ImportError) else place_of(error)
        raise InputError(f"{place}: policy {name} cannot be loaded: {error!r}") from error
    raise InputError(f"{where}: has no subclass of mapd_coordinator.api.Policy named {name!r}")
