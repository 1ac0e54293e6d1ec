"""Files that releases wrote. Add an archive for each new format; never change an old one."""

import json
import tarfile
from pathlib import Path

import h5py
import pytest

import sweepsim

ARCHIVES = sorted((Path(__file__).parents[1] / "data/released").glob("format-*.tar.xz"))
# The archives' scenario has the density 1 + x/5 on a 4 by 10 rectangle.
TOTAL = 56


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name)
def old(program, request):
    with tarfile.open(request.param) as archive:
        for member in archive:
            (program.folder / member.name).write_bytes(archive.extractfile(member).read())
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
