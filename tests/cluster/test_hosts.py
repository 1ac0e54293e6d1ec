"""Runs and studies across three hosts."""

import json
import shutil
import signal
import tempfile
from pathlib import Path

import pytest
from driver import MPI_IO, ROOT, contents, finished, the_error, wait_for
from hosts import NAMES, Hosts, can_make_hosts

pytestmark = pytest.mark.skipif(not can_make_hosts(), reason="namespaces take root and iproute2")

LARGE = ["run", "dense.toml", "--set", "output.frames=20", "--json"]
GAINS = 'scenario = "paper.toml"\n[vary]\npartition.gain = { from = 0.5, to = 2, count = 60 }\n'
# The first five are short, and show that the work has begun.
LONG_CASES = f'scenario = "paper.toml"\n[vary]\nsolver.step = {[1e-3] * 5 + [1e-8] * 5}'


@pytest.fixture
def hosts(program):
    # pytest's own folders have names too long for a socket.
    with tempfile.TemporaryDirectory(prefix="hosts-", dir="/tmp") as folder:
        hosts = Hosts(Path(folder))
        program.launcher = hosts.launcher(program.folder, slots=2)
        yield hosts
        hosts.close()


def assert_same(program, first, second):
    assert contents(program.folder / first) == contents(program.folder / second)


def hide(hosts, folder, names=NAMES[1:]):
    for name in names:
        hosts.run(name, f"mount -t tmpfs none '{folder}'")


def test_the_hosts_have_no_way_out(hosts):
    for name in NAMES:
        assert [line.split()[0] for line in hosts.run(name, "ip route").splitlines()] == [
            "10.77.0.0/24"
        ]


@pytest.mark.parametrize("mpi_io", MPI_IO)
def test_the_papers_example(program, hosts, mpi_io):
    program.environment |= MPI_IO[mpi_io]
    summary = program("run", "paper.toml", "-o", "hosts.h5", "--json", ranks=5).stdout
    paper = json.loads((ROOT / "tests/data/expected.json").read_text())[0]
    assert json.loads(summary)["sweep_time"] == pytest.approx(paper["sweep_time"], rel=1e-7)
    assert all(hosts.bytes_sent(name) > 1249 * 4 * 8 for name in NAMES)
    program("run", "paper.toml", "-o", "alone.h5")
    assert_same(program, "hosts.h5", "alone.h5")


def test_a_large_run_is_stopped_killed_and_resumed(program, hosts):
    command = [*LARGE, "-o", "hosts.h5", "--resume"]
    program(*command, "--max-wall-time", "1ms", ranks=6, code=75)

    process = program.start(*command, ranks=5, sets=["checkpoint.interval=0"])
    wait_for((program.folder / "hosts.h5.checkpoint.old").exists, process)
    hosts.power_cut()
    finished(process, None)
    assert json.loads(program("info", "hosts.h5", "--json").stdout)["status"] == "stopped"

    assert json.loads(program(*command, ranks=6).stdout)["agents"] == 100_000
    program(*LARGE, "-o", "alone.h5")
    assert_same(program, "hosts.h5", "alone.h5")


@pytest.mark.parametrize("per_case", [1, 3])
def test_a_study_is_stopped_and_resumed(program, hosts, per_case):
    step = 1e-5 if per_case == 1 else 0.01  # seconds in all, or the signal could come too late
    (program.folder / "study.toml").write_text(f"{GAINS}[set]\nsolver.step = {step}")
    command = ["study", "study.toml", "--resume", "--set", f"ranks_per_case={per_case}", "-o"]
    process = program.start(*command, "hosts.h5", ranks=6)
    log = program.folder / "hosts.h5.journal/group-1"
    wait_for(lambda: log.exists() and log.stat().st_size > 0, process)
    process.send_signal(signal.SIGUSR1)
    finished(process, 75)
    program(*command, "hosts.h5", ranks=5)
    program(*command, "alone.h5")
    assert_same(program, "hosts.h5", "alone.h5")


def test_hosts_do_not_wait_for_rank_0(program, hosts):
    """Rank 0 is stuck in the first write of its first case, and the others do all the rest."""
    program.launcher = hosts.launcher(program.folder, slots=1)
    (program.folder / "study.toml").write_text(f"trajectories = true\n{GAINS}")
    stall = {"FAULTS": "pwrite:1:stall", "FAULTY_FILES": ".runs/", "FAULTY_RANK": 0}
    process = program.start("study", "study.toml", "-o", "s.h5", ranks=3, faults=stall)
    wait_for(lambda: len(list(program.folder.glob("s.h5.runs/*.h5"))) == 59, process, pause=0.1)


def test_only_rank_0_needs_the_inputs(program, hosts):
    shutil.copytree(ROOT / "jobs/fields", program.folder / "in")
    (program.folder / "in/study.toml").write_text(
        'scenario = "pond.toml"\n[vary]\nregion.heading = [0, 30, 60, 90]\n'
        "[set]\npartition.steps_per_agent = 20"
    )
    hide(hosts, program.folder / "in")
    for command in (["run", "in/pond.toml"], ["study", "in/study.toml"]):
        program(*command, "--force", "-o", "hosts.h5", ranks=5)
        program(*command, "--force", "-o", "alone.h5")
        assert_same(program, "hosts.h5", "alone.h5")


@pytest.mark.parametrize("command", [["run", "paper.toml"], ["study", "study.toml"]])
@pytest.mark.parametrize("output", ["out/it.h5", "out/deeper/it.h5"])
def test_a_host_that_cannot_see_the_output_is_named(program, hosts, command, output):
    (program.folder / "study.toml").write_text(GAINS)
    (program.folder / "out/deeper").mkdir(parents=True)
    hide(hosts, program.folder / "out", ["h3"])
    assert "rank 4 on h3 cannot see" in the_error(program(*command, "-o", output, ranks=5, code=1))
    assert [path for path in program.folder.glob("out/**/*") if path.is_file()] == []


@pytest.mark.parametrize(
    ("command", "sign_of_work", "limit"),
    [
        (["run", "paper.toml", "--set", "solver.step=1e-8"], ".checkpoint", "--max-wall-time"),
        (["study", "study.toml"], ".journal/group-", "--max-wall-time"),
        (["run", "paper.toml", "--set", "solver.step=1e-8"], ".checkpoint", "--max-silence"),
    ],
)
def test_a_lost_link_ends_the_job(program, hosts, command, sign_of_work, limit):
    (program.folder / "study.toml").write_text(LONG_CASES)
    command = [*command, "-o", "it.h5", "--resume", "--set", "checkpoint.interval=0"]
    process = program.start(*command, limit, "12" if "wall" in limit else "2", ranks=5)
    wait_for(lambda: program.files(f"it.h5{sign_of_work}"), process)
    hosts.set_link("h3", "down")
    # Left to the network, this would take a quarter of an hour.
    process.wait(timeout=60)
    hosts.power_cut()
    result = finished(process, None)
    assert result.returncode not in (0, 75)
    assert "no answer from the other ranks" in the_error(result)
    assert limit in the_error(result)
    program(*command, "--max-wall-time", "1ms", code=75)
