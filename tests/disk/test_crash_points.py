"""A kill or an error at each call that changes a file, in turn. The same command must recover."""

import errno
import itertools
import shutil
import signal

import pytest
from driver import contents, the_error

RUN = ["run", "paper.toml", "--set", "checkpoint.interval=0", "--set", "solver.step=0.016"]
JOBS = {
    "run": RUN,
    "collision": [*RUN, "--set", "agents.count=16", "--set", "solver.step=0.001"],
    "study": ["study", "study.toml"],
}


@pytest.mark.parametrize("what", ["kill", errno.ENOSPC])
@pytest.mark.parametrize("job", JOBS)
def test_each_change_goes_wrong(program, job, what):
    (program.folder / "study.toml").write_text(
        'scenario = "paper.toml"\n[vary]\npartition.gain = [1, 2, 3]'
    )
    done = 3 if job == "collision" else 0
    program(*JOBS[job], "-o", "whole.h5", code=done)
    whole = contents(program.folder / "whole.h5")
    command = [*JOBS[job], "-o", "out/it.h5", "--resume"]
    folder = program.folder / "out"
    broken = 0
    for call in itertools.count(1):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        program(*command, "--max-wall-time", "1ms", code=75)
        faults = {"FAULTS": f"change:{call}:{what}", "FAULTY_FILES": "it.h5"}
        first = program(*command, faults=faults, code=None)
        if first.returncode == done:
            assert contents(folder / "it.h5") == whole
            if call > broken + 5:  # some errors do no harm
                break
        elif what == "kill":
            assert first.returncode == -signal.SIGKILL
        else:
            assert first.returncode == 1
            assert "No space left" in the_error(first), call
        broken += first.returncode != done
        program(*command, code=done)
        assert contents(folder / "it.h5") == whole, call
    assert broken > 8
