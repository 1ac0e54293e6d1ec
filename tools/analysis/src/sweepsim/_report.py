"""One self-contained HTML page on a run or a study."""

import base64
import io
from importlib.resources import files
from pathlib import Path

import jinja2
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

from ._errors import InputError, printable
from ._film import film_times, pictures
from ._open import is_study, source
from ._output import progress
from ._plots.figures import CHARTS, chart_figure, default_study_kind, study_figure, sweep_figure
from ._run import Run
from ._study import VALUES, Study
from ._tables import readable, summary

_SLIDER_STOPS = 41
_MOST_CASES = 2000
_CAPTIONS = {
    "workload": "Workload of each agent",
    "residual": "Work given and not yet swept",
    "energy": "Imbalance of the team",
    "finish": "Finish times against the optimum",
    "imbalance": "Imbalance by agent and time",
}


def write_report(data: xr.Dataset, path: Path, *, show_progress: bool) -> None:
    parts = _study_parts(Study(data)) if is_study(data) else _run_parts(Run(data), show_progress)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((files("sweepsim") / "report.html").read_text("utf-8"))
    page = template.render(
        name=printable(Path(source(data)).name),
        summary=summary(data),
        scenario=data.attrs["scenario"],
        **parts,
    )
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def _run_parts(run: Run, show_progress: bool) -> dict[str, object]:
    times = film_times(run, _SLIDER_STOPS)
    frames = pictures(run, progress(times, "frame", show=show_progress))
    kinds = [kind for kind in CHARTS if kind != "finish" or run.status == "completed"]
    return {
        "frames": [
            {"time": f"{time:.4g}", "picture": _embed_frame(frame)}
            for frame, time in zip(frames, times, strict=True)
        ],
        "overview": _embed_figure(sweep_figure(run, None)),
        "figures": {_CAPTIONS[kind]: _embed_figure(chart_figure(run, kind)) for kind in kinds},
    }


def _study_parts(study: Study) -> dict[str, object]:
    kind = default_study_kind(study)
    views = [(kind, "time_error"), (kind, "relative_error")]
    if len(study.numeric_axes) >= 2:
        views.append(("curves" if kind == "map" else "map", "time_error"))
    figures, left_out = {}, []
    for kind, value in views:
        try:
            figure = study_figure(study, kind, value)
        except InputError as error:  # Too many curves or panels; the table still has the cases.
            left_out.append(printable(error).removeprefix(printable(study.path) + ": "))
        else:
            figures[f"{VALUES[value]}, as {'a map' if kind == 'map' else kind}"] = _embed_figure(
                figure
            )
    shown = ["status", "optimal_time", "sweep_time", "time_error", "collision_time"]
    table = study.table.filter([*study.keys, *shown]).head(_MOST_CASES).reset_index()
    return {
        "figures": figures,
        "left_out": list(dict.fromkeys(left_out)),
        "study": study.data.attrs["study"],
        "columns": list(table.columns),
        "cases": [[readable(cell) for cell in row] for row in table.itertuples(index=False)],
        "case_count": len(study.table),
    }


def _embed_figure(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _embed_frame(frame: Image.Image) -> str:
    buffer = io.BytesIO()
    frame.save(buffer, format="webp", quality=90, method=1)
    return "data:image/webp;base64," + base64.b64encode(buffer.getvalue()).decode()
