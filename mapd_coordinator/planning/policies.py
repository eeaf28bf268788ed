"""The policies, by name."""

from collections.abc import Callable
from functools import partial

from mapd_coordinator.model.errors import InputError
from mapd_coordinator.planning.planner import Planner
from mapd_coordinator.planning.token_passing import TokenPassing

DEFAULT_POLICY = "cotp"

BUILT_IN: dict[str, Callable[[], Planner]] = {
    "cotp": partial(TokenPassing, stay_reservation=True, allocation_rule=True),
    "tp": partial(TokenPassing, stay_reservation=False, allocation_rule=False),
}


def make_planner(policy: str) -> Planner:
    if policy not in BUILT_IN:
        raise InputError(f"unknown policy {policy!r}; use one of {', '.join(BUILT_IN)}")
    return BUILT_IN[policy]()


def server_planner(policy: str) -> Planner:
    """The planner that tells the server whom to wake."""
    return make_planner(policy)
