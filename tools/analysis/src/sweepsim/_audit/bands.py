"""Horizontal bands of the region, each divided among neighbouring agents by curves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats, Indices, expand

Walls = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Bands:
    """In each band, each boundary is a polynomial in the height above the band's `origin`."""

    bottom: Floats
    top: Floats
    origin: Floats
    coefficients: Floats  #: [power, band, boundary], the highest power first.
    walls: Walls
    in_shares: bool  #: Whether the polynomials give shares of the width, or x itself.
    outer: tuple[bool, bool]  #: Whether the first and the last boundary are the walls.

    @classmethod
    def undivided(cls, bottom: Floats, top: Floats, walls: Walls) -> "Bands":
        shares = np.broadcast_to([0.0, 1.0], (1, len(bottom), 2))
        return cls(bottom, top, bottom, shares, walls, in_shares=True, outer=(True, True))

    @property
    def strips(self) -> int:
        return int(self.coefficients.shape[2]) - 1

    def x(self, band: Indices, boundary: Indices, y: Floats) -> Floats:
        """Where the boundaries stand. The arguments broadcast against each other."""
        rise = y - self.origin[band]
        place: Floats = np.zeros_like(rise)
        for power in self.coefficients:
            place = place * rise + power[band, boundary]
        left, right = self.walls(y)
        if self.in_shares:
            return left + place * (right - left)
        place = np.where(self.outer[0] & (boundary == 0), left, place)
        return np.where(self.outer[1] & (boundary == self.strips), right, place)

    def cut(self, heights: Floats) -> tuple["Bands", Indices]:
        """These bands cut at the sorted `heights`, and the band that each piece came from."""
        first = np.searchsorted(heights, self.bottom, side="right")
        cuts = np.maximum(np.searchsorted(heights, self.top, side="left") - first, 0)
        parent, place = expand(cuts + 1)
        above = first[parent] + place
        padded = np.concatenate([[-np.inf], heights, [np.inf]])
        pieces = replace(
            self,
            bottom=np.maximum(self.bottom[parent], padded[above]),
            top=np.minimum(self.top[parent], padded[above + 1]),
            origin=self.origin[parent],
            coefficients=self.coefficients[:, parent],
        )
        return pieces, parent

    def gather(self, parent: Indices, parts: Floats) -> Floats:
        """The sums [band, strip] of `parts`, whose rows belong to the bands `parent`."""
        sums = np.zeros((len(self.bottom), self.strips))
        np.add.at(sums, parent, parts)
        return sums
