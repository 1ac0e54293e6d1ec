import json
import re

import h5py
import numpy as np
import pytest

import sweepsim
from sweepsim._audit import checks

ALL = {"output__frames": "all"}
COARSE = {"solver__step": 0.004}
FRONTS = "x + y/4 > 4 ? 3 : y > 6.1 ? 2 : 1"
LOST = {
    "faults__rate_agent": 2,
    "faults__rate_time": 0.5,
    "faults__rate": 0,
    "partition__gain": 0.1,
}
CASES = {
    "paper": {},
    "one agent": {"agents__count": 1},
    "collision": {"agents__count": 16},
    "long bars": {"partition__bar_length": 1.5, "partition__gain": 0.1},
    "walls followed": {"agents__count": 50, "partition__follow_walls": True},
    "waiting": {"agents__sweep_rate": 13},
    "unequal rates": {"agents__sweep_rate": [5, 6, 7, 6, 5]},
    "fronts": {"workload__density": FRONTS, "partition__gain": 0.2, "solver__step": 0.01},
    "euler": {"solver__method": "euler"},
    "static": {"partition__law": "static"},
    "oracle": {"partition__law": "oracle"},
    "balanced": {"partition__law": "balanced", **COARSE},
    "stripes": {"partition__law": "stripes", **COARSE},
    "noise": {"faults__noise": 0.05, "faults__loss": 0.2, "faults__seed": 1, **COARSE},
    "slowed agent": {"faults__rate_agent": 2, "faults__rate_time": 0.5, "faults__rate": 4},
    "hastened agent": {"faults__rate_agent": 2, "faults__rate_time": 0.5, "faults__rate": 40},
    "custom": {
        "law__u": "4*(m_right - m_left) + kd*(line_right - line_left) + z + bar*width_left",
        "law__parameters__kd": 3,
        "law__state__z": "m_right - m_left - z^3",
    },
    "relay": {"partition__law": "relay"},
    "lost agent": LOST,
    "lost end agent": LOST | {"faults__rate_agent": 5, "faults__rate_time": 0},
    "lost late": LOST | {"faults__rate_time": 2, "agents__sweep_rate": [9, 6, 6, 6, 6]},
    "lost in a stripe": LOST | {"partition__law": "stripes", "partition__follow_walls": True},
    "field": {"scenario": "field"},
    "field with a formula": {"scenario": "field", "workload__density": "1 + (x - 1000)/100"},
    "field with a map": {"scenario": "weedy"},
}


def failed(path):
    with sweepsim.open(path) as run:
        return {check.name for check in sweepsim.audit(run).checks if not check.passed}


def move_workload(path, fraction):
    """Give part of agent 1's workload to agent 2, and make H agree."""
    with h5py.File(path, "r+") as file:
        for name in ("workload", "final_workload"):
            values = file[name][...]
            moved = fraction * values[..., 0]
            values[..., 0] -= moved
            values[..., 1] += moved
            file[name][...] = values
        workload = file["workload"][...]
        file["energy"][...] = workload.var(axis=1) * workload.shape[1]


@pytest.mark.parametrize("case", CASES)
def test_an_honest_run_passes(simulator, load, case):
    verdict = sweepsim.audit(load(simulator.run(**CASES[case])))
    assert verdict.passed, str(verdict)


@pytest.mark.parametrize(
    "case",
    ["paper", "euler", "fronts", "balanced", "stripes", "noise", "field with a map"],
)
def test_with_all_frames_a_small_transfer_is_caught(simulator, copy, case):
    path = copy(simulator.run(**CASES[case], **ALL))
    assert failed(path) == set()
    move_workload(path, 0.003)
    assert failed(path) & {"workloads", "conservation"} == {"workloads"}


def test_the_stated_accuracy_is_what_gets_caught(simulator, copy, load):
    path = simulator.run(output__frames=20)
    accuracy = sweepsim.audit(load(path)).accuracy
    assert accuracy > sweepsim.audit(load(simulator.run())).accuracy
    spoilt = copy(path)
    move_workload(spoilt, 2 * accuracy)
    assert "workloads" in failed(spoilt)


@pytest.mark.parametrize(
    ("case", "dataset", "index", "amount", "check"),
    [
        ("paper", "workload", (50, 2), 0.001, "conservation"),
        ("paper", "workload", (50, 2), np.nan, "workloads"),
        ("paper", "x", np.s_[:, 2], 0.001, "workloads"),
        ("paper", "x", (50, 2), 3, "order"),
        ("paper", "x", (50, 2), np.inf, "workloads"),
        ("paper", "x", (-1, 2), 0.01, "frames"),
        ("paper", "x", (50, 0), 0.01, "walls"),
        ("paper", "y", 50, 0.001, "frames"),
        ("paper", "swept", (50, 2), -0.001, "swept work"),
        ("paper", "energy", 50, 0.01, "energy"),
        ("paper", "final_workload", 0, 0.001, "final workloads"),
        ("paper", "finish_time", 0, 0.0001, "finish times"),
        ("paper", "sweep_rate", 0, 0.1, "summary"),
        ("unequal rates", "imbalance", 50, 0.01, "imbalance"),
        ("lost agent", "inherited_workload", 0, 0.01, "handover"),
        ("lost agent", "inherited_workload", np.s_[:], 0.05, "workloads"),
        ("lost agent", "swept", (-1, 0), -0.01, "all swept"),
        ("waiting", "finish_time", 0, -0.001, "finish times"),
        ("stripes", "stripe_start", 2, 0.01, "stripes"),
        ("collision", "x", (-1, 15), -0.01, "collision"),
    ],
)
def test_each_check_can_fail(simulator, copy, case, dataset, index, amount, check):
    path = copy(simulator.run(**CASES[case]))
    with h5py.File(path, "r+") as file:
        file[dataset][index] += amount
    assert check in failed(path)


@pytest.mark.parametrize(
    ("attribute", "check"),
    [("total_workload", "total workload"), ("sweep_time", "summary"), ("optimal_time", "summary")],
)
def test_a_wrong_summary_fails(paper, copy, attribute, check):
    path = copy(paper)
    with h5py.File(path, "r+") as file:
        file.attrs[attribute] *= 1.0001
    assert check in failed(path)


def test_blocks_of_agents_join_up(paper, copy, monkeypatch):
    monkeypatch.setattr(checks, "_BLOCK", 500)
    assert failed(paper) == set()
    path = copy(paper)
    with h5py.File(path, "r+") as file:
        file["workload"][50, 4] += 0.01
    with sweepsim.open(path) as run:
        assert re.search(r"workloads +FAILED .* agent 5,", str(sweepsim.audit(run)))


def test_exit_status_and_json(paper, copy, analyze):
    honest = analyze("audit", paper)
    assert honest.status == 0
    assert "frames allow an accuracy of" in honest.out
    path = copy(paper)
    with h5py.File(path, "r+") as file:
        file["workload"][3, 3] = np.nan
    spoilt = analyze("audit", path, "--json")
    assert spoilt.status == 1
    assert json.loads(spoilt.out, parse_constant=pytest.fail)["passed"] is False


def test_euler_error_is_stated(simulator, analyze):
    assert "first-order Euler" in analyze("audit", simulator.run(**CASES["euler"])).out


def test_too_few_frames_are_admitted(simulator, load):
    verdict = sweepsim.audit(load(simulator.run(output__frames=2)))
    assert (verdict.verdict, verdict.passed, verdict.accuracy) == ("inconclusive", None, None)
    assert "NOT checked" in str(verdict)


def test_an_audit_that_cannot_reach_one_percent_says_what_to_store(simulator, analyze):
    spots = "+".join(f"exp(-((x-{x})^2+(y-{y})^2)/0.002)" for x, y in ((2, 2), (5, 5), (3, 8)))
    outcome = analyze("audit", simulator.run(workload__density=spots, partition__law="balanced"))
    assert outcome.status == 3
    assert "inconclusive" in outcome.out and 'output.frames = "all"' in outcome.out
    assert "FAILED" not in outcome.out and "agree" not in outcome.out


@pytest.mark.parametrize(
    "feature",
    [
        "100*(abs(y - 4.321) < 0.002)*(x < 2.5)",
        "1e5*((x - 2.37)^2 + (y - 4.123)^2 < 0.003^2)",
        "0.2*(x > 3.143)*(x < 3.145)*(y > 3)",
        "3e3*exp(-((x - 3.7)^2 + (y - 7.7)^2)/1e-5)",
    ],
)
def test_a_feature_between_the_samples_is_found(simulator, load, feature):
    path = simulator.run(workload__density=f"1 + 0.3*sin(x*y/3) + {feature}", partition__gain=0.1)
    assert sweepsim.audit(load(path)).passed


@pytest.mark.parametrize(
    ("case", "before", "after"),
    [
        ("paper", "gain = 1.0", "gain = 1.002"),
        ("euler", "gain = 1.0", "gain = 1.002"),
        ("slowed agent", "gain = 1.0", "gain = 1.02"),
        ("custom", "parameters.kd = 3.0", "parameters.kd = 3.03"),
        ("custom", "- z^3", "- 2*z^3"),
    ],
)
def test_bars_that_obeyed_another_law_are_caught(simulator, copy, case, before, after):
    path = copy(simulator.run(**CASES[case], **ALL))
    assert failed(path) == set()
    with h5py.File(path, "r+") as file:
        file.attrs["scenario"] = file.attrs["scenario"].replace(before, after)
    assert failed(path) == {"law"}


def test_python_in_a_formula_is_not_run(paper, copy, analyze, tmp_path):
    path, proof = copy(paper), tmp_path / "proof"
    code = f"density = \"open('{proof}', 'w').write('')\""
    with h5py.File(path, "r+") as file:
        file.attrs["scenario"] = re.sub(r"density = .*", code, file.attrs["scenario"])
    analyze("audit", path).assert_refused(path, "workload.density")
    assert not proof.exists()
