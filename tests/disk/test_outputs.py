"""Output names, locks, and other programs that use the files."""

import errno
import json
import signal

import h5py
import netCDF4
import pytest
from driver import MPI_IO, contents, finished, the_error, wait_for

RUN = ["run", "paper.toml", "--set", "solver.step=0.004"]
STOP = ["--max-wall-time", "1ms"]
STUDY = 'scenario = "paper.toml"\n[vary]\npartition.gain = [1, 2]\n'


@pytest.fixture
def right(program):
    program(*RUN, "-o", "right.h5")
    return contents(program.folder / "right.h5")


@pytest.mark.parametrize("mpi_io", MPI_IO)
@pytest.mark.parametrize(
    "name",
    ["n" * 227 + ".h5", "/".join(["folder" * 30] * 8) + "/run.h5", "run-12:30.h5", "ufs:é %s/a.h5"],
    ids=["long name", "long path", "colon", "prefix"],
)
def test_any_name_works_on_two_ranks(program, right, mpi_io, name):
    program.environment |= MPI_IO[mpi_io]
    (program.folder / name).parent.mkdir(parents=True, exist_ok=True)
    program(*RUN, "-o", name, *STOP, ranks=2, code=75)
    program(*RUN, "-o", name, "--resume", ranks=2)
    assert contents(program.folder / name) == right


def test_a_reader_of_the_partial_file_does_no_harm(program, right):
    program(*RUN, "-o", "run.h5", *STOP, code=75)
    with h5py.File(program.folder / "run.h5.partial"), h5py.File(program.folder / "run.h5"):
        program(*RUN, "-o", "run.h5", "--resume", ranks=2)
    assert contents(program.folder / "run.h5") == right


@pytest.mark.parametrize("ranks", [0, 2])
def test_resume_publishes_a_finished_run_without_running_it_again(program, right, ranks):
    faults = {"FAULTS": f"rename:all:{errno.EACCES}", "FAULTY_FILES": "run.h5.partial"}
    failed = program(*RUN, "-o", "run.h5", ranks=ranks, faults=faults, code=1)
    assert "--resume will put it in place" in the_error(failed)
    assert "--resume" in the_error(program(*RUN, "-o", "run.h5", code=2))
    program(*RUN, "-o", "run.h5", "--resume", *STOP, ranks=ranks)
    assert contents(program.folder / "run.h5") == right
    assert program.files("run.h5") == ["run.h5"]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
@pytest.mark.parametrize("ranks", [0, 2])
def test_without_locks_a_checkpoint_still_resumes(program, right, code, ranks):
    program(*RUN, "-o", "run.h5", *STOP, code=75)
    faults = {"FAULTS": f"flock:all:{code}"}
    warning = program(*RUN, "-o", "run.h5", "--resume", ranks=ranks, faults=faults).stderr
    assert "cannot lock it" in warning
    assert "rank 0 on " in warning
    assert "damaged" not in warning
    assert contents(program.folder / "run.h5") == right


def test_a_run_leaves_a_killed_study_alone(program):
    (program.folder / "study.toml").write_text(STUDY + "solver.step = [1e-3, 1e-8]")
    process = program.start("study", "study.toml", "-o", "out.h5")
    wait_for(lambda: list(program.folder.glob("out.h5.journal/group-*")), process)
    process.kill()
    finished(process, -signal.SIGKILL)
    for flags in ([], ["--resume"]):
        assert "unfinished study" in the_error(program(*RUN, "-o", "out.h5", *flags, code=2))
    program(*RUN, "-o", "out.h5", "--force")
    assert program.files("out.h5") == ["out.h5"]


def test_a_study_leaves_an_unfinished_run_alone(program):
    (program.folder / "study.toml").write_text(STUDY)
    program(*RUN, "-o", "out.h5", *STOP, code=75)
    (program.folder / "out.h5").unlink()
    for flags in ([], ["--resume"]):
        refusal = program("study", "study.toml", "-o", "out.h5", *flags, code=2)
        assert "unfinished run" in the_error(refusal)


@pytest.mark.parametrize("command", [RUN, ["study", "study.toml"]], ids=["run", "study"])
def test_netcdf4_can_append(program, command):
    (program.folder / "study.toml").write_text(STUDY)
    summary = json.loads(program(*command, "-o", "out.h5", "--json", ranks=2).stdout)
    before = contents(program.folder / "out.h5")
    with netCDF4.Dataset(program.folder / "out.h5", "a") as file:
        file.note = "mine"
        file.createVariable("mine", "f8", [next(iter(file.dimensions))])[:] = 1
    after = contents(program.folder / "out.h5")
    assert after.pop("mine")
    assert after == before
    assert json.loads(program("info", "out.h5", "--json").stdout) == summary
