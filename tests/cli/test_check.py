"""`sweepsim check`, and the envelope that a run stores."""

import json
import math

import h5py
import numpy as np
import pytest

THEOREMS = [
    f"{form}_{figure}"
    for form in ("published", "corrected")
    for figure in ("bound", "collision_free", "collision_margin")
]


def check(program, scenario="paper.toml", **options):
    report = json.loads(program("check", scenario, "--json", **options).stdout)
    nulls = {key for key, value in report.items() if value is None}
    assert set(report["reasons"]) == nulls - {"refusal"}
    assert all(report["reasons"].values())
    return report


def test_the_papers_example(program):
    before = set(program.folder.iterdir())
    report = check(program)
    assert set(program.folder.iterdir()) == before
    for key, value, last_digit in [
        ("partition_time", 1.24875, 1e-12),
        ("optimal_time", 2.5469984, 1e-7),
        ("lambda_min", 0.5442935, 1e-7),
        ("lambda_max", 7.1999882, 1e-7),
        ("published_bound", 0.83797, 1e-5),
        ("corrected_bound", 13.289, 1e-3),
    ]:
        assert report[key] == pytest.approx(value, abs=last_digit / 2), key
    assert report["published_collision_free"] is False
    assert report["corrected_collision_free"] is False
    assert report["waiting"] == "unlikely"
    assert report["refusal"] is None
    assert "can exceed" in report["caveats"]["published_bound"]
    assert "no agent waits" in report["caveats"]["corrected_bound"]


def test_the_text_says_that_the_published_forms_can_fail(program):
    text = program("check", "paper.toml").stdout
    for words in ("can fail", "0.83797", "13.28", "no agent waits", "not a rectangle"):
        assert words in text


def test_the_collision_conditions_disagree_on_the_counterexample(program):
    report = check(program, "collision-counterexample.toml")
    assert report["published_collision_free"] is True
    assert report["corrected_collision_free"] is False
    assert "walls" in report["caveats"]["published_collision_free"]


def test_the_forecast_matches_the_run(program):
    sets = ["agents.count=2000"]
    report = check(program, "wide.toml", sets=sets)
    run = json.loads(program("run", "wide.toml", "-o", "run.h5", "--json", sets=sets).stdout)
    assert report["steps"] == run["steps"]
    assert report["optimal_time"] == pytest.approx(run["optimal_time"], rel=1e-8)
    size = (program.folder / "run.h5").stat().st_size
    assert report["file_bytes"] == pytest.approx(size, rel=0.01)
    with h5py.File(program.folder / "run.h5") as file:
        bound = file["envelope"][-1] * math.sqrt(1999 / 2000) / file["sweep_rate"][0]
    assert report["corrected_bound"] == pytest.approx(bound, rel=1e-9)


def test_ranks_change_only_the_memory_and_the_time(program):
    alone, shared = (check(program, "dense.toml", ranks=ranks) for ranks in (0, 2))
    assert (alone.pop("ranks"), shared.pop("ranks")) == (1, 2)
    assert shared.pop("memory_bytes_per_rank") < alone.pop("memory_bytes_per_rank")
    assert min(shared.pop("estimated_seconds"), alone.pop("estimated_seconds")) > 0
    assert alone == shared


@pytest.mark.parametrize("scenario", ["dense.toml", "wide.toml"])
def test_a_million_agents(program, scenario):
    report = check(program, scenario, sets=["agents.count=1000000", "agents.sweep_rate=1e-5"])
    assert report["lambda_min"] == pytest.approx((math.pi / 999_999) ** 2, rel=1e-10, abs=0)
    assert report["corrected_bound"] > 0


def test_the_smallest_teams(program):
    one, two = (check(program, sets=[f"agents.count={count}"]) for count in (1, 2))
    assert one["lambda_min"] is None
    assert one["corrected_bound"] == 0
    assert one["corrected_collision_free"] is True
    assert (two["lambda_min"], two["lambda_max"]) == pytest.approx((4, 4))


def test_another_law_has_no_theorems(program):
    report = check(program, sets=["partition.law=balanced"])
    assert all("balanced" in report["reasons"][key] for key in THEOREMS)
    assert report["optimal_time"] == pytest.approx(2.5469984)


def test_an_unstable_step_is_warned_of(program):
    sets = ["solver.method=euler", "solver.step=0.002"]
    result = program("check", "paper.toml", "--json", sets=sets)
    assert "unstable" in result.stderr
    assert json.loads(result.stdout)["stable_step"] == pytest.approx(0.01 / 8)


@pytest.mark.parametrize(
    ("assignment", "ranks"), [("output.max_gigabytes=1e-5", 0), ("agents.count=1", 2)]
)
def test_a_refusal_is_foretold(program, assignment, ranks):
    options = {"sets": [assignment], "ranks": ranks}
    refusal = check(program, **options)["refusal"]
    assert refusal in program("run", "paper.toml", "-o", "run.h5", code=2, **options).stderr
    assert refusal in program("check", "paper.toml", **options).stdout


def test_bad_input_is_refused(program):
    result = program("check", "paper.toml", "--json", sets=["bounds.intervals=0"], code=2)
    assert "bounds.intervals" in result.stderr
    assert result.stdout == ""


def test_the_envelope_covers_a_run_up_to_its_collision(program):
    program("run", "collision-counterexample.toml", "-o", "run.h5", code=3)
    with h5py.File(program.folder / "run.h5") as file:
        assert file["envelope"].dims[0][0].name == "/time"
        assert (np.sqrt(file["energy"][:]) <= file["envelope"][:]).all()
