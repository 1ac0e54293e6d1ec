"""Fixtures for the tests that drive the built program as a user would."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    # mpirun otherwise lingers for two seconds after any exit code but 0.
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}


class Program:
    """Runs sweepsim in a scratch folder that holds copies of the example scenarios."""

    def __init__(self, folder):
        self.folder = folder
        self.binary = str(Path(os.environ.get("SWEEPSIM", ROOT / "build/bin/sweepsim")).resolve())
        self.environment = {**os.environ, **MPI_ENVIRONMENT}
        shutil.copytree(ROOT / "jobs/scenarios", folder, dirs_exist_ok=True)

    def command(self, *arguments, ranks=0, sets=()):
        launcher = (
            [*shlex.split(os.environ.get("SWEEPSIM_LAUNCHER", "mpirun -n")), str(ranks)]
            if ranks
            else []
        )
        overrides = [word for assignment in sets for word in ("--set", assignment)]
        return [*launcher, self.binary, *map(str, arguments), *overrides]

    def start(self, *arguments, ranks=0, sets=(), **options):
        options = {
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "stdin": subprocess.DEVNULL,
            **options,
        }
        command = self.command(*arguments, ranks=ranks, sets=sets)
        return subprocess.Popen(
            command, cwd=self.folder, env=self.environment, text=True, **options
        )

    def __call__(self, *arguments, code=0, **options):
        """Waits for the end, and demands the exit code."""
        with self.start(*arguments, **options) as process:
            try:
                out, err = process.communicate(timeout=240)
            except subprocess.TimeoutExpired:
                process.kill()
                raise
        assert process.returncode == code, f"{out}\n{err}"
        return subprocess.CompletedProcess(process.args, code, out, err)


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path)
