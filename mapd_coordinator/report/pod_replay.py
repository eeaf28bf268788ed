"""When each pod of a trace stood where, and when a robot carried it, for the replay page."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from mapd_coordinator.model.history import TrackPods
from mapd_coordinator.report.floor_plan import cell_numbers


def pod_spells(trace: Mapping[str, Any], lifted: TrackPods) -> dict[str, list[list[Any]]]:
    """`standing` has `[from, to, cell]`, and `carried` has `[from, to, robot, pod]`.

    Times are in steps, and `to` is None for a spell that lasts to the end of the run.
    """
    cell, true_steps = cell_numbers(trace), _true_steps(trace, lifted)
    spells: dict[str, list[list[Any]]] = {"standing": [], "carried": []}
    for pod, events in trace.get("pods", {}).items():
        steps = [true_steps.get((pod, n), event["step"]) for n, event in enumerate(events)]
        for event, span in zip(events, pairwise((*steps, None)), strict=True):
            if "lift" in event:
                spells["carried"].append([*span, event["robot"], pod])
            elif place := event.get("put") or event.get("set_down"):
                spells["standing"].append([*span, cell(place)])
    return spells


def _true_steps(trace: Mapping[str, Any], lifted: TrackPods) -> dict[tuple[str, int], float]:
    """By a pod and the index of its event: when the poses say that the event happened.

    The trace has the planned steps, which a robot reaches a little later.
    """
    handled = defaultdict(list)
    for pod, events in trace.get("pods", {}).items():
        for number, event in enumerate(events):
            if "put" not in event:
                handled[event["robot"]].append((event["step"], pod, number))
    return {
        (pod, number): round(seconds / trace["step_s"], 2)
        for robot, changes in lifted.items()
        if len(changes) == len(handled[robot])
        for (_, pod, number), (seconds, _) in zip(sorted(handled[robot]), changes, strict=True)
    }
