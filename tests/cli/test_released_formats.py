"""Files that releases wrote. Add an archive for each new format; never change an old one."""

import json
import tarfile
from pathlib import Path

import h5py
import pytest

import sweepsim

RELEASED = Path(__file__).parents[1] / "data/released"
ARCHIVES = sorted(RELEASED.glob("format-*.tar.xz"))
# The archives' scenario has the density 1 + x/5 on a 4 by 10 rectangle.
TOTAL = 56


def unpack(path, folder):
    with tarfile.open(path) as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name)
def old(program, request):
    unpack(request.param, program.folder)
    return program


def test_there_is_an_archive_for_every_format(program):
    program("run", "paper.toml", "-o", "new.h5")
    with h5py.File(program.folder / "new.h5") as file:
        assert len(ARCHIVES) == file.attrs["format_version"]


def test_results_and_studies_open(old):
    summary = json.loads(old("info", "run.h5", "--json").stdout)
    assert summary["total_workload"] == pytest.approx(TOTAL, rel=1e-9)
    assert json.loads(old("info", "study.h5", "--json").stdout)["status"] == "completed"
    with sweepsim.open(old.folder / "run.h5") as run:
        assert float(run.workload[-1].sum()) == pytest.approx(TOTAL, rel=1e-9)
    with sweepsim.open(old.folder / "study.h5") as study:
        assert study.total_workload.values == pytest.approx([TOTAL, TOTAL], rel=1e-9)


def test_a_checkpoint_resumes(old):
    old("run", "old.toml", "-o", "stopped.h5", "--resume", ranks=2)
    with h5py.File(old.folder / "stopped.h5") as resumed, h5py.File(old.folder / "run.h5") as whole:
        for name in ("time", "x", "workload", "swept", "finish_time"):
            assert resumed[name][:] == pytest.approx(whole[name][:], rel=1e-8)


def test_a_checkpoint_whose_links_held_one_number_resumes(program):
    """Under delay and loss, release 0.1.0 kept only the first number of `balanced`'s messages."""
    unpack(RELEASED / "faulty-links-1.tar.xz", program.folder)
    with h5py.File(program.folder / "stopped.h5") as stopped:
        before = stopped["x"][:]
    program("run", "old.toml", "-o", "stopped.h5", "--resume", ranks=2)
    with sweepsim.open(program.folder / "stopped.h5") as run:
        assert (run.x[: len(before)] == before).all()
        assert run.attrs["total_workload"] == pytest.approx(TOTAL, rel=1e-9)
        # Bars that stood still would end 21% late.
        assert run.attrs["time_error"] < 0.01 * run.attrs["optimal_time"]
        assert run.imbalance[0].isnull() and run.imbalance[-1] == run.energy[-1] ** 0.5
