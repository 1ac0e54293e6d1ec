"""`run` and `info`, as a user sees them."""

import json
import os
import pty
import resource
import select
import signal
import subprocess

import h5py
import numpy as np
import pytest
import xarray
from driver import ROOT, wait_for


def errors(result):
    return [line for line in result.stderr.splitlines() if line.startswith("sweepsim: error")]


def test_the_papers_example_prints_its_times_and_info_repeats_them(program):
    result = program("run", "paper.toml", "-o", "paper.h5", ranks=5)
    assert "T = 2.62626" in result.stdout
    assert "T* = 2.54700" in result.stdout
    assert program("info", "paper.h5").stdout == result.stdout


def test_json_is_one_object_that_matches_the_file(program):
    summary = json.loads(program("run", "paper.toml", "-o", "a.h5", "--json", ranks=2).stdout)
    assert (summary["status"], summary["agents"], summary["ranks"]) == ("completed", 5, 2)
    assert json.loads(program("info", "a.h5", "--json").stdout) == summary
    with h5py.File(program.folder / "a.h5") as file:
        assert {key: file.attrs[key] for key in summary} == summary


def test_other_programs_read_the_file(program):
    program("run", "paper.toml", "-o", "a.h5", ranks=3)
    path = program.folder / "a.h5"
    dump = subprocess.run(["h5dump", path], check=True, capture_output=True, text=True)
    assert 'DATASET "finish_time"' in dump.stdout
    with xarray.open_dataset(path) as run:
        assert run.x.dims == ("time", "boundary")
        assert run.swept.dims == ("time", "agent")
        assert list(run.agent) == [1, 2, 3, 4, 5]
        assert (run.time[0], run.time[-1]) == (0, run.sweep_time)
        assert run.partition_time in run.time
        assert (np.diff(run.time) > 0).all()
        assert all(variable.attrs["description"] for variable in run.variables.values())


def test_the_agent_count_defaults_to_the_rank_count(program):
    text = (program.folder / "paper.toml").read_text()
    (program.folder / "free.toml").write_text(text.replace("count = 5\n", ""))
    summary = json.loads(program("run", "free.toml", "-o", "a.h5", "--json", ranks=3).stdout)
    assert summary["agents"] == 3


def test_a_collision_says_who_when_and_what_to_try(program):
    result = program("run", "paper.toml", "-o", "a.h5", sets=["agents.count=16"], ranks=3, code=3)
    assert "agent 16 closed at t = 0.2458" in result.stdout
    assert "follow_walls" in result.stdout
    with h5py.File(program.folder / "a.h5") as file:
        assert file["time"][-1] == file.attrs["collision_time"]
        assert np.isfinite(file["workload"][:]).all()


def test_an_unstable_step_draws_one_warning(program):
    sets = ["solver.method=euler", "solver.step=0.002"]
    result = program("run", "paper.toml", "-o", "a.h5", "--quiet", sets=sets, ranks=2)
    assert result.stderr.count("solver.step: 0.002 is unstable") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["paper.toml", "--set", "partition.gian=1"], "did you mean partition.gain"),
        (["paper.toml", "--set", "agents.count=1"], "more ranks (2) than agents (1)"),
        (["paper.toml", "--set", "gain"], "section.key=VALUE"),
        (["paper.toml", "--max-wall-time", "soon"], "not a positive duration"),
        (["paper.toml", "--frobnicate"], "--frobnicate"),
        (["absent.toml"], "cannot be read"),
        (["dense.toml", "--set", "agents.count=1e8", "--set", "output.frames=all"], "the limit is"),
        (["dense.toml", "--set", "agents.count=1e8", "--set", "faults.delay=9"], "of memory"),
    ],
)
def test_bad_input_gets_one_message_and_touches_nothing(program, arguments, cause):
    (program.folder / "old.h5").write_text("precious")
    before = sorted(os.listdir(program.folder))
    result = program("run", *arguments, "-o", "old.h5", "--force", ranks=2, code=2)
    assert len(errors(result)) == 1
    assert cause in errors(result)[0]
    assert result.stdout == ""
    assert (program.folder / "old.h5").read_text() == "precious"
    assert sorted(os.listdir(program.folder)) == before


def test_an_output_is_replaced_only_with_force(program):
    (program.folder / "old.h5").write_text("precious")
    assert "--force" in program("run", "paper.toml", "-o", "old.h5", code=2).stderr
    assert "--force" in program("run", "paper.toml", "-o", "old.h5", "--resume", code=2).stderr
    program("run", "paper.toml", "-o", "old.h5", "--force")
    assert h5py.is_hdf5(program.folder / "old.h5")


@pytest.mark.parametrize(
    ("output", "cause"), [(".", "folder"), ("no/a.h5", "no folder"), ("paper.toml", "an input")]
)
def test_unusable_outputs_are_refused(program, output, cause):
    assert cause in program("run", "paper.toml", "-o", output, "--force", code=2).stderr


def test_a_write_that_fails_keeps_the_old_result(program):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    (program.folder / "old.h5").write_text("precious")
    result = program("run", "paper.toml", "-o", "old.h5", "--force", preexec_fn=limit, code=1)
    assert "File too large" in result.stderr
    assert [path.read_text() for path in program.folder.glob("old.h5*")] == ["precious"]


def test_info_names_what_is_wrong_with_a_file(program):
    program("run", "paper.toml", "-o", "a.h5")
    (program.folder / "cut.h5").write_bytes((program.folder / "a.h5").read_bytes()[:50_000])
    h5py.File(program.folder / "other.h5", "w").close()
    with h5py.File(program.folder / "a.h5", "r+") as file:
        file.attrs["format_version"] = 99
    causes = {"cut.h5": "cut off", "other.h5": "not written by", "a.h5": "newer", "x.h5": "no such"}
    for name, cause in {**causes, "paper.toml": "not an HDF5"}.items():
        message = program("info", name, code=2).stderr
        assert cause in message
        assert message.count("\n") == 1


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_terminal_gets_a_bar_with_the_time_left(program, ranks):
    ours, theirs = pty.openpty()
    program.environment["TERM"] = "xterm"
    arguments = ["run", "paper.toml", "-o", "a.h5", "--set", "solver.step=1e-8"]
    process = program.start(*arguments, ranks=ranks, stderr=theirs)
    shown = ""
    while " left" not in shown:
        wait_for(lambda: select.select([ours], [], [], 0)[0], process)
        shown += os.read(ours, 4096).decode()
    assert "\r[" in shown


def test_the_profile_covers_every_part(program):
    result = program("run", "paper.toml", "-o", "a.h5", "--profile", "--json", ranks=2)
    profile = json.loads(result.stdout)["profile"]
    assert set(profile) == {"setup", "integrals", "stepping", "waiting", "output"}
    assert all(0 < part["min"] <= part["mean"] <= part["max"] for part in profile.values())


def test_help_has_examples_and_a_slip_gets_a_suggestion(program):
    assert program("--help", ranks=2).stdout.count("Examples:") == 1
    assert "mpirun -n 5 sweepsim run" in program("run", "--help").stdout
    assert "did you mean run?" in program("rnu", code=2).stderr


def test_the_helpers_verdict_holds_where_sigchld_is_ignored(program):
    def ignore():
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)

    pond = ["run", ROOT / "jobs/fields/pond.toml", "-o", "pond.h5"]
    (program.folder / "empty.wkt").touch()
    empty = [f"region.file={program.folder / 'empty.wkt'}"]
    assert "the file is empty" in program(*pond, sets=empty, preexec_fn=ignore, code=2).stderr
    program(*pond, preexec_fn=ignore)


def test_the_summary_says_when_waiting_decided(program):
    assert "Waiting" not in program("run", "paper.toml", "-o", "a.h5").stdout
    # Nobody can finish before T_p = 1.24875, and the largest workload is 15.757568.
    waited = program("run", "paper.toml", "-o", "b.h5", sets=["agents.sweep_rate=60"]).stdout
    assert "Waiting decided T" in waited and "T would be 0.262626" in waited
    assert "4.9 times T*" in waited and "partition.speed" in waited
