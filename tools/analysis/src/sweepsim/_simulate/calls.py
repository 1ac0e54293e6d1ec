"""The three public calls."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from .._errors import InputError
from .._grid import unstack
from .._open import open_result
from .inputs import Inputs, Scenario, Settings
from .program import call

Output = str | os.PathLike[str] | None


def run(
    scenario: Scenario,
    *,
    set: Settings | None = None,
    ranks: int = 1,
    output: Output = None,
    force: bool = False,
    resume: bool = False,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run a scenario, given as a path or a nested dict, and return what `open` would.

    `set` overrides keys, as in `{"agents.count": 8}`. Without `output` the result is held in
    memory, and nothing stays on disk. An interrupt leaves a checkpoint beside `output`, from
    which `resume=True` goes on. A collision is a result: see `attrs["status"]`.
    """
    with _prepared(scenario, set, output, force) as (inputs, target):
        arguments = ["run", _plain(inputs.path), *inputs.arguments()]
        return _produce(arguments, inputs, target, output, (force, resume), ranks, progress)


def study(
    scenario: Scenario,
    vary: Settings | None = None,
    *,
    together: Settings | Sequence[Settings] = (),
    set: Settings | None = None,
    ranks: int = 1,
    ranks_per_case: int = 1,
    trajectories: bool = False,
    output: Output = None,
    force: bool = False,
    resume: bool = False,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run every combination of the values in `vary`, and return them with its keys as dimensions.

    The keys in each dict of `together` go in step. The other arguments are as in `run`, or in a
    study file. Without `vary` and `together`, `scenario` is the path of a study file.
    """
    if trajectories and output is None:
        raise InputError("trajectories: they are stored beside the output; give output too")
    groups = [together] if isinstance(together, Mapping) else list(together)
    with _prepared(scenario, set, output, force) as (inputs, target):
        if vary is None and not groups and not isinstance(scenario, Mapping):
            arguments = ["study", _plain(inputs.path), *inputs.arguments()]
        else:
            own = {"ranks_per_case": ranks_per_case, "trajectories": trajectories}
            arguments = ["study", str(inputs.write_study(own, vary or {}, groups))]
        with _produce(arguments, inputs, target, output, (force, resume), ranks, progress) as cases:
            return unstack(cases)


def check(scenario: Scenario, *, set: Settings | None = None, ranks: int = 1) -> dict[str, Any]:
    """What `sweepsim check --json` says of a scenario: bounds, the step, time and memory."""
    with _prepared(scenario, set, None, False) as (inputs, _):
        return _forecast(inputs, ranks)


@contextmanager
def _prepared(
    scenario: Scenario, overrides: Settings | None, output: Output, force: bool
) -> Iterator[tuple[Inputs, Path]]:
    with TemporaryDirectory(prefix="sweepsim-") as folder:
        kept = None if output is None else Path(output).expanduser()
        inputs = Inputs(scenario, overrides, Path(folder), kept)
        inputs.write_grid(replace=force)
        yield inputs, kept or Path(folder, "result.h5")


def _produce(
    arguments: list[str],
    inputs: Inputs,
    target: Path,
    output: Output,
    flags: tuple[bool, bool],
    ranks: int,
    progress: bool | None,
) -> xr.Dataset:
    arguments += ["-o", _plain(target), "--json"]
    arguments += [flag for flag, given in zip(("--force", "--resume"), flags, strict=True) if given]
    try:
        call(arguments, ranks=ranks, progress=progress, tidy=inputs.tidy)
    except InputError as error:
        if "--force" in str(error) or "--resume" in str(error):
            error.add_note("From Python, pass force=True or resume=True.")
        raise
    data = open_result(target)
    if output is None:
        with data:
            data.load()
        data.encoding["source"] = f"the {arguments[0]}"
    return data


def _forecast(inputs: Inputs, ranks: int) -> dict[str, Any]:
    arguments = ["check", _plain(inputs.path), *inputs.arguments(), "--json"]
    forecast: dict[str, Any] = json.loads(
        call(arguments, ranks=ranks, progress=False, tidy=inputs.tidy)
    )
    return forecast


def _plain(path: Path) -> str:
    """A path that cannot be taken for a flag."""
    return f"./{path}" if str(path).startswith("-") else str(path)
