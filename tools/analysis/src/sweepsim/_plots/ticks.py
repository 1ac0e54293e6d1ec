"""Logarithmic axes whose ticks are round numbers, all written one way."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, LogLocator, NullFormatter

_MOST_TICKS = 7


class _RoundNumbers(Locator):
    def __call__(self) -> list[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        low, high = sorted((max(vmin, 1e-300), max(vmax, 1e-300)))
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)

        def ticks(digits: Sequence[int], stride: int = 1) -> list[float]:
            numbers = (float(f"{d}e{p}") for p in powers if p % stride == 0 for d in digits)
            return [number for number in numbers if low <= number <= high]

        if len(decades := ticks([1])) >= 3:
            return ticks([1], math.ceil(len(decades) / _MOST_TICKS))
        return ticks([1, 2, 5]) if len(ticks([1, 2, 5])) >= 2 else ticks(range(1, 10))


class _OneStyle(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        if all(1e-3 <= value <= 1e4 for value in values):
            return [f"{value:g}" for value in values]
        parts = (f"{value:.0e}".split("e") for value in values)
        return [
            "$" + (rf"{digit}\times" if digit != "1" else "") + f"10^{{{int(power)}}}$"
            for digit, power in parts
        ]


def log_ticks(low: float, high: float) -> tuple[list[float], list[str]]:
    values = _RoundNumbers().tick_values(low, high)
    return values, _OneStyle().format_ticks(values)


def round_log_ticks(axis: Axis) -> None:
    """For an axis whose scale is logarithmic."""
    axis.set_major_locator(_RoundNumbers())
    axis.set_major_formatter(_OneStyle())
    axis.set_minor_locator(LogLocator(subs=np.arange(2, 10).tolist()))
    axis.set_minor_formatter(NullFormatter())
