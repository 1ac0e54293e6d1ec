"""The job scripts on a real one-node Slurm, which `tools/slurm-local` starts and stops."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from driver import ROOT, wait_for

SLURM_LOCAL = ROOT / "tools/slurm-local"
FOLDER = "my results"


def host_is_loopback():
    try:
        return socket.gethostbyname(socket.gethostname()).startswith("127.")
    except OSError:
        return False


pytestmark = pytest.mark.skipif(
    not shutil.which("slurmctld", path=os.environ["PATH"] + ":/usr/sbin") or not host_is_loopback(),
    reason="needs slurm-wlm, munge, and a host name that stands for a loopback address",
)


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def sockets_of(pid):
    """The addresses on which a process listens, as the kernel writes them."""
    mine = set()
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # a connection may close meanwhile
            mine.add(os.readlink(link))
    lines = [line for table in Path("/proc/net").glob("tcp*") for line in table.open()]
    rows = [line.split() for line in lines]
    return [row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in mine]


@pytest.fixture(scope="module")
def cluster():
    # pytest's own folders have names too long for a socket.
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as name:
        folder = Path(name)
        assert call(SLURM_LOCAL, "start", folder) == f"export SLURM_CONF={folder}/slurm.conf\n"
        try:
            daemons = [int(path.read_text()) for path in folder.glob("*.pid")]
            yield folder
        finally:
            call(SLURM_LOCAL, "stop", folder)
        assert len(daemons) == 3
        assert not any(Path(f"/proc/{pid}/exe").exists() for pid in daemons)


class Slurm:
    def __init__(self, program, cluster):
        self.folder = program.folder
        # The tests may themselves run in a job of another Slurm.
        self.environment = {
            name: value
            for name, value in program.environment.items()
            if not name.startswith(("SLURM", "SBATCH", "SRUN"))
        } | {"SLURM_CONF": str(cluster / "slurm.conf"), "SWEEPSIM": program.binary}
        (self.folder / FOLDER).mkdir()

    def __call__(self, *command):
        return call(*command, cwd=self.folder, env=self.environment)

    def submit(self, *arguments):
        return self("sbatch", "--parsable", "--output=job.log", *arguments).strip()

    def show(self, job):
        return dict(re.findall(r"(\w+)=(\S*)", self("scontrol", "show", "job", job)))

    def settle(self, job, states=("COMPLETED", "FAILED")):
        wait_for(lambda: self.show(job)["JobState"] in (*states, "COMPLETED", "FAILED"), pause=0.05)
        details = self.show(job)
        assert details["JobState"] in states, self.log()
        return details

    def log(self):
        return (self.folder / "job.log").read_text()


@pytest.fixture
def slurm(program, cluster):
    return Slurm(program, cluster)


def stop_and_requeue(program, slurm, script, arguments, sign_of_work):
    """Warns the job once it is at work, and checks its result against an unbroken one."""
    output = f"{FOLDER}/the result.h5"
    source = shutil.copy(program.folder / arguments[0], program.folder / "the input.toml")
    job = slurm.submit("-n2", ROOT / f"jobs/slurm/{script}.sbatch", source, output, *arguments[1:])
    wait_for(lambda: list(program.folder.glob(output + sign_of_work)))
    slurm("scancel", "--batch", "--signal=USR1", job)
    assert slurm.settle(job, ["PENDING"])["Restarts"] == "1"
    assert "Killed" not in slurm.log()
    assert json.loads(program("info", output, "--json").stdout)["status"] == "stopped"

    # Slurm refuses a job's new credentials if they date from the second in which it was requeued.
    program(script, source, "-o", "unbroken.h5", *arguments[1:])
    time.sleep(1)
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now")
    assert slurm.settle(job)["ExitCode"] == "0:0", slurm.log()
    assert re.findall(r"on 2 ranks in .*: (\w+)", slurm.log()) == ["stopped", "completed"]
    with (
        h5py.File(program.folder / output) as resumed,
        h5py.File(program.folder / "unbroken.h5") as unbroken,
    ):
        for name in unbroken.keys() - {"wall_seconds"}:
            np.testing.assert_array_equal(resumed[name], unbroken[name], err_msg=name)


def test_slurm_listens_on_loopback_only(cluster):
    for daemon in ("slurmctld", "slurmd"):
        addresses = sockets_of(int((cluster / f"{daemon}.pid").read_text()))
        assert addresses
        assert all(re.fullmatch(r"\w{6}7F:\w{4}", address) for address in addresses)


def test_a_second_start_is_refused(cluster):
    again = subprocess.run([SLURM_LOCAL, "start", cluster], capture_output=True, text=True)
    assert (again.returncode, again.stdout) == (2, "")
    assert "stop it first" in again.stderr


@pytest.mark.parametrize("launcher", ["srun --mpi=pmix", "mpirun"])
def test_a_run_is_stopped_and_requeued(program, slurm, launcher):
    slurm.environment["SWEEPSIM_MPIRUN"] = launcher
    sets = ["--set", "solver.step=0.007", "--set", "output.frames=5"]
    stop_and_requeue(program, slurm, "run", ["dense.toml", *sets], ".partial")


def test_a_study_is_stopped_and_requeued(program, slurm):
    (program.folder / "study.toml").write_text(
        'scenario = "paper.toml"\n[vary]\npartition.gain = { from = 1, to = 2, count = 40 }'
    )
    arguments = ["study.toml", "--set", "solver.step=1e-4"]
    stop_and_requeue(program, slurm, "study", arguments, ".journal/group-*")


def test_a_stop_is_requeued_though_a_task_lingers(program, slurm):
    # Under KillOnBadExit, Slurm would kill the second task as soon as the first has ended.
    lingering = program.folder / "lingering"
    lingering.write_text(
        f'#!/bin/sh\n"{program.binary}" "$@"\ncode=$?\nsleep $((SLURM_PROCID * 2))\nexit $code\n'
    )
    lingering.chmod(0o755)
    slurm.environment["SWEEPSIM"] = str(lingering)
    arguments = ["paper.toml", "run.h5", "--max-wall-time", "1ms"]
    job = slurm.submit("-n2", ROOT / "jobs/slurm/run.sbatch", *arguments)
    wait_for(lambda: (program.folder / "run.h5").exists())
    assert slurm.settle(job, ["PENDING"])["Restarts"] == "1"
    slurm("scancel", job)


def test_bad_input_fails_the_job_without_a_requeue(slurm):
    job = slurm.submit("-n2", ROOT / "jobs/slurm/run.sbatch", "absent.toml", "run.h5")
    details = slurm.settle(job)
    assert (details["ExitCode"], details["Restarts"]) == ("2:0", "0")
    assert "absent.toml: cannot be read" in slurm.log()


def test_without_a_launcher_a_job_is_one_rank(program, slurm):
    job = slurm.submit("-n2", "--wrap", '"$SWEEPSIM" run paper.toml -o run.h5 --json --quiet')
    assert slurm.settle(job)["ExitCode"] == "0:0"
    assert json.loads(slurm.log())["ranks"] == 1


def test_the_wrong_pmi_is_refused(program, slurm):
    run = 'srun --mpi=none --kill-on-bad-exit=0 "$SWEEPSIM" run paper.toml -o run.h5'
    assert slurm.settle(slurm.submit("-n2", "--wrap", run))["ExitCode"] == "2:0"
    assert slurm.log().count("launch with srun --mpi=pmix") == 1
    assert not list(program.folder.glob("run.h5*"))


def test_tasks_may_run_alone_by_choice(program, slurm):
    run = 'SWEEPSIM_MPI=0 "$SWEEPSIM" run paper.toml -o "run-$SLURM_PROCID.h5"'
    slurm("srun", "-n2", "--mpi=none", "sh", "-c", run)
    assert sorted(path.name for path in program.folder.glob("run-*")) == ["run-0.h5", "run-1.h5"]


def test_the_time_limit_sends_the_warning(program, slurm):
    # The script's warning is due as soon as a job this short starts. Slurm looks twice a minute.
    slurm.environment["SWEEPSIM_REQUEUES"] = "0"
    endless = ["paper.toml", "run.h5", "--set", "solver.step=2e-9"]
    job = slurm.submit("-n1", "--time=5", ROOT / "jobs/slurm/run.sbatch", *endless)
    assert slurm.settle(job)["ExitCode"] in ("75:0", "138:0"), slurm.log()
    assert "submit the job again" in slurm.log()
