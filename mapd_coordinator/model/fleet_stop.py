"""What operators are told of a fleet-wide stop, given the robots that have not confirmed it."""

from collections.abc import Callable, Sequence


def stop_in_words(unconfirmed: Sequence[str], stress: Callable[[str], str] = str) -> str:
    """`stress` is applied to everything but robots' names."""
    if not unconfirmed:
        return stress("the fleet is stopped")
    more = f" and {len(unconfirmed) - 1} more" if len(unconfirmed) > 1 else ""
    before, after = "the fleet was told to stop, but ", f"{more} may still be moving"
    return f"{stress(before)}{unconfirmed[0]}{stress(after)}"


def stop_answer(unconfirmed: Sequence[str]) -> dict[str, object]:
    """The answer of `mapd fleet stop --json`, and of the HTTP request that does the same."""
    if unconfirmed:
        return {"stopped": True, "unconfirmed_halts": list(unconfirmed)}
    return {"stopped": True}
