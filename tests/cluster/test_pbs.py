"""The PBS script's own logic. There is no PBS here: `qsub` runs the script at once."""

import json
import os
import subprocess

import pytest
from driver import ROOT

QSTAT = """Job Id: 17.server
    Job_Name = my-sweep
    Account_Name = lab 7
    queue = long
    Output_Path = login:/home/me/my-sweep.o17
    Resource_List.mem = 8gb
    Resource_List.ncpus = 8
    Resource_List.nodect = 2
    Resource_List.mpiprocs = 8
    Resource_List.place = scatter
    Resource_List.select = 2:ncpus=4:mpiproc
\ts=4:mem=4gb
    Resource_List.walltime = 00:50:00
    Variable_List = PBS_O_HOME=/home/me,
\tPBS_O_LANG=C
"""


@pytest.fixture
def submit(program):
    def tool(name, script):
        (program.folder / name).write_text(f"#!/bin/bash\n{script}\n")
        (program.folder / name).chmod(0o755)

    def run(qstat, **variables):
        tool("qstat", qstat)
        tool("launch", 'echo "limit ${*: -1}"; exec "$@"')
        tool(
            "qsub",
            'printf "%s\\n" "$@" >options; echo "attempt $ATTEMPT"\n'
            'unset SWEEPSIM_WALL_TIME; exec bash "${@: -1}"',
        )
        environment = program.environment | {
            "PATH": f"{program.folder}:{os.environ['PATH']}",
            "PBS_JOBID": "17.server",
            "PBS_O_WORKDIR": str(program.folder),
            "SWEEPSIM": program.binary,
            "SWEEPSIM_MPIRUN": "launch",
            "SWEEPSIM_WALL_TIME": "1ms",
            "INPUT": "paper.toml",
            "OUTPUT": "my run.h5",
        }
        job = subprocess.run(
            ["bash", ROOT / "jobs/pbs/run.pbs"],
            env=environment | variables,
            capture_output=True,
            text=True,
        )
        assert job.returncode == 0, job.stderr
        assert job.stdout.index("Stopped") < job.stdout.index("attempt 2")
        assert json.loads(program("info", "my run.h5", "--json").stdout)["status"] == "completed"
        first, *options, _ = (program.folder / "options").read_text().splitlines()
        assert first == "-V"
        return job, set(zip(options[::2], options[1::2], strict=True))

    return run


def test_a_stopped_job_submits_itself_again_with_its_options(submit):
    job, options = submit(f"cat <<'END'\n{QSTAT}END")
    assert options == {
        ("-N", "my-sweep"),
        ("-A", "lab 7"),
        ("-q", "long"),
        ("-l", "select=2:ncpus=4:mpiprocs=4:mem=4gb"),
        ("-l", "place=scatter"),
        ("-l", "walltime=00:50:00"),
    }
    assert f"limit {45 * 60}\n" in job.stdout


def test_without_qstat_the_scripts_own_settings_hold(submit):
    job, options = submit("exit 1", PBS_O_QUEUE="short")
    assert options == {("-q", "short")}
    assert "qstat does not answer" in job.stderr
    assert f"limit {230 * 60}\n" in job.stdout
