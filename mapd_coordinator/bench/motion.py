"""What planning with the robots' limits gains over planning in unit steps, with real motion."""

import argparse
from itertools import product

from mapd_coordinator.bench.kiva import large_instance, small_instance
from mapd_coordinator.bench.results import Results
from mapd_coordinator.bench.runner import Case, in_parallel, run_case
from mapd_coordinator.deployment.real_motion import RealMotion

_CELLS = (
    *(("small", 50, rate, 0.0) for rate in (0.5, 1, 10)),
    ("small", 20, 10, 0.0),
    ("small", 50, 0.5, 0.02),
    *(("large", robots, 50, 0.0) for robots in (100, 500)),
)
"""Map, robots, task rate, and the chance of a stall."""
_PLANS = (("cotp", False), ("cotp", True), ("lookahead", True))


def motion(options: argparse.Namespace, out: Results) -> None:
    cases = [
        Case(
            small_instance(options.data, robots, rate)
            if size == "small"
            else large_instance(options.data, robots),
            policy,
            real=RealMotion({"kinematic": kinematic, "delay_probability": stalls}),
        )
        for (size, robots, rate, stalls), (policy, kinematic) in product(_CELLS, _PLANS)
    ]
    results = in_parallel(run_case, cases, options.jobs)
    out.runs(results)
    rows = []
    for index, cell in enumerate(_CELLS):
        runs = [each.measures for each in results[index * len(_PLANS) :][: len(_PLANS)]]
        rows.append(
            [
                *cell,
                *(f"{m['service_time_s']:.1f} ({m['service_time_max_s']:.0f})" for m in runs),
                sum(m["tasks"] - m["delivered"] for m in runs),
                f"{min(m['min_separation_m'] for m in runs):.2f}",
                f"{min(m['makespan_s'] / m['cpu_s'] for m in runs[1:]):.0f}",
            ]
        )
    header = ["map", "robots", "rate", "stalls", "cotp in unit steps", "cotp", "lookahead"]
    header += ["undelivered", "separation (m)", "times real time"]
    out.table("Mean service time in seconds, and the longest", header, rows)
