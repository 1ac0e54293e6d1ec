"""Stops, kills and damage: the finished file must have the bits of an unbroken run."""

import json
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import pytest

RUN = ["run", "wide.toml", "--set", "agents.count=4000", "--set", "solver.step=0.0004", "--json"]
RESUME = [*RUN, "-o", "run.h5", "--resume"]
EVERY_BATCH = ["checkpoint.interval=0"]


def contents(path):
    with h5py.File(path) as file:
        return {name: dataset[...].tobytes() for name, dataset in file.items()}


@pytest.fixture
def finish(program, request):
    """Resumes to the end, and compares with an unbroken run, which is made once."""

    def resume_and_compare(ranks=0):
        if not hasattr(request.module, "unbroken"):
            program(*RUN, "-o", "unbroken.h5")
            request.module.unbroken = contents(program.folder / "unbroken.h5")
        result = program(*RESUME, ranks=ranks)
        assert contents(program.folder / "run.h5") == request.module.unbroken
        assert [path.name for path in program.folder.glob("run.h5*")] == ["run.h5"]
        return result

    return resume_and_compare


def wait_for(path, process):
    while not path.exists() and process.poll() is None:
        time.sleep(0.001)


def children(process):
    tasks = Path(f"/proc/{process.pid}/task")
    return [int(pid) for path in tasks.glob("*/children") for pid in path.read_text().split()]


def stop_early(program, **options):
    result = program(*RESUME, "--max-wall-time", "1ms", code=75, **options)
    return json.loads(result.stdout)


def test_one_command_line_serves_every_attempt(program, finish):
    steps = [stop_early(program, ranks=ranks)["steps"] for ranks in (2, 0, 3)]
    assert 0 < steps[0] < steps[1] < steps[2]
    assert json.loads(program("info", "run.h5", "--json").stdout)["status"] == "stopped"
    assert "--resume" in program(*RUN, "-o", "run.h5", code=2).stderr
    summary = finish(ranks=2).stdout
    written = (program.folder / "run.h5").stat().st_mtime_ns
    assert program(*RESUME).stdout == summary
    assert (program.folder / "run.h5").stat().st_mtime_ns == written


@pytest.mark.parametrize(
    ("number", "ranks"), [(signal.SIGUSR1, 2), (signal.SIGUSR1, 0), (signal.SIGINT, 0)]
)
def test_a_signal_stops_the_run_with_a_checkpoint(program, number, ranks):
    endless = ["run", "paper.toml", "-o", "run.h5", "--set", "solver.step=1e-8", "--json"]
    with program.start(*endless, ranks=ranks) as process:
        wait_for(program.folder / "run.h5.partial", process)
        assert "another sweepsim" in program(*endless, "--force", code=2).stderr
        process.send_signal(number)
        out, _ = process.communicate(timeout=60)
    assert process.returncode == 75
    later = program(*endless, "--resume", "--max-wall-time", "1ms", code=75)
    assert json.loads(later.stdout)["steps"] > json.loads(out[out.index("{") :])["steps"]


def test_a_changed_scenario_is_refused_by_key(program, finish):
    stop_early(program)
    refusal = program(*RESUME, sets=["partition.gain=0.3"], code=2).stderr
    assert "partition.gain was 0.25 and is now 0.3" in refusal
    finish()
    assert "partition.gain" in program(*RESUME, sets=["partition.gain=0.3"], code=2).stderr


def test_a_stopped_run_keeps_the_result_it_is_to_replace(program, finish):
    program("run", "paper.toml", "-o", "run.h5")
    old = contents(program.folder / "run.h5")
    program(*RUN, "-o", "run.h5", "--force", "--max-wall-time", "1ms", code=75)
    assert contents(program.folder / "run.h5") == old
    finish()


@pytest.mark.parametrize("seed", range(3))
def test_kills_at_random_moments(program, finish, seed):
    chance = random.Random(seed)
    killed = 0
    for _ in range(6):
        with program.start(*RESUME, sets=EVERY_BATCH) as process:
            if chance.random() < 0.5:
                wait_for(program.folder / "run.h5.checkpoint.new", process)
                time.sleep(chance.uniform(0, 0.003))
            else:
                time.sleep(chance.uniform(0.02, 0.2))
            process.kill()
        killed += process.returncode == -signal.SIGKILL
    assert killed > 0
    finish(ranks=seed)


def test_a_kill_while_the_summary_is_written(program, finish):
    with program.start(*RESUME, sets=EVERY_BATCH) as process:
        while not (program.folder / "run.h5.partial.undo").exists() and process.poll() is None:
            pass
        process.kill()
    if (program.folder / "run.h5.partial").exists():
        with (program.folder / "run.h5.partial").open("r+b") as file:
            file.write(bytes(1000))  # as a torn write of the header would leave it
    finish()


def test_one_rank_of_three_is_killed(program, finish):
    with program.start(*RESUME, sets=EVERY_BATCH, ranks=3) as process:
        wait_for(program.folder / "run.h5.checkpoint", process)
        os.kill(children(process)[1], signal.SIGKILL)
        process.communicate(timeout=60)
    assert process.returncode not in (0, 75)
    finish(ranks=2)


def damage(path, how):
    data = bytearray(path.read_bytes())
    if how == "cut":
        del data[len(data) // 2 :]
    else:
        data[{"header": 100, "state": len(data) // 2}[how]] ^= 0x10
    path.write_bytes(data)


@pytest.mark.parametrize("how", ["cut", "header", "state"])
def test_a_damaged_checkpoint_falls_back_or_is_named(program, finish, how):
    stop_early(program)
    checkpoint = program.folder / "run.h5.checkpoint"
    sound = checkpoint.read_bytes()
    damage(checkpoint, how)
    assert "checkpoint is damaged" in program(*RESUME, ranks=2, code=2).stderr

    checkpoint.write_bytes(sound)
    stop_early(program)
    damage(checkpoint, how)
    assert "the one before it" in finish(ranks=2).stderr


def test_lost_frames_are_named(program):
    stop_early(program)
    damage(program.folder / "run.h5.partial", "cut")
    assert ".partial" in program(*RESUME, code=2).stderr


@pytest.fixture
def small_disk(program):
    disk = program.folder / "disk"
    disk.mkdir()
    mount = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk], check=False)
    if mount.returncode != 0:
        pytest.skip("mounting a small disk takes root")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_full_disk_stops_all_ranks_and_loses_nothing(program, finish, small_disk):
    (program.folder / "run.h5").symlink_to(small_disk / "run.h5")
    too_many = program(*RESUME, sets=["output.frames=all"], ranks=2, code=1).stderr
    assert too_many.count("No space left") == 1
    assert list(small_disk.iterdir()) == []

    stop_early(program)
    filler = small_disk / "filler"
    filler.write_bytes(bytes(shutil.disk_usage(small_disk).free))
    assert program(*RESUME, sets=EVERY_BATCH, ranks=2, code=1).stderr.count("No space left") == 1
    filler.unlink()
    finish()
