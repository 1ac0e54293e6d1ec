"""Adaptive quadrature of many integrals at once.

SciPy's `quad` takes one integral a call, and `quad_vec` refines all of its integrals wherever any
one has a jump. An audit has millions, each with jumps of its own.
"""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Indices, expand

#: Takes the integrals' indices [panel] and points [panel, node]; gives values and their errors.
Integrand = Callable[[Indices, Floats], tuple[Floats, Floats | float]]

#: Takes the same; gives how far the values in each panel may stray unseen.
Lookout = Callable[[Indices, Floats], Floats]

# The 4-point Gauss-Lobatto rule and its 7-point Kronrod extension, on [0, 1]. With a node at each
# end, no jump can hide there; they stand a hair inside, as a formula may be undefined beyond.
_HALF = np.array([1 - 1e-10, np.sqrt(2 / 3), np.sqrt(1 / 5)])
_NODES = (1 + np.concatenate([-_HALF, [0], _HALF[::-1]])) / 2
_FINE = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_COARSE = np.array([1, 0, 5, 0, 5, 0, 1]) / 12

_BATCH = 8192
_MOST_HALVINGS = 40
_MOST_GROWTH = 32


def integrate(
    integrand: Integrand,
    start: Floats,
    end: Floats,
    *,
    longest: float,
    aim: float,
    lookout: Lookout | None = None,
) -> tuple[Floats, Floats]:
    """Each integral from `start` to `end`, and an estimate of its error.

    The first panels are no longer than `longest`. Each is halved until its parts are good to `aim`
    times its length. An integrand too wild for that gets a large error, not endless work.
    """
    value, error = np.zeros(len(start)), np.zeros(len(start))
    counts = np.ceil(np.minimum(np.abs(end - start) / longest, 1000))
    owner, place = expand(np.nan_to_num(counts, nan=1).astype(np.intp))
    length = (end - start)[owner] / counts[owner]
    low = start[owner] + place * length
    for first in range(0, len(owner), _BATCH):
        batch = slice(first, first + _BATCH)
        _refine(integrand, lookout, owner[batch], low[batch], length[batch], aim, value, error)
    return value, error


def _refine(
    integrand: Integrand,
    lookout: Lookout | None,
    owner: Indices,
    low: Floats,
    length: Floats,
    aim: float,
    value: Floats,
    error: Floats,
) -> None:
    """Add the panels' integrals to their owners' `value` and `error`."""
    goal = aim * np.abs(length)
    most_panels = _MOST_GROWTH * max(len(owner), 256)
    for halvings_left in reversed(range(_MOST_HALVINGS)):
        nodes = low[:, None] + length[:, None] * _NODES
        samples, doubt = integrand(owner, nodes)
        own_error = np.abs(length * (samples @ (_FINE - _COARSE)))
        if lookout is not None:
            own_error += np.abs(length) * lookout(owner, nodes)
        inherited = np.abs(length) * (doubt @ _FINE if isinstance(doubt, np.ndarray) else doubt)
        # Halving cannot get below the error of the samples themselves.
        halve = own_error > goal + inherited
        if halvings_left == 0 or 2 * halve.sum() > most_panels:
            halve[:] = False
        done = ~halve
        np.add.at(value, owner[done], (length * (samples @ _FINE))[done])
        np.add.at(error, owner[done], (own_error + inherited)[done])
        if done.all():
            return
        low, half = low[halve], length[halve] / 2
        owner, goal, length = np.tile(owner[halve], 2), np.tile(goal[halve], 2), np.tile(half, 2)
        low = np.concatenate([low, low + half])
