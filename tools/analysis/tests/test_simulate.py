"""Runs, studies and checks from Python."""

import os
import signal
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import sweepsim
from scenarios import PAPER

JOBS = Path(__file__).parents[3] / "jobs"
# From SciPy's DOP853.
PAPER_TIME = 2.6262613811


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, which also takes all temporary files."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "paper.toml").write_text(PAPER)
    return tmp_path


@pytest.mark.parametrize("scenario", ["paper.toml", tomllib.loads(PAPER)], ids=["path", "dict"])
def test_a_run_without_output_leaves_nothing(folder, scenario):
    run = sweepsim.run(scenario)
    assert run.finish_time.max() == pytest.approx(PAPER_TIME, abs=1e-8)
    assert sweepsim.audit(run).passed
    assert os.listdir(folder) == ["paper.toml"]


def test_an_output_is_kept_and_replaced_only_by_force():
    settings = {"agents.count": np.int64(8), "partition": {"law": "static"}}
    with sweepsim.run("paper.toml", set=settings, ranks=2, output="run.h5") as run:
        assert (run.attrs["ranks"], run.sizes["agent"]) == (2, 8)
    with pytest.raises(sweepsim.InputError, match="the file exists"):
        sweepsim.run("paper.toml", output="run.h5")
    with sweepsim.run("paper.toml", output=Path("run.h5"), force=True) as run:
        assert run.sizes["agent"] == 5


def test_a_list_too_long_for_a_command_line_arrives():
    rates = np.linspace(1, 2, 20_000) / 1e3
    settings = {"agents.count": len(rates), "agents.sweep_rate": rates, "output.frames": 2}
    run = sweepsim.run("paper.toml", set=settings | {"partition.law": "static", "region.length": 1})
    np.testing.assert_array_equal(run.sweep_rate, rates)


def test_errors_and_warnings_are_the_programs():
    with pytest.raises(sweepsim.InputError, match=r"paper\.toml.*did you mean sin\?.*\n.*\n +\^"):
        sweepsim.run("paper.toml", set={"workload.density": "sinn(x)"}, ranks=2)
    with pytest.raises(sweepsim.InputError, match=r"^scenario:\d+: agents\.cuont: unknown key"):
        sweepsim.check({"agents": {"cuont": 3}})
    with pytest.warns(UserWarning, match="only 13 steps") as caught:
        sweepsim.run("paper.toml", set={"partition.law": "oracle", "partition.speed": 800})
    assert caught[0].filename == __file__
    assert sweepsim.run("paper.toml", set={"agents.count": 16}).attrs["status"] == "collision"


def test_a_missing_program_is_explained(monkeypatch):
    monkeypatch.setenv("SWEEPSIM", "no-such-sweepsim")
    with pytest.raises(sweepsim.InputError, match="tools/demo"):
        sweepsim.check("paper.toml")


def test_check_gives_the_forecast():
    assert sweepsim.check("paper.toml")["published_bound"] == pytest.approx(0.83797, abs=1e-5)


def test_a_study_has_its_keys_as_dimensions(folder):
    study = sweepsim.study(
        "paper.toml",
        vary={"partition.gain": np.array([1, 5]), "agents.count": range(3, 6, 2)},
        together={"partition.speed": [8, 4], "solver.step": [1e-3, 2e-3]},
        ranks=2,
    )
    assert study.sweep_time.dims == ("partition.gain", "agents.count", "partition.speed")
    paper = study.sel({"partition.gain": 1, "agents.count": 5, "partition.speed": 8})
    assert paper.sweep_time == pytest.approx(PAPER_TIME, abs=1e-8)
    assert paper["solver.step"] == 1e-3
    assert os.listdir(folder) == ["paper.toml"]


def test_a_study_varies_a_laws_parameter_over_a_range():
    vary = {"law.parameters.kp": {"from": 2, "to": 4, "count": 2}}
    study = sweepsim.study(JOBS / "scenarios/pid.toml", vary)
    assert study.sweep_time.sel({"law.parameters.kp": 4}) == pytest.approx(2.5911895, abs=1e-7)


@pytest.mark.parametrize("walls", [True, False])
def test_an_array_is_a_density_with_its_first_row_lowest(walls):
    workload = {"density": np.array([[1, 2], [0, 4.0], [np.nan, 8]]), "extent": (1, 5, 0, 3)}
    settings = {"agents.count": 2, "partition.gain": 0, "agents.sweep_rate": 1}
    if walls:
        region = {"left": 1, "right": 5, "length": 3}
        run = sweepsim.run("paper.toml", set=settings | {"workload": workload, "region": region})
    else:
        run = sweepsim.run({"workload": workload} | settings)
    np.testing.assert_allclose(run.final_workload, [2, 28])
    assert run.workload.isel(time=0, agent=0) > 0


@pytest.mark.parametrize(
    ("workload", "cause"),
    [
        ({"density": np.ones((2, 2))}, "extent"),
        ({"density": np.ones(4), "extent": (0, 1, 0, 1)}, "2-D"),
        ({"density": -np.eye(2), "extent": (0, 1, 0, 1)}, r"entry \[0, 0\] is -1"),
        ({"density": np.sin}, "as a string"),
    ],
)
def test_a_bad_array_is_refused(workload, cause):
    with pytest.raises(sweepsim.InputError, match=cause):
        sweepsim.run("paper.toml", set={"workload": workload})


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_bar_shows_and_an_interrupt_leaves_a_checkpoint(folder, ranks):
    code = (
        "import signal, sweepsim; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "sweepsim.run('paper.toml', set={'solver.step': 1e-8}, "
        f"output='run.h5', ranks={ranks}, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as python:
        shown = b""
        while b"step/s" not in shown and (more := python.stderr.read1()):
            shown += more
        python.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in python.communicate(timeout=100)[1]
    assert (folder / "run.h5.checkpoint").exists()
    with sweepsim.open("run.h5") as run:
        assert run.attrs["status"] == "stopped"


def test_the_notebook_runs(folder):
    notebook = nbformat.read(JOBS / "first-steps.ipynb", as_version=4)
    (folder / "scenarios").symlink_to(JOBS / "scenarios")
    NotebookClient(notebook, timeout=200, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("2.62626" in output.get("text", "") for output in outputs)
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 3
    assert (folder / "team-size.pdf").exists()
