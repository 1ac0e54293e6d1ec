"""Starting the program, following what it says, and stopping it."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from .._errors import InputError

_PROGRESS = re.compile(r"sweepsim: +\d+%  \w+ (\d+) of (\d+)")
_MESSAGE = re.compile(r"^sweepsim: (error|warning): (.*(?:\n +.*)*)", re.MULTILINE)
_BAD_INPUT = 2
# Done, ended by a collision, and stopped by a limit: each leaves a result.
_LEAVE_A_RESULT = (0, 3, 75)
_SECONDS_TO_STOP = 60


class MissingProgram(InputError, FileNotFoundError):
    """The simulator or its launcher is not installed."""


def call(
    arguments: Sequence[str], *, ranks: int, progress: bool | None, tidy: Callable[[str], str]
) -> str:
    """Returns what the program prints. `tidy` rewrites its messages."""
    environment = os.environ | {"SWEEPSIM_PROGRESS_LINES": "1"}
    command = [*_launcher(ranks, environment), _program(), *arguments]
    if setpriv := shutil.which("setpriv"):  # So that a killed notebook leaves no run behind.
        command = [setpriv, "--pdeathsig", "TERM", *command]
    with (
        tempfile.TemporaryFile("w+") as printed,
        # In a session of its own, Ctrl-C does not reach mpirun, which would allow no checkpoint.
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.PIPE,
            env=environment,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        ) as process,
    ):
        assert process.stderr is not None
        try:
            said = tidy(_follow(process.stderr, arguments[0], progress, tidy))
            status = process.wait()
        except BaseException:
            _stop(process)
            raise
        if status not in _LEAVE_A_RESULT:
            errors = [text for kind, text in _MESSAGE.findall(said) if kind == "error"]
            message = errors[0] if errors else f"sweepsim ended with status {status}: {said}"
            raise InputError(message) if status == _BAD_INPUT else RuntimeError(message.strip())
        printed.seek(0)
        return printed.read()


def _program() -> str:
    name = os.environ.get("SWEEPSIM", "sweepsim")
    # A checkout has its virtual environment in build/venv, and its program in build/bin.
    nearby = (Path(sys.prefix, "bin"), Path(sys.prefix).parent / "bin")
    found = shutil.which(name) or shutil.which(name, path=os.pathsep.join(map(str, nearby)))
    if found is None:
        raise MissingProgram(
            f"the program {name} was not found, and this package needs it to simulate. Build it "
            "with tools/demo in a checkout of sweepsim, or install it as the README shows; then "
            "put it on the PATH, or name it in the environment variable SWEEPSIM"
        )
    return os.path.abspath(found)


def _launcher(ranks: int, environment: dict[str, str]) -> list[str]:
    if isinstance(ranks, bool) or ranks != int(ranks) or ranks < 1:
        raise InputError(f"ranks: {ranks!r} is not allowed; give a whole number from 1")
    if ranks == 1:
        return []
    words = shlex.split(environment.get("SWEEPSIM_LAUNCHER", "")) or ["mpirun"]
    if shutil.which(words[0]) is None:
        raise MissingProgram(
            f"ranks={ranks} needs the launcher {words[0]}, which was not found; install Open MPI, "
            'or set SWEEPSIM_LAUNCHER to something like "srun --mpi=pmix -n"'
        )
    if words == ["mpirun"]:
        version = subprocess.run([*words, "--version"], capture_output=True, text=True).stdout
        words += ["--oversubscribe", "--bind-to", "none", "-n"] if "Open" in version else ["-n"]
    # Notebooks in containers run as root.
    environment.setdefault("OMPI_ALLOW_RUN_AS_ROOT", "1")
    environment.setdefault("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
    return [*words, str(int(ranks))]


def _follow(
    lines: Iterable[str], command: str, show: bool | None, tidy: Callable[[str], str]
) -> str:
    """Draws the bar and passes on warnings as they come. Returns all else."""
    with warnings.catch_warnings():  # Without widgets, a notebook gets a bar of text.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    if show is None:
        show = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    said, bar = [], None
    try:
        for line in lines:
            if counts := _PROGRESS.match(line):
                done, total = map(int, counts.groups())
                if bar is None:
                    unit = "case" if command == "study" else "step"
                    bar = tqdm(total=total, initial=done, unit=unit, disable=not show, leave=False)
                bar.update(done - bar.n)
            elif (message := _MESSAGE.match(line)) and message[1] == "warning":
                warnings.warn(tidy(message[2]), stacklevel=5)
            else:
                said.append(line)
    finally:
        if bar is not None:
            bar.close()
    return "".join(said)


def _stop(process: subprocess.Popen[str]) -> None:
    """Asks for a checkpoint. A second interrupt does not wait for it."""
    with suppress(KeyboardInterrupt, subprocess.TimeoutExpired):
        process.send_signal(signal.SIGUSR1)
        process.communicate(timeout=_SECONDS_TO_STOP)
    if process.poll() is None:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
