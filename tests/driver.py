"""Starts the built program, watches it, and compares what it wrote."""

import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py

ROOT = Path(__file__).parent.parent
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    # mpirun otherwise lingers for two seconds after any exit code but 0.
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}
LAUNCHER = os.environ.get("SWEEPSIM_LAUNCHER", "mpirun --oversubscribe --bind-to none -n")
# Open MPI's two implementations of MPI-IO.
MPI_IO = {"ompio": {"OMPI_MCA_io": "ompio"}, "romio": {"OMPI_MCA_io": "^ompio"}}


class Program:
    """Runs sweepsim in a scratch folder that holds copies of the example scenarios."""

    def __init__(self, folder):
        self.folder = folder
        self.binary = str(Path(os.environ.get("SWEEPSIM", ROOT / "build/bin/sweepsim")).resolve())
        self.environment = {**os.environ, **MPI_ENVIRONMENT}
        self.launcher = shlex.split(LAUNCHER)
        self._started = []
        shutil.copytree(ROOT / "jobs/scenarios", folder, dirs_exist_ok=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            kill_with_descendants(process)

    def command(self, *arguments, ranks=0, sets=(), faults=None):
        """`faults` are the variables that support/faulty_system.cpp reads."""
        launcher = [*self.launcher, str(ranks)] if ranks else []
        if faults:
            shim = Path(self.binary).with_name("libfaulty_system.so")
            assert shim.exists()
            launcher += ["env", f"LD_PRELOAD={shim}", *(f"{k}={v}" for k, v in faults.items())]
        overrides = [word for assignment in sets for word in ("--set", assignment)]
        return [*launcher, self.binary, *map(str, arguments), *overrides]

    def start(self, *arguments, ranks=0, sets=(), faults=None, **options):
        """Whatever still runs when the test ends is killed."""
        options = {
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "stdin": subprocess.DEVNULL,
            **options,
        }
        command = self.command(*arguments, ranks=ranks, sets=sets, faults=faults)
        self._started.append(
            subprocess.Popen(command, cwd=self.folder, env=self.environment, text=True, **options)
        )
        return self._started[-1]

    def __call__(self, *arguments, code=0, **options):
        return finished(self.start(*arguments, **options), code)

    def files(self, output):
        return sorted(path.name for path in self.folder.glob(f"{output}*"))


def finished(process, code=0, timeout=240):
    """Waits for the end, and demands the exit code unless it is None."""
    out, err = process.communicate(timeout=timeout)
    assert code in (None, process.returncode), f"exit {process.returncode}\n{out}\n{err}"
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def wait_for(condition, process=None, pause=0.002):
    """Fails if the process ends first, since a test that came too late would check nothing."""
    deadline = time.monotonic() + 120
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(pause)


def descendants(pid):
    found = []
    with contextlib.suppress(OSError):  # it may end meanwhile
        for listing in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in map(int, listing.read_text().split()):
                found += [child, *descendants(child)]
    return found


def kill_with_descendants(process):
    if process.poll() is None:
        for pid in [process.pid, *descendants(process.pid)]:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    process.wait()
    for pipe in filter(None, (process.stdout, process.stderr)):
        pipe.close()


def contents(path):
    """The bits of every dataset but the timings."""
    with h5py.File(path) as file:
        return {
            name: list(data[...]) if data.dtype == object else data[...].tobytes()
            for name, data in file.items()
            if name != "wall_seconds"
        }


def the_error(result):
    """The one message of a failure."""
    (line,) = (line for line in result.stderr.splitlines() if "sweepsim: error" in line)
    return line
