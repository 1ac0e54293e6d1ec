"""The `sweepsim-analyze` command: arguments, messages and exit codes."""

import argparse
import dataclasses
import json
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NoReturn

import xarray as xr
from matplotlib.figure import Figure

from . import __version__, _tables
from ._audit import audit
from ._errors import InputError, printable
from ._film import FILM_TYPES, film_times, pictures, write_film
from ._open import is_study, open_result, source
from ._output import atomic_output, progress
from ._plots import figures, style
from ._plots.routes import is_route_file, plan_figure
from ._report import write_report
from ._run import Run
from ._study import VALUES, Study

_PROGRAM = "sweepsim-analyze"
_PICTURE_TYPES = (".png", ".pdf", ".svg")
_MOST_PIXELS = 100_000_000
_WIDTHS = {"column": 3.5, "page": 7.16}  # IEEE's, in inches.
_DONE, _FAILED, _BAD_INPUT, _INCONCLUSIVE, _INTERRUPTED = 0, 1, 2, 3, 130

Arguments = argparse.Namespace


def main(argv: Sequence[str] | None = None) -> int:
    arguments = None
    try:
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings():
            # A file name in a script that the font lacks is drawn as boxes, which says as much.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            return int(arguments.action(arguments))
    except InputError as error:
        return _complain(error, _BAD_INPUT)
    except OSError as error:
        output = getattr(arguments, "output", None) or "standard output"
        return _complain(f"{output}: could not be written: {error.strerror or error}", _FAILED)
    except KeyboardInterrupt:
        return _complain("interrupted", _INTERRUPTED)


def _complain(message: object, status: int) -> int:
    print(f"{_PROGRAM}: {printable(message)}", file=sys.stderr)
    return status


def _plot(arguments: Arguments) -> int:
    if is_route_file(arguments.result):
        for option in ("kind", "times", "routes", "value", "where"):
            if getattr(arguments, option) is not None:
                raise InputError(f"{arguments.result}: --{option} is not for routes; leave it out")
        with atomic_output(arguments.output, _PICTURE_TYPES, force=arguments.force) as path:
            _save(lambda: plan_figure(arguments.result, arguments.width), path, arguments)
        return _DONE
    with (
        open_result(arguments.result) as data,
        atomic_output(arguments.output, _PICTURE_TYPES, force=arguments.force) as path,
    ):
        draw = _study_figure if is_study(data) else _run_figure
        _save(lambda: draw(data, arguments), path, arguments)
    return _DONE


def _run_figure(data: xr.Dataset, arguments: Arguments) -> Figure:
    kind = _kind(data, arguments.kind or "sweep", figures.RUN_KINDS)
    _refuse(data, arguments, ("value", "where"), "a study")
    if kind == "sweep":
        if len(arguments.times or ()) > figures.MOST_PANELS:
            raise InputError(f"--times takes at most {figures.MOST_PANELS}; use animate for more")
        return figures.sweep_figure(Run(data), arguments.times, arguments.routes, arguments.width)
    _refuse(data, arguments, ("times", "routes"), "--kind sweep")
    return figures.chart_figure(Run(data), kind, arguments.width)


def _study_figure(data: xr.Dataset, arguments: Arguments) -> Figure:
    _refuse(data, arguments, ("times", "routes"), "a single run")
    study = Study(data)
    for condition in arguments.where or ():
        key, _, text = condition.partition("=")
        study = Study(study.where(key.strip(), text.strip()))
    kind = _kind(data, arguments.kind or figures.default_study_kind(study), figures.STUDY_KINDS)
    return figures.study_figure(study, kind, arguments.value or "time_error", arguments.width)


def _kind(data: xr.Dataset, kind: str, kinds: Sequence[str]) -> str:
    if kind not in kinds:
        raise InputError(
            f"{source(data)}: a {data.attrs['kind']} has no --kind {kind}; "
            f"choose one of {', '.join(kinds)}"
        )
    return kind


def _refuse(data: xr.Dataset, arguments: Arguments, options: Sequence[str], use: str) -> None:
    for option in options:
        if getattr(arguments, option) is not None:
            raise InputError(f"{source(data)}: --{option} is only for {use}; leave it out")


def _save(draw: Callable[[], Figure], path: Path, arguments: Arguments) -> None:
    with style.for_width(arguments.width):
        figure = draw()
        dpi = arguments.dpi or (300 if arguments.width else 150)
        if figure.get_figwidth() * figure.get_figheight() * dpi**2 > _MOST_PIXELS:
            raise InputError(
                f"the picture would have over {_MOST_PIXELS:,} pixels; lower --dpi or --width"
            )
        figure.savefig(path, dpi=dpi)


def _animate(arguments: Arguments) -> int:
    with (
        open_result(arguments.result) as data,
        atomic_output(arguments.output, FILM_TYPES, force=arguments.force) as path,
    ):
        run = Run(data)
        times = film_times(run, arguments.frames)
        shown = progress(times, "frame", show=not arguments.quiet, delay=0)
        write_film(pictures(run, shown), len(times), path, arguments.fps)
    return _DONE


def _report(arguments: Arguments) -> int:
    with (
        open_result(arguments.result) as data,
        atomic_output(arguments.output, (".html", ".htm"), force=arguments.force) as path,
    ):
        write_report(data, path, show_progress=not arguments.quiet)
    return _DONE


def _audit(arguments: Arguments) -> int:
    with open_result(arguments.result) as data:
        verdict = audit(data, show_progress=not arguments.quiet)
    if arguments.json:
        print(
            json.dumps(
                {
                    "passed": verdict.passed,
                    "verdict": verdict.verdict,
                    **dataclasses.asdict(verdict),
                }
            )
        )
    else:
        print(verdict)
    return {"passed": _DONE, "failed": _FAILED}.get(verdict.verdict, _INCONCLUSIVE)


def _compare(arguments: Arguments) -> int:
    with ExitStack() as stack:
        runs = [Run(stack.enter_context(open_result(path))) for path in arguments.results]
        names = [run.name for run in runs]
        if len(set(names)) < len(names):
            names = [run.path for run in runs]
        if arguments.output is not None:
            with atomic_output(arguments.output, _PICTURE_TYPES, force=arguments.force) as path:
                _save(
                    lambda: figures.comparison_figure(runs, names, arguments.width), path, arguments
                )
        print(_tables.comparison(runs, names))
    return _DONE


def _export(arguments: Arguments) -> int:
    with (
        open_result(arguments.result) as data,
        atomic_output(arguments.output, (".csv",), force=arguments.force) as path,
    ):
        if is_study(data):
            _tables.export_study(Study(data), path)
        else:
            _tables.export_run(Run(data), path, show_progress=not arguments.quiet)
    return _DONE


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _whole_number(least: int, most: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"give a whole number from {least} to {most}")
        return int(text)

    return convert


def _width(text: str) -> float:
    word = text.strip().lower()
    try:
        inches = _WIDTHS[word] if word in _WIDTHS else float(word.removesuffix("in"))
    except ValueError:
        inches = 0
    if not 2.5 <= inches <= 40:
        raise argparse.ArgumentTypeError("give column, page, or inches from 2.5 to 40")
    return inches


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog=_PROGRAM, description="Plot, check and export sweepsim results.")
    parser.add_argument("--version", action="version", version=f"{_PROGRAM} {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        action: Callable[[Arguments], int], purpose: str, writes: str = ""
    ) -> argparse.ArgumentParser:
        name = action.__name__.removeprefix("_")
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(action=action)
        if action is _compare:
            sub.add_argument("results", nargs="+", type=Path, metavar="RUN.h5")
        else:
            sub.add_argument("result", type=Path, metavar="RESULT.h5")
        if writes:
            needed = action is not _compare
            sub.add_argument("-o", "--output", type=Path, required=needed, help=f"a {writes} file")
            sub.add_argument("--force", action="store_true", help="replace an existing output")
        if action in (_plot, _compare):
            sub.add_argument(
                "--width", type=_width, help="in print: inches, column (3.5) or page (7.16)"
            )
            sub.add_argument(
                "--dpi", type=_whole_number(30, 2400), help="default: 150, or 300 with --width"
            )
        sub.add_argument("--quiet", action="store_true", help="show no progress")
        return sub

    plot = command(_plot, "draw a run, a study, or a .geojson file of routes", ".png, .pdf or .svg")
    plot.add_argument(
        "--kind",
        choices=figures.RUN_KINDS + figures.STUDY_KINDS,
        help="the last two are for studies (default: sweep, or what suits the study)",
    )
    plot.add_argument("--times", nargs="+", type=float, metavar="T", help="the moments to show")
    plot.add_argument(
        "--routes", type=Path, help="a GeoJSON file of routes, to draw on the density"
    )
    plot.add_argument("--value", choices=VALUES, help="what a study shows (default: time_error)")
    plot.add_argument(
        "--where", action="append", metavar="KEY=VALUE", help="keep only these cases of a study"
    )

    animate = command(_animate, "film the sweep", ".gif or .mp4")
    animate.add_argument("--frames", type=_whole_number(2, 2000), default=80, help="default: 80")
    animate.add_argument(
        "--fps", type=_whole_number(1, 50), default=20, help="frames a second (default: 20)"
    )

    command(_report, "write one web page that works offline", ".html")
    check = command(_audit, "recompute a run's workloads and finish times")
    check.add_argument("--json", action="store_true", help="print one JSON object")
    command(
        _compare, "print a table of runs, and with -o overlay their curves", ".png, .pdf or .svg"
    )
    command(_export, "write a row for each time and agent, or for each case", ".csv")
    return parser
