"""Bounds on a formula over many boxes at once, by interval arithmetic."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from ._arrays import Floats
from ._formula import FUNCTIONS, Formula

Range = tuple[Floats, Floats]

_RISING = (
    *("asin", "atan", "sinh", "tanh", "asinh", "acosh", "atanh", "exp", "expm1", "log", "ln"),
    *("log1p", "log2", "log10", "sqrt", "cbrt", "erf", "floor", "ceil", "round", "sign"),
    *("min", "max", "clamp"),
)
_DOMAINS = {
    **dict.fromkeys(("log", "ln", "log2", "log10", "sqrt"), (0, math.inf)),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1, 1)),
    "log1p": (-1, math.inf),
    "acosh": (1, math.inf),
}


def enclose(formula: Formula, **variables: Range) -> Range:
    """The least and the greatest value that the formula can take, or wider bounds."""
    low, high = formula.fold(lambda value: (value, value), variables, enclose_operation)
    shape = np.broadcast_shapes(*(np.shape(bounds[0]) for bounds in variables.values()))
    return np.broadcast_to(low, shape), np.broadcast_to(high, shape)


def enclose_operation(name: str, operands: list[Range]) -> Range:
    if name in _DOMAINS:
        least, most = _DOMAINS[name]
        operands = [
            (np.clip(low, least, most), np.clip(high, least, most)) for low, high in operands
        ]
    if name in _RISING:
        low, high = (FUNCTIONS[name][0](*bounds) for bounds in zip(*operands, strict=True))
    else:
        low, high = _RULES[name](*operands)
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _hull(*values: Floats) -> Range:
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _magnitude(a: Range) -> Range:
    return np.maximum(np.maximum(a[0], -a[1]), 0), np.maximum(-a[0], a[1])


def _product(a: Range, b: Range) -> Range:
    return _hull(*(np.where((p == 0) | (q == 0), 0, p * q) for p in a for q in b))


def _inverse(a: Range) -> Range:
    through = (a[0] < 0) & (a[1] >= 0)
    return np.where(through, -np.inf, 1 / a[1]), np.where(through, np.inf, 1 / (a[0] + 0.0))


def _power(a: Range, b: Range) -> Range:
    if np.ndim(b[0]) == 0 and b[0] == b[1] and float(b[0]).is_integer():
        low, high = _magnitude(a) if b[0] % 2 == 0 else a
        whole = low ** abs(b[0]), high ** abs(b[0])
        return _inverse(whole) if b[0] < 0 else whole
    return _hull(*(np.maximum(base, 0) ** power for base in a for power in b))


def _sine(a: Range) -> Range:
    def reaches(angle: float) -> Floats:
        turns: Floats = np.floor((a[1] - angle) / math.tau) - np.ceil((a[0] - angle) / math.tau)
        return turns

    low, high = _hull(np.sin(a[0]), np.sin(a[1]))
    return np.where(reaches(-math.pi / 2) < 0, low, -1), np.where(reaches(math.pi / 2) < 0, high, 1)


def _tangent(a: Range) -> Range:
    same = np.floor(a[0] / math.pi + 0.5) == np.floor(a[1] / math.pi + 0.5)
    return np.where(same, np.tan(a[0]), -np.inf), np.where(same, np.tan(a[1]), np.inf)


def _angle(y: Range, x: Range) -> Range:
    low, high = _hull(*(np.arctan2(p, q) for p in y for q in x))
    wraps = (x[0] <= 0) & (y[0] <= 0) & (y[1] >= 0)
    return np.where(wraps, -math.pi, low), np.where(wraps, math.pi, high)


def _difference(a: Range, b: Range) -> Range:
    return a[0] - b[1], a[1] - b[0]


def _remainder(a: Range, b: Range) -> Range:
    low, high = (np.floor(end) for end in _product(a, _inverse(b)))
    within = _difference(a, _product(b, (low, high)))
    same = low == high
    least: Floats = np.where(same, within[0], np.minimum(b[0], 0)).astype(np.float64)
    most: Floats = np.where(same, within[1], np.maximum(b[1], 0)).astype(np.float64)
    return least, most


def _is_zero(a: Range) -> Range:
    surely, possibly = (a[0] == 0) & (a[1] == 0), (a[0] <= 0) & (a[1] >= 0)
    return np.asarray(surely, np.float64), np.asarray(possibly, np.float64)


def _is_true(a: Range) -> Range:
    low, high = _is_zero(a)
    return 1 - high, 1 - low


def _choice(condition: Range, yes: Range, no: Range) -> Range:
    surely, maybe = _is_true(condition)
    first, second = (
        [np.where(taken > 0, p, q) for p, q in zip(yes, no, strict=True)]
        for taken in (surely, maybe)
    )
    return np.minimum(first[0], second[0]), np.maximum(first[1], second[1])


def _both_ends(function: Callable[..., Floats], *operands: Range) -> Range:
    return function(*(a[0] for a in operands)), function(*(a[1] for a in operands))


_RULES: dict[str, Callable[..., Range]] = {
    "+": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "-": _difference,
    "*": _product,
    "/": lambda a, b: _product(a, _inverse(b)),
    "pow": _power,
    "<": lambda a, b: (1.0 * (a[1] < b[0]), 1.0 * (a[0] < b[1])),
    "<=": lambda a, b: (1.0 * (a[1] <= b[0]), 1.0 * (a[0] <= b[1])),
    ">": lambda a, b: _RULES["<"](b, a),
    ">=": lambda a, b: _RULES["<="](b, a),
    "==": lambda a, b: _is_zero(_difference(a, b)),
    "!=": lambda a, b: _is_true(_difference(a, b)),
    "&&": lambda a, b: _both_ends(np.minimum, _is_true(a), _is_true(b)),
    "||": lambda a, b: _both_ends(np.maximum, _is_true(a), _is_true(b)),
    "negative": lambda a: (-a[1], -a[0]),
    "positive": lambda a: a,
    "!": _is_zero,
    "abs": _magnitude,
    "acos": lambda a: (np.arccos(a[1]), np.arccos(a[0])),
    "cosh": lambda a: _both_ends(np.cosh, _magnitude(a)),
    "hypot": lambda a, b: _both_ends(np.hypot, _magnitude(a), _magnitude(b)),
    "sin": _sine,
    "cos": lambda a: _sine((a[0] + math.pi / 2, a[1] + math.pi / 2)),
    "tan": _tangent,
    "atan2": _angle,
    "mod": _remainder,
    "if": _choice,
}
