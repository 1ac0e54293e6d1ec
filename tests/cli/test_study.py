"""`sweepsim study`: what a study file means, and that its results do not depend on the ranks."""

import itertools
import json
import re
import shutil
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from driver import ROOT, finished, wait_for

GRID = '[vary]\n"agents.count" = [3, 6, 20]\n"partition.gain" = [0.5, 1.5]\n'
GAINS = '[vary]\n"partition.gain" = { from = 0.5, to = 2, count = 40 }\n'
# Ranks that outnumber the cores are slow to exchange, so cases on several ranks take few steps.
FEW_STEPS = '[set]\n"solver.step" = 0.05\n'
# Seconds in all, so that a signal sent after the first few cases finds most still to do.
SLOW_GAINS = GAINS + '[set]\n"solver.step" = 5e-6\n'
# Case 1 would take hours.
ENDLESS = """[[together]]
"solver.step" = [1e-3, 2e-9, 1e-3, 1e-3, 1e-3, 1e-3]
"partition.gain" = [0.5, 0.6, 0.7, 0.8, 0.9, 1]
"""
# Without shared windows, ranks ask for their cases by message, as they do from other nodes.
BY_MESSAGE = {"OMPI_MCA_osc": "^sm"}


def write(program, body, scenario="paper.toml"):
    (program.folder / "study.toml").write_text(f'scenario = "{scenario}"\n{body}')


def study(program, *flags, output="s.h5", **options):
    return program("study", "study.toml", "-o", output, *flags, **options)


def read(path):
    with h5py.File(path) as file:
        return {
            name: list(data.asstr()) if data.dtype == object else data[()]
            for name, data in file.items()
        }


def results(program, body, *flags, **options):
    write(program, body)
    study(program, *flags, **options)
    return read(program.folder / "s.h5")


def assert_same(one, other):
    assert one.keys() == other.keys()
    for name in one.keys() - {"wall_seconds"}:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)


def finished_cases(program):
    answer = subprocess.run(
        program.command("info", "s.h5", "--json"), cwd=program.folder, capture_output=True
    )
    return json.loads(answer.stdout)["finished_cases"] if answer.returncode == 0 else 0


def interrupt(program, signal_number, when, *flags, **options):
    """Signals the study at a condition, or a count of finished cases. Returns the exit code."""
    process = program.start("study", "study.toml", "-o", "s.h5", *flags, **options)
    wait_for(when if callable(when) else lambda: finished_cases(program) >= when, process, 0.05)
    process.send_signal(signal_number)
    return finished(process, None).returncode


def test_cases_match_the_reference_values(program):
    table = results(program, '[vary]\n"agents.count" = [5, 16]\n"partition.gain" = [1, 1e-6]')
    expected = {
        tuple(case["set"]): case
        for case in json.loads((ROOT / "tests/data/expected.json").read_text())
        if case["scenario"] == "paper.toml"
    }
    assert table["status"] == ["completed", "completed", "collision", "collision"]
    for figure in ("partition_time", "total_workload", "optimal_time", "sweep_time"):
        assert table[figure][0] == pytest.approx(expected[()][figure], rel=1e-7)
    for case, sets in [(2, ()), (3, ("partition.gain=1e-6",))]:
        reference = expected[("agents.count=16", *sets)]
        assert table["collision_time"][case] == pytest.approx(reference["collision_time"], abs=1e-5)
        assert table["collision_agent"][case] == reference["collision_agent"]
    assert np.isnan(table["sweep_time"][2:]).all()
    assert np.isnan(table["collision_time"][:2]).all()


def test_the_file_and_its_summary(program):
    write(program, GRID)
    summary = json.loads(study(program, "--json").stdout)
    assert summary == json.loads(program("info", "s.h5", "--json").stdout)
    assert (summary["cases"], summary["completed_cases"], summary["collision_cases"]) == (6, 4, 2)
    assert "collision at t" in program("info", "s.h5").stdout
    with h5py.File(program.folder / "s.h5") as file:
        assert (file.attrs["kind"], file.attrs["status"]) == ("study", "completed")
        assert json.loads(file.attrs["varied"]) == [["agents.count"], ["partition.gain"]]
        pairs = zip(file["agents.count"], file["partition.gain"], strict=True)
        assert list(pairs) == list(itertools.product([3, 6, 20], [0.5, 1.5]))
        for name, data in file.items():
            assert data.attrs["description"]
            assert name == "case" or data.dims[0][0].name == "/case"
    assert [path.name for path in program.folder.glob("s.h5*")] == ["s.h5"]


@pytest.mark.parametrize(
    ("key", "levels", "expected"),
    [
        ("partition.gain", "{ from = 0.1, to = 0.5, count = 5 }", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("partition.gain", "{ from = 0.3, to = 0, step = 0.1 }", [0.3, 0.2, 0.1, 0]),
        (
            "partition.gain",
            "{ from = 0.01, to = 10, count = 4, scale = 'log' }",
            [0.01, 0.1, 1, 10],
        ),
        ("agents.count", "{ from = 1, to = 10, count = 3, scale = 'log' }", [1, 3, 10]),
        ("faults.seed", "{ from = 4, to = 6 }", [4, 5, 6]),
        ("partition.gain", "[1, 'n/5']", ["1", "n/5"]),
        ("agents.start", "[[2, 3, 4, 5]]", ["[2, 3, 4, 5]"]),
    ],
)
def test_levels(program, key, levels, expected):
    assert list(results(program, f"[vary]\n{key} = {levels}")[key]) == expected


def test_the_examples_in_the_docs(program):
    examples = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/studies.md").read_text(), re.S)
    for example, cases in zip(examples, [3 * 2, 3 * 2 * 2], strict=True):
        (program.folder / "study.toml").write_text(example)
        assert json.loads(study(program, "--force", "--json").stdout)["finished_cases"] == cases


def test_keys_that_vary_together_and_fixed_overrides(program):
    body = """
        [set]
        workload.density = 2
        agents.sweep_rate = 1
        [[together]]
        region.length = [4, 8]
        partition.speed = [2, 5]
        [vary]
        agents.count = [2, 4]"""
    table = results(program, body, sets=["agents.sweep_rate=3", "vary.agents.count=[2,5]"])
    length, speed, agents = np.array([[4, 4, 8, 8], [2, 2, 5, 5], [2, 5, 2, 5]])
    np.testing.assert_allclose(table["partition_time"], (length - 0.01) / speed, rtol=1e-12)
    np.testing.assert_allclose(table["optimal_time"], 2 * 5 * length / (3 * agents), rtol=1e-9)


@pytest.mark.parametrize(
    ("ranks", "per_case", "environment"),
    [(2, 1, {}), (3, 1, BY_MESSAGE), (4, 2, {}), (3, 2, BY_MESSAGE), (2, 9, {})],
)
def test_any_ranks_give_the_same_file(program, ranks, per_case, environment):
    alone = results(program, FEW_STEPS + GRID + '"faults.noise" = [0, 0.1]')
    program.environment.update(environment)
    study(program, "--force", ranks=ranks, sets=[f"ranks_per_case={per_case}"])
    assert_same(alone, read(program.folder / "s.h5"))


def test_a_case_with_fewer_agents_than_its_group_has_ranks(program):
    alone = results(program, FEW_STEPS + '[vary]\n"agents.count" = [1, 2, 3]')
    study(program, "--force", ranks=3, sets=["ranks_per_case=3"])
    assert_same(alone, read(program.folder / "s.h5"))


def test_an_unset_agent_count_ignores_the_ranks(program):
    scenario = program.folder / "paper.toml"
    scenario.write_text(scenario.read_text().replace("count = 5", ""))
    write(program, "ranks_per_case = 2\n" + FEW_STEPS + '[vary]\n"partition.gain" = [1, 2]')
    assert "agents.count: not given" in study(program, ranks=3).stderr
    assert list(read(program.folder / "s.h5")["agents"]) == [2, 2]


@pytest.mark.parametrize("environment", [{}, BY_MESSAGE])
def test_a_long_case_holds_up_no_other(program, environment):
    write(program, ENDLESS)
    program.environment.update(environment)
    assert interrupt(program, signal.SIGUSR1, 5, ranks=2) == 75
    assert read(program.folder / "s.h5")["status"] == ["completed", "pending", *["completed"] * 4]


def test_no_rank_only_dispatches(program):
    write(program, "trajectories = true\n" + GAINS + '[set]\n"solver.step" = 2e-9')

    def both_have_begun():
        return len(list(program.folder.glob("s.h5.runs/*.partial"))) == 2

    assert interrupt(program, signal.SIGUSR1, both_have_begun, ranks=2) == 75
    stopped = sorted(path.name for path in program.folder.glob("s.h5.runs/*.h5"))
    assert stopped == ["case-0.h5", "case-1.h5"]


def test_a_kill_keeps_the_finished_cases(program):
    write(program, SLOW_GAINS)
    study(program, output="whole.h5")
    assert interrupt(program, signal.SIGKILL, 5) == -signal.SIGKILL
    kept = finished_cases(program)
    assert 5 <= kept < 40
    assert "--resume" in study(program, code=2).stderr

    # A flipped bit costs one case, and a record that the kill cut short costs none.
    log = program.folder / "s.h5.journal/group-0"
    damaged = bytearray(log.read_bytes() + b"torn")
    damaged[40] ^= 1
    log.write_bytes(damaged)
    assert finished_cases(program) == kept - 1

    assert interrupt(program, signal.SIGUSR1, kept, "--resume") == 75
    stopped = read(program.folder / "s.h5")
    study(program, "--resume", ranks=3)
    resumed = read(program.folder / "s.h5")
    assert_same(resumed, read(program.folder / "whole.h5"))
    done = np.array(stopped["status"]) != "pending"
    assert (resumed["wall_seconds"][done] == stopped["wall_seconds"][done]).all()

    with h5py.File(program.folder / "s.h5") as file:
        assert "gain = 0.5" in file.attrs["scenario"]

    before = (program.folder / "s.h5").read_bytes()
    study(program, "--resume")
    assert (program.folder / "s.h5").read_bytes() == before


def test_a_stop_during_the_check(program):
    write(program, GRID)
    stopped = study(program, "--max-wall-time", "1ms", "--json", code=75)
    assert "before all cases were checked" in stopped.stderr
    assert json.loads(stopped.stdout)["finished_cases"] == 0
    assert json.loads(study(program, "--resume", "--json").stdout)["finished_cases"] == 6


def test_force_replaces_a_result_only_with_a_complete_one(program):
    results(program, GRID)
    before = (program.folder / "s.h5").read_bytes()
    assert "--force" in study(program, code=2).stderr
    write(program, GAINS)
    study(program, "--force", "--max-wall-time", "1ms", code=75)
    assert (program.folder / "s.h5").read_bytes() == before
    study(program, "--resume")
    assert read(program.folder / "s.h5")["status"] == ["completed"] * 40


def test_resume_refuses_a_changed_study(program):
    results(program, GRID)
    for change, key in [
        ("partition.speed=9", "partition.speed was 8 and is now 9"),
        ("vary.partition.gain=[0.5,2]", "partition.gain was [0.5, 1.5] and is now [0.5, 2]"),
        ("trajectories=true", "trajectories was false"),
    ]:
        assert key in study(program, "--resume", sets=[change], code=2).stderr
    study(program, "--resume", sets=["partition.speed=8.0", "checkpoint.interval=5"])
    write(program, '[vary]\n"partition.gain" = [0.5, 1.5]\n"agents.count" = [3, 6, 20]')
    assert "vary was" in study(program, "--resume", code=2).stderr


def test_trajectories_are_ordinary_runs(program):
    table = results(
        program, "trajectories = true\nranks_per_case = 2\n" + FEW_STEPS + GRID, ranks=3
    )
    sets = ["agents.count=6", "partition.gain=1.5", "solver.step=0.05"]
    program("run", "paper.toml", "-o", "run.h5", sets=sets)
    case = read(program.folder / "s.h5.runs/case-3.h5")
    assert_same(case, read(program.folder / "run.h5"))
    assert table["sweep_time"][3] == case["finish_time"].max()
    results(program, 'trajectories = true\n[vary]\n"agents.count" = [2]', "--force")
    assert [path.name for path in program.folder.glob("s.h5.runs/*")] == ["case-0.h5"]


def test_a_failure_in_a_case_keeps_the_others(program):
    write(program, "trajectories = true\n" + GRID)
    obstacle = program.folder / "s.h5.runs/case-4.h5"
    study(program, "--max-wall-time", "1ms", code=75)
    obstacle.mkdir()
    assert study(program, "--resume", ranks=2, code=2).stderr.count("case 4 (agents.count") == 1
    assert finished_cases(program) >= 3
    obstacle.rmdir()
    study(program, "--resume")
    assert finished_cases(program) == 6


def test_a_field_is_imported_once_for_each_heading(program):
    helper = Path(program.binary).with_name("sweepsim-geo")
    if not helper.exists():
        pytest.skip("built without GDAL")
    shutil.copytree(ROOT / "jobs/fields", program.folder / "fields")
    counting = program.folder / "counting-geo"
    counting.write_text(f'#!/bin/sh\necho call >> calls\nexec "{helper}" "$@"\n')
    counting.chmod(0o755)
    program.environment["SWEEPSIM_GEO"] = str(counting)
    write(program, "[vary]\nagents.count = [2, 3]\nregion.heading = [0, 90]", "fields/pond.toml")
    study(program, ranks=3)
    assert (program.folder / "calls").read_text() == "call\n" * 2
    total = read(program.folder / "s.h5")["total_workload"]
    np.testing.assert_allclose(total, total[0], rtol=1e-6)

    raster = program.folder / "fields/weeds.asc"
    lines = raster.read_text().splitlines()
    lines[30] = lines[40]
    raster.write_text("\n".join(lines))
    assert "workload.file has changed" in study(program, "--resume", code=2).stderr


def test_the_first_bad_case_is_named_before_any_runs(program):
    write(program, "[vary]\npartition.speed = [8, 8, 8, 8, 8, 8, 8, -1, -2, -3]")
    message = study(program, ranks=3, code=2).stderr
    assert message.count("sweepsim: error") == 1
    assert "case 7 (partition.speed = -1): study.toml:3: partition.speed: -1 is not pos" in message
    assert not list(program.folder.glob("s.h5*"))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("", "vary: nothing varies"),
        ("[vary]\npartition.gian = [1]", "study.toml:3: partition.gian: unknown key; did you mean"),
        ("[vary]\npartition.gain = 1", "single value"),
        ("[vary]\npartition.gain = []", "the list is empty"),
        ("[vary]\npartition.gain = { from = 1, to = 2 }", "lacks count"),
        ("[vary]\npartition.gain = { from = 1, to = 2, num = 3 }", "a range has no num"),
        ("[vary]\npartition.gain = { from = 1, to = 2, step = 0 }", "never reaches"),
        ("[vary]\npartition.gain = { from = 1, to = inf, count = 2 }", "not a finite number"),
        ("[vary]\npartition.gain = { from = 0, to = 2, count = 3, scale = 'log' }", "positive"),
        ("[vary]\nagents.count = { from = 1, to = 3, count = 9 }", "gives 1 twice"),
        ("[vary]\nfaults.seed = { from = 1, to = 1e18 }", "the limit is 1000000"),
        (GAINS + "faults.seed = { from = 1, to = 25001 }", "1000040 cases, and the limit is"),
        ("[[together]]\npartition.gain = [1, 2]\npartition.speed = [1]", "give each as many"),
        (GRID + "[set]\npartition.gain = 1", "also given at study.toml:6"),
        (GRID + "trajectories = true", "move it to the top"),
        ("trajectory = true\n" + GRID, "did you mean trajectories?"),
        ("ranks_per_case = 0\n" + GRID, "ranks_per_case: 0 is not allowed"),
        (GRID + "[partition]\nspeed = 1", "under [set]"),
    ],
)
def test_mistakes(program, body, words):
    write(program, body)
    assert words in study(program, code=2).stderr
    assert not list(program.folder.glob("s.h5*"))


def test_wrong_files(program):
    assert "use sweepsim run" in program("study", "paper.toml", "-o", "s.h5", code=2).stderr
    write(program, GRID, scenario="absent.toml")
    assert "study.toml:1: scenario: absent.toml" in study(program, code=2).stderr
    write(program, GRID)
    assert "is an input" in study(program, "--force", output="paper.toml", code=2).stderr
    program("run", "paper.toml", "-o", "s.h5")
    assert "not a study" in study(program, "--resume", code=2).stderr


@pytest.mark.parametrize("path", sorted(ROOT.glob("jobs/studies/*.toml")), ids=lambda p: p.stem)
def test_shipped_studies(program, path):
    summary = json.loads(program("study", path, "-o", "s.h5", "--json", ranks=2).stdout)
    assert summary["completed_cases"] > summary["cases"] / 2
    assert summary["diverged_cases"] == 0
