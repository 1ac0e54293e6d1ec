"""The PBS script's own logic. There is no PBS here: `qsub` runs the script at once."""

import json
import os
import subprocess
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "jobs/pbs/run.pbs"


def test_a_stopped_job_submits_itself_again(program):
    qsub = program.folder / "qsub"
    qsub.write_text('#!/bin/sh\necho "attempt $ATTEMPT"\nSWEEPSIM_WALL_TIME=1h exec bash "$2"\n')
    qsub.chmod(0o755)
    environment = program.environment | {
        "PATH": f"{program.folder}:{os.environ['PATH']}",
        "PBS_O_WORKDIR": str(program.folder),
        "SWEEPSIM": program.binary,
        "SWEEPSIM_MPIRUN": "env",
        "SWEEPSIM_WALL_TIME": "1ms",
        "INPUT": "paper.toml",
        "OUTPUT": "my run.h5",
    }
    job = subprocess.run(["bash", SCRIPT], env=environment, capture_output=True, text=True)
    assert job.returncode == 0, job.stderr
    assert job.stdout.index("Stopped") < job.stdout.index("attempt 2")
    assert json.loads(program("info", "my run.h5", "--json").stdout)["status"] == "completed"
