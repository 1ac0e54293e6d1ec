"""Result files for the tests. All come from the real simulator, which SWEEPSIM names."""

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

import sweepsim
from fields import POND_FIELD, WEEDS
from scenarios import FIELD, PAPER, WEEDY_FIELD
from sweepsim._cli import main

matplotlib.use("agg")


def pytest_sessionfinish(session):
    """Under CI=true a skipped test is a failure, since it checked nothing."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") == "true" and reporter.stats.get("skipped"):
        reporter.write_line("\nCI=true allows no skipped test", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


class Simulator:
    """Runs each distinct case once a session."""

    def __init__(self, program, folder):
        self.program, self.folder, self._results = program, folder, {}
        (folder / "paper.toml").write_text(PAPER)
        (folder / "field.toml").write_text(FIELD)
        (folder / "weedy.toml").write_text(WEEDY_FIELD)
        (folder / "field.wkt").write_text(POND_FIELD.wkt)
        (folder / "weeds.asc").write_text(WEEDS)

    def call(self, *arguments):
        command = [self.program, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert done.returncode in (0, 3), done.stderr  # 3 is a collision.

    def run(self, scenario="paper", **settings):
        """A run's file. The keyword agents__count=3 sets agents.count."""
        options = [
            word
            for key, value in settings.items()
            for word in ("--set", f"{key.replace('__', '.')}={json.dumps(value)}")
        ]
        return self._result("run", self.folder / f"{scenario}.toml", *options)

    def study(self, vary):
        text = f'scenario = "paper.toml"\n[vary]\n{vary}\n'
        path = self.folder / f"study-{abs(hash(text))}.toml"
        path.write_text(text)
        return self._result("study", path)

    def _result(self, *arguments):
        if arguments not in self._results:
            path = self.folder / f"{arguments[0]}-{len(self._results)}.h5"
            self.call(*arguments, "-o", path, "--force", "--quiet")
            self._results[arguments] = path
        return self._results[arguments]


@pytest.fixture(scope="session")
def simulator(tmp_path_factory):
    program = shutil.which(os.environ.get("SWEEPSIM", "sweepsim"))
    if program is None:
        pytest.fail("set SWEEPSIM to the simulator, such as build/bin/sweepsim", pytrace=False)
    return Simulator(Path(program).absolute(), tmp_path_factory.mktemp("results"))


@pytest.fixture
def paper(simulator):
    return simulator.run()


@pytest.fixture
def collision(simulator):
    return simulator.run(agents__count=16)


@pytest.fixture
def copy(tmp_path):
    """Copies a result, for a test that changes it."""
    return lambda path, name="copy.h5": Path(shutil.copy(path, tmp_path / name))


@pytest.fixture
def load():
    """Opens results, and closes them after the test."""
    opened = []
    yield lambda path: opened.append(sweepsim.open(path)) or opened[-1]
    for data in opened:
        data.close()


@pytest.fixture
def ax():
    return Figure(figsize=(6, 8)).add_subplot()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def assert_refused(self, *words):
        assert self.status == 2
        assert self.out == ""
        assert len(self.err.splitlines()) == 1
        for word in words:
            assert str(word) in self.err


@pytest.fixture
def analyze(capsys):
    """Runs the command line in this process."""
    return lambda *words: Outcome(main([str(word) for word in words]), *capsys.readouterr())
