"""The launcher of another MPI than the build's."""

import shutil

import pytest
from driver import the_error


@pytest.mark.skipif(not shutil.which("mpiexec.hydra"), reason="needs mpich")
@pytest.mark.parametrize("command", ["run", "study"])
def test_mpichs_mpiexec_is_refused(program, command):
    program.launcher = ["mpiexec.hydra", "-n"]
    result = program(command, "paper.toml", "-o", "out.h5", ranks=3, code=2)
    assert "started 3 tasks, but MPI has 1 rank" in the_error(result)
    assert program.files("out.h5") == []
