"""Stops, kills and damage: the finished file must have the bits of an unbroken run."""

import json
import os
import random
import signal
import time

import h5py
import pytest
from driver import contents, descendants, finished, the_error, wait_for

RUN = ["run", "wide.toml", "--set", "agents.count=4000", "--set", "solver.step=0.0004", "--json"]
RESUME = [*RUN, "-o", "run.h5", "--resume"]
ENDLESS = ["run", "paper.toml", "-o", "run.h5", "--set", "solver.step=1e-8", "--json"]
EVERY_BATCH = ["checkpoint.interval=0"]


@pytest.fixture
def finish(program, request):
    """Resumes to the end, and compares with an unbroken run, which is made once."""

    def resume_and_compare(ranks=0):
        if not hasattr(request.module, "unbroken"):
            program(*RUN, "-o", "unbroken.h5")
            request.module.unbroken = contents(program.folder / "unbroken.h5")
        result = program(*RESUME, ranks=ranks)
        assert contents(program.folder / "run.h5") == request.module.unbroken
        assert program.files("run.h5") == ["run.h5"]
        return result

    return resume_and_compare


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
    ("numbers", "ranks"),
    [
        ([signal.SIGUSR1], 2),
        ([signal.SIGUSR1], 0),
        ([signal.SIGINT], 0),
        ([signal.SIGTERM, signal.SIGTERM], 0),  # as timeout sends them
    ],
)
def test_a_signal_stops_the_run_with_a_checkpoint(program, numbers, ranks):
    process = program.start(*ENDLESS, ranks=ranks)
    wait_for((program.folder / "run.h5.partial").exists, process)
    assert "another sweepsim" in program(*ENDLESS, "--force", code=2).stderr
    for number in numbers:
        process.send_signal(number)
        time.sleep(0.0005)  # or the kernel would merge them
    out = finished(process, 75).stdout
    later = program(*ENDLESS, "--resume", "--max-wall-time", "1ms", code=75)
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


def test_one_rank_of_three_is_killed(program, finish):
    kill = {"FAULTS": "fsync:3:kill", "FAULTY_FILES": ".partial", "FAULTY_RANK": 1}
    stop_early(program)
    result = program(*RESUME, sets=EVERY_BATCH, ranks=3, faults=kill, code=None)
    assert result.returncode not in (0, 75)
    finish(ranks=2)


def test_a_stuck_rank_is_given_up_on(program):
    process = program.start(*ENDLESS, "--max-silence", "1", ranks=2, sets=EVERY_BATCH)
    wait_for((program.folder / "run.h5.checkpoint").exists, process)
    stuck = descendants(process.pid)[-1]
    os.kill(stuck, signal.SIGSTOP)
    try:
        process.wait(timeout=60)
    finally:
        os.kill(stuck, signal.SIGKILL)
    assert process.returncode not in (0, 75)
    assert "--max-silence allows no more" in the_error(finished(process, None))


def flip(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 0x10
    path.write_bytes(data)


def damage(path, how):
    size = path.stat().st_size
    if how == "cut":
        os.truncate(path, size // 2)
    else:
        flip(path, {"header": 100, "state": size // 2}[how])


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


def test_damaged_frames_fall_back_to_the_checkpoint_before(program, finish):
    stop_early(program)
    stop_early(program)
    with h5py.File(program.folder / "run.h5") as file:
        frames = len(file["time"])
    with h5py.File(program.folder / "run.h5.partial") as file:
        last_frame = file["swept"].id.get_offset() + 8 * 4000 * (frames - 1)
    flip(program.folder / "run.h5.partial", last_frame + 99)
    assert "frames are damaged; going on from the one before it" in finish().stderr


@pytest.mark.parametrize("name", ["run.h5.partial", "run.h5.checkpoint"])
def test_no_flipped_byte_is_ever_published(program, name):
    run = ["run", "paper.toml", "--set", "output.frames=all", "--set", "solver.step=0.004", "-o"]
    program(*run, "whole.h5")
    whole = contents(program.folder / "whole.h5")
    program(*run, "run.h5", "--max-wall-time", "1ms", code=75)
    saved = {path: path.read_bytes() for path in program.folder.glob("run.h5*")}
    used = [at for at, byte in enumerate(saved[program.folder / name]) if byte]
    codes = set()
    for offset in random.Random(1).sample(used, 80):
        for path, data in saved.items():
            path.write_bytes(data)
        flip(program.folder / name, offset)
        result = program(*run, "run.h5", "--resume", code=None)
        codes.add(result.returncode)
        if result.returncode == 0:
            assert contents(program.folder / "run.h5") == whole, offset
        else:
            assert "damaged" in the_error(result), offset
    assert codes <= {0, 2}
    assert 2 in codes
