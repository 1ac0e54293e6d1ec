"""Disks that are small, fill up, or lose what was written."""

import errno
import shutil
import signal
import subprocess

import pytest
from driver import MPI_IO, contents, finished, the_error, wait_for

RUN = ["run", "dense.toml", "--set", "agents.count=20000", "--set", "agents.sweep_rate=300/n"]
RUN += ["--set", "output.frames=40"]
ON_DISK = [*RUN, "-o", "disk/run.h5", "--resume"]
STOP = ["--max-wall-time", "1ms"]
NO_FALLOCATE = {"FAULTS": f"fallocate:all:{errno.EOPNOTSUPP}"}


@pytest.fixture
def disk(program):
    """36 MB, of which the result takes 25."""
    folder = program.folder / "disk"
    folder.mkdir()
    mount = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=36m", "tmpfs", folder], check=False)
    if mount.returncode != 0:
        pytest.skip("mounting a small disk takes root")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture
def right(program, request):
    if not hasattr(request.module, "unbroken"):
        program(*RUN, "-o", "right.h5")
        request.module.unbroken = contents(program.folder / "right.h5")
    return request.module.unbroken


def fill(disk, leaving=0):
    (disk / "filler").write_bytes(bytes(max(0, shutil.disk_usage(disk).free - leaving)))


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_result_needs_no_room_for_a_copy(program, disk, right, ranks):
    program(*ON_DISK, ranks=ranks)
    assert 2 * (disk / "run.h5").stat().st_blocks * 512 > shutil.disk_usage(disk).total
    assert contents(disk / "run.h5") == right


def test_a_disk_that_is_too_small_fails_at_once(program, disk):
    result = program(*ON_DISK, sets=["output.frames=200"], ranks=2, code=1)
    assert "No space left" in the_error(result)
    assert list(disk.iterdir()) == []


@pytest.mark.parametrize("mpi_io", MPI_IO)
def test_a_full_disk_stops_all_ranks_and_loses_nothing(program, disk, right, mpi_io):
    program.environment |= MPI_IO[mpi_io]
    program(*ON_DISK, *STOP, code=75)
    fill(disk, leaving=100_000)
    result = program(*ON_DISK, sets=["checkpoint.interval=0"], ranks=2, faults=NO_FALLOCATE, code=1)
    assert "No space left" in the_error(result)
    (disk / "filler").unlink()
    program(*ON_DISK)
    assert contents(disk / "run.h5") == right


@pytest.mark.parametrize("mpi_io", MPI_IO)
def test_blocks_are_owned_without_fallocate(program, disk, mpi_io):
    program.environment |= MPI_IO[mpi_io]
    slow = ["solver.step=1e-6"]
    process = program.start(*ON_DISK, sets=slow, ranks=3, faults=NO_FALLOCATE)
    partial = disk / "run.h5.partial"
    wait_for(lambda: partial.exists() and partial.stat().st_blocks * 512 > 25e6, process)
    process.send_signal(signal.SIGUSR1)
    finished(process, 75)
    assert partial.stat().st_blocks * 512 >= partial.stat().st_size


@pytest.mark.parametrize("faults", [None, NO_FALLOCATE])
def test_resuming_a_sparse_copy_reserves_its_room(program, disk, right, faults):
    program(*RUN, "-o", "run.h5", *STOP, code=75)
    subprocess.run(["cp", "--sparse=always", *program.folder.glob("run.h5.*"), disk], check=True)
    fill(disk, leaving=4_000_000)
    assert "No space left" in the_error(program(*ON_DISK, ranks=2, faults=faults, code=1))
    (disk / "filler").unlink()
    program(*ON_DISK, ranks=2, faults=faults)
    assert contents(disk / "run.h5") == right


@pytest.mark.parametrize("name", [".partial", ".checkpoint.new"])
@pytest.mark.parametrize("what", ["lose", errno.EIO])
def test_a_write_that_mpi_io_loses_is_noticed(program, right, name, what):
    command = [*RUN, "-o", "run.h5", "--resume", "--set", "checkpoint.interval=0"]
    program.environment |= MPI_IO["ompio"] | {"OMPI_MCA_fcoll": "individual"}
    faults = {"FAULTS": f"pwrite:all:{what}", "FAULTY_FILES": name, "FAULTY_RANK": 1}
    assert name in the_error(program(*command, ranks=2, faults=faults, code=1))
    assert not (program.folder / "run.h5").exists()
    program(*command, ranks=2)
    assert contents(program.folder / "run.h5") == right


def test_an_early_collision_gives_back_the_spare_frames(program):
    sets = ["agents.count=2000", "output.frames=all"]
    program("run", "paper.toml", "-o", "run.h5", sets=sets, ranks=2, code=3)
    stored = sum(map(len, contents(program.folder / "run.h5").values()))
    assert (program.folder / "run.h5").stat().st_size < 2 * stored + 200_000
