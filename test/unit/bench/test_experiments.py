import csv

import pytest
from PIL import Image

from mapd_coordinator.bench.paper import break_even_speed
from mapd_coordinator.bench.results import published
from mapd_coordinator.bench.runner import Result, interval
from mapd_coordinator.formats.output import csv_text
from support import map_file, shared


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.slow
def test_the_papers_experiment_with_one_seed(mapd, tmp_path):
    code, out, _ = mapd("bench", "paper", "--seeds", 1, "-o", tmp_path)
    runs, theirs = rows_of(tmp_path / "runs.csv"), published("published_cotp.csv")
    assert (code, len(runs), {run["sound"] for run in runs}) == (0, 32, {"True"})
    ours = {
        (float(r["task_rate"]), int(r["robots"]), r["policy"]): r
        for r in rows_of(tmp_path / "summary.csv")
    }
    for cell, row in ours.items():
        if cell[2] == "cotp":
            assert float(row["service_time"]) <= 1.03 * theirs[cell]["service_time"]
            assert float(row["total_move"]) <= 1.03 * theirs[cell]["total_move"]
    assert float(ours[1, 50, "cotp"]["service_time"]) <= 0.68 * float(
        ours[1, 50, "tp"]["service_time"]
    )
    assert out.count("paper ratio") == 6
    assert "Break-even" in out
    gaps = [
        float(run["service_time"])
        / theirs[float(run["task_rate"]), int(run["robots"]), "cotp"]["service_time"]
        - 1
        for run in rows_of(tmp_path / "runs_with_dwell.csv")
        if run["policy"] == "cotp"
    ]
    assert (len(gaps), abs(sum(gaps) / 16) < 0.05) == (16, True)
    for name in ("service_time", "makespan", "pickup_lengths"):
        assert Image.open(tmp_path / f"{name}.png").width > 500


def test_tp_is_as_good_as_its_authors_program(mapd, tmp_path):
    assert mapd("bench", "kiva-tp", "--data", shared("data/kiva"), "-o", tmp_path)[0] == 0
    for run, theirs in zip(
        rows_of(tmp_path / "runs.csv"), published("published_tp.csv").values(), strict=True
    ):
        assert float(run["service_time"]) <= 1.05 * theirs["service_time"]


def test_the_break_even_speed_of_the_papers_own_example():
    tp = {"planning_ms_per_step": 152, "total_move": 458}
    cotp = {"planning_ms_per_step": 200, "total_move": 318, "makespan": 551}
    assert break_even_speed(tp, cotp) == pytest.approx(5.28, abs=0.02)


def test_the_interval_is_students():
    runs = [Result(None, 0, {"x": value}, [], []) for value in (1, 2, 3)]
    assert interval(runs, "x") == pytest.approx(2.484, abs=0.001)


def test_a_sweep_says_how_many_robots_are_needed(mapd, tmp_path):
    options = "--robots", "1,2", "4", "--policy", "tp,cotp", "--task-count", 20, "--task-rate", 0.2
    code, out, _ = mapd(
        "bench", "--map", map_file(tmp_path), *options, "--target", 20, "--jobs", 1, "-o", tmp_path
    )
    needed = min(
        int(r["robots"])
        for r in rows_of(tmp_path / "summary.csv")
        if r["policy"] == "cotp" and float(r["service_time"]) <= 20
    )
    assert (code, len(rows_of(tmp_path / "runs.csv")), needed) == (0, 18, 2)
    assert "cotp at 0.2 tasks a step: 2 robots keep" in out
    assert (tmp_path / "service_time.png").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--robots", "ten"], "list of numbers"),
        (["--robots", "10,500"], "500 robots need"),
        (["paper", "--map", "mine.yaml"], "no use for --map"),
        (["peers"], "needs --data"),
        (["--seeds", "0"], "1 or more"),
    ],
)
def test_bad_options(mapd, tmp_path, arguments, words):
    code, _, err = mapd("bench", *arguments, "-o", tmp_path)
    assert code == 2
    assert words in err


def test_text_in_a_csv_file_stays_text():
    assert csv_text(["a", "b", "c"], [["=1+1", -3, 'x,"y"']]) == 'a,b,c\n\'=1+1,-3,"x,""y"""\n'


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["faults", "--seed", 3], "1 of 1 runs are sound"),
        (["delays", "--seeds", 2, "--jobs", 1], "2 of 2 runs are sound"),
        (["shift", "--task-count", 200], "Each 20 tasks of one shift"),
        (["scale", "--robots", 10, "--task-count", 10], "A floor of 500 x 140"),
    ],
)
def test_the_long_experiments_in_small(mapd, tmp_path, arguments, words):
    assert mapd("bench", *arguments, "-o", tmp_path)[0] == 0
    assert words in (tmp_path / "report.md").read_text()


def test_fleet_sizing_in_seconds(mapd, tmp_path):
    code, out, _ = mapd(
        *("bench", "--motion", "real", "--robots", "1,8", "--task-count", 8, "--task-rate", 0.2),
        *("--seeds", 1, "--jobs", 1, "--target", 45, "-o", tmp_path),
    )
    assert code == 0
    assert "8 robots keep the mean service time within 45 s, at " in out
    assert "tasks_per_hour" in (tmp_path / "summary.csv").read_text()
    assert (tmp_path / "service_time_s.png").exists()
