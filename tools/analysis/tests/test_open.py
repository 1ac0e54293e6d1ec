import os
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray as xr

import sweepsim

COMMANDS = {
    "plot": "out.png",
    "animate": "out.gif",
    "report": "out.html",
    "export": "out.csv",
    "compare": "out.svg",
    "audit": None,
}


def test_axes_are_named_and_figures_are_the_papers(paper, load):
    run = load(paper)
    assert run.workload.dims == ("time", "agent")
    # Converged values from SciPy's DOP853.
    assert run.attrs["sweep_time"] == pytest.approx(2.6262613811, abs=1e-6)
    assert run.final_workload.sel(agent=3).item() == pytest.approx(15.757568287, abs=1e-5)


def test_plain_xarray_reads_the_same(paper, load):
    with xr.open_dataset(paper) as plain:
        xr.testing.assert_equal(plain, load(paper))


def test_large_arrays_stay_on_disk(simulator, load):
    path = simulator.run(agents__count=5000, partition__follow_walls=True)
    tracemalloc.start()
    run = load(path)
    run.workload.isel(agent=7).load()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < run.workload.nbytes / 4


def change(edit):
    def spoil(path):
        with h5py.File(path, "r+") as file:
            edit(file)

    return spoil


def foreign(path):
    with h5py.File(path, "w") as file:
        file["x"] = np.arange(3)


def replace_with(make):
    return lambda path: (path.unlink(), make(path))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: os.truncate(path, path.stat().st_size // 2), "cut off"),
        (lambda path: os.truncate(path, 0), "empty"),
        (lambda path: path.write_text("[region]\n"), "not an HDF5 file"),
        (lambda path: path.write_bytes(path.read_bytes()[:8] + b"\xff" * 4000), "damaged"),
        (lambda path: path.unlink(), "No such file"),
        (replace_with(os.mkdir), "not a regular file"),
        (replace_with(os.mkfifo), "not a regular file"),
        (foreign, "not a sweepsim result"),
        (change(lambda file: file.attrs.create("format_version", 2)), "upgrade"),
        (change(lambda file: file.attrs.pop("optimal_time")), "optimal_time is missing"),
        (change(lambda file: file.move("swept", "other")), "swept is missing"),
    ],
)
def test_every_command_refuses_a_bad_file_in_one_line(paper, copy, analyze, tmp_path, spoil, cause):
    path = copy(paper)
    spoil(path)
    with pytest.raises(sweepsim.InputError, match=cause):
        sweepsim.open(path)
    for command, output in COMMANDS.items():
        options = ("-o", tmp_path / output) if output else ()
        analyze(command, path, *options).assert_refused(path, cause)
    assert set(tmp_path.iterdir()) <= {path}


def test_a_broken_scenario_is_named(paper, copy, analyze):
    path = copy(paper)
    change(lambda file: file.attrs.create("scenario", "[region"))(path)
    analyze("audit", path).assert_refused(path, "not TOML")
