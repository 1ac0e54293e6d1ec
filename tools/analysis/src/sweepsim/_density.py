"""A run's density formula in the sweep frame, and a search for what samples of it would miss."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats
from ._errors import InputError
from ._formula import Formula, FormulaError, apply_operation
from ._intervals import Range, enclose, enclose_operation
from ._run import Run

_FIRST_BOXES = 32
_MOST_BOXES = 40_000
_MOST_HALVINGS = 30
_MOST_HEIGHTS = 3000
_STEPS = (
    "<",
    "<=",
    ">",
    ">=",
    "&&",
    "||",
    "*",
    "if",
    "min",
    "max",
    "floor",
    "ceil",
    "round",
    "sign",
)
# The first boxes lie off round numbers, where users put their edges.
_EDGES = np.linspace(0, 1, _FIRST_BOXES + 1) ** 1.01
_SHARES = np.array([0.0, 0.23, 0.5, 0.77, 1.0])


@dataclass(frozen=True)
class Survey:
    heights: Floats  #: Close round each feature that is too small for the first samples.
    unexplained: float  #: The most work that may still hide.
    fine_boxes: NDArray[np.bool_]  #: Which of the first boxes [row, column] hold such a feature.
    peak: float  #: The highest value met in the region,
    peak_at: tuple[float, float]  #: and its place.


def scenario_formula(
    run: Run, key: str, variables: tuple[str, ...], default: object = None
) -> Formula:
    try:
        return Formula(str(run.setting(key, default)), variables)
    except FormulaError as error:
        raise InputError(
            f"{run.path}: {key} in its scenario is not a formula, as {error}; "
            "use the file as the simulator wrote it"
        ) from None


class Density:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.formula = scenario_formula(run, "workload.density", ("x", "y", "n"), default=1)
        left, right = run.walls(run.wall_y)
        self._span = float(left.min()), float(right.max())
        area = float(np.trapezoid(right - left, run.wall_y))
        self.mean = float(run.data.attrs["total_workload"]) / area

    def __call__(self, x: Floats, y: Floats) -> Floats:
        east, north = self._run.to_map(x, y)
        return self.formula(x=east, y=north, n=self._run.agents)

    def bounds(self, x: Range, y: Range) -> Range:
        return enclose(self.formula, **self._box(x, y))

    def hidden(self, x: Floats, y: Floats) -> Floats:
        """How far the density may stray in each box, if the samples [box, row, column] miss that.

        They miss it if its bounds are far wider than they show, or those of a step or peak in it.
        """
        axes = 1, 2
        box = self._box(*((v.min(axis=axes), v.max(axis=axes)) for v in (x, y)))
        east, north = self._run.to_map(x, y)
        points = {"x": east, "y": north, "n": box["n"][0]}
        missed = np.zeros(len(x), dtype=bool)

        def seen(values: Floats) -> Floats:
            return _confirmed_spread(np.broadcast_to(values, np.broadcast_shapes(x.shape, y.shape)))

        def apply(name: str, operands: list[tuple[Range, Floats]]) -> tuple[Range, Floats]:
            low, high = enclose_operation(name, [bounds for bounds, _ in operands])
            values = apply_operation(name, [values for _, values in operands])
            if name in _STEPS and np.any(high > low):
                missed[(high > low) & (seen(values) == 0)] = True
            elif name == "exp":
                missed[(high <= 1) & (high - low > 5 * seen(values) + 1e-3)] = True
            return (low, high), values

        variables = {name: (box[name], points[name]) for name in box}
        (low, high), values = self.formula.fold(lambda c: ((c, c), c), variables, apply)
        width = np.minimum(high - np.maximum(low, 0), 1e12 * self.mean)
        return np.where(missed | (width > 5 * seen(values) + 1e-3 * self.mean), width, 0)

    def hidden_on_lines(self, x: Floats, y: Floats) -> Floats:
        """The same for samples x[line, node] at y[line], each line within one first box's width."""
        left, right = self._span
        row, column = (
            np.searchsorted(_EDGES[1:-1], share)
            for share in (y[:, None] / self._run.length, (x[:, ::3] - left) / (right - left))
        )
        near = self.survey.fine_boxes[row, column].any(axis=1)
        width = np.zeros(len(x))
        if near.any():
            width[near] = self.hidden(x[near, None, :], y[near, None, None])
        return width

    def _box(self, x: Range, y: Range) -> dict[str, Range]:
        if self._run.on_field:
            east, north = np.stack([self._run.to_map(p, q) for p in x for q in y], axis=1)
            x, y = (east.min(axis=0), east.max(axis=0)), (north.min(axis=0), north.max(axis=0))
        team = np.asarray(float(self._run.agents))
        return {"x": x, "y": y, "n": (team, team)}

    @cached_property
    def survey(self) -> Survey:
        """Halves every box in which bounds and samples disagree."""
        run, (left, right) = self._run, self._span
        x, y = left + (right - left) * _EDGES, run.length * _EDGES
        row, column = np.divmod(np.arange(_FIRST_BOXES**2), _FIRST_BOXES)
        boxes = np.array([[x[column], x[column + 1]], [y[row], y[row + 1]]])  # [axis, end, box]
        negligible = 1e-9 * run.data.attrs["total_workload"] / run.agents
        heights, peak, unexplained = [np.empty(0)], (-np.inf, 0.0, 0.0), 0.0
        for halvings in range(_MOST_HALVINGS + 1):
            x, y = (low[:, None] + (high - low)[:, None] * _SHARES for low, high in boxes)
            x, y = np.broadcast_arrays(x[:, None, :], y[:, :, None])
            samples = self(x, y)
            walls = run.walls(y)
            inside = np.where((x >= walls[0]) & (x <= walls[1]), np.nan_to_num(samples), -np.inf)
            best = np.unravel_index(inside.argmax(), inside.shape)
            peak = max(peak, (float(inside[best]), float(x[best]), float(y[best])))

            bounds = self.bounds((boxes[0, 0], boxes[0, 1]), (boxes[1, 0], boxes[1, 1]))
            reached = (boxes[0, 1] > walls[0].min(axis=(1, 2))) & (
                boxes[0, 0] < walls[1].max(axis=(1, 2))
            )
            work = self.hidden(x, y) * np.prod(boxes[:, 1] - boxes[:, 0], axis=0) * reached
            open_boxes = work > negligible
            if halvings == 0:
                fine = open_boxes.reshape(_FIRST_BOXES, _FIRST_BOXES)
            if not open_boxes.any():
                break
            if halvings == _MOST_HALVINGS or open_boxes.sum() > _MOST_BOXES:
                unexplained = float(work[open_boxes].sum())
                break
            boxes, cuts = self._halved(boxes[..., open_boxes], (bounds[1] - bounds[0])[open_boxes])
            if sum(map(len, heights)) + len(cuts) <= _MOST_HEIGHTS:
                heights.append(cuts)
        return Survey(np.unique(np.concatenate(heights)), unexplained, fine, peak[0], peak[1:])

    def _halved(self, boxes: Floats, width: Floats) -> tuple[Floats, Floats]:
        """Smaller boxes, and the heights that part them. A straight band is cut lengthwise."""
        (x, y), middle = boxes, boxes.mean(axis=1)
        upright = np.ptp(self.bounds((middle[0], middle[0]), (y[0], y[1])), axis=0) >= 0.9 * width
        level = np.ptp(self.bounds((x[0], x[1]), (middle[1], middle[1])), axis=0) >= 0.9 * width
        cut = np.array([level | ~upright, upright | ~level])
        heights = np.unique([*y[:, cut[1]], middle[1, cut[1]]])
        for axis in (0, 1):
            halves = boxes[..., cut[axis]]
            halves[axis, 0] = boxes[axis, 1, cut[axis]] = halves[axis].mean(axis=0)
            boxes = np.concatenate([boxes, halves], axis=-1)
            cut = np.concatenate([cut, cut[:, cut[axis]]], axis=-1)
        return boxes, heights


def _confirmed_spread(samples: Floats) -> Floats:
    """How widely samples[box, row, column] vary in two rows and in two columns.

    What only one sample of a box meets, a quadrature's samples may well miss. A line has no rows
    to compare, and its samples are the quadrature's own.
    """
    if samples.shape[1] == 1:
        return np.asarray(np.ptp(np.nan_to_num(samples[:, 0].T.copy()), axis=0))
    spread = np.zeros(len(samples))
    for signed in (np.nan_to_num(samples), -np.nan_to_num(samples)):
        spread += np.minimum(*(np.sort(signed.max(axis=a), axis=1)[:, -2] for a in (1, 2)))
    return np.maximum(spread, 0)
