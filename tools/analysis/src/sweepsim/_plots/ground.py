"""The density as colours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from .._arrays import Floats
from .._density import Density
from .._run import Run

# Ground with less than this share of the mean density counts as bare.
_BARE = 1e-3


@dataclass(frozen=True)
class DensityScale:
    low: float
    high: float
    bare_below: float  #: 0 if no ground is bare.
    peak: float | None  #: The greatest density, if the scale ends well below it,
    peak_at: tuple[float, float] | None  #: and its place, if it is too small to be seen.

    @classmethod
    def of(cls, run: Run, samples: Floats) -> "DensityScale":
        density = Density(run)
        bare = _BARE * density.mean
        working = samples[samples >= bare]
        if working.size == 0:
            working = np.array([density.mean])
        low, high = float(working.min()), float(working.max())
        peak, place = max(high, float(run.data.attrs.get("density_peak", 0))), None
        if not run.on_field:
            peak, place = max(peak, density.survey.peak), density.survey.peak_at
        # One spike must not flatten all the rest.
        usual = float(np.percentile(working, 99.8))
        is_seen = high >= peak / 2 and np.count_nonzero(samples >= peak / 2) > 20
        high = usual if high > 10 * usual else high
        is_off_scale = peak > 1.25 * high
        has_bare = bool(samples.min() < bare)
        if (
            high - low <= 1e-9 * high and not has_bare
        ):  # A colour scale would magnify rounding errors.
            low, high = 0, min(4 * high, peak / 1.25) if is_off_scale else 4 * high
        return cls(
            0 if has_bare else low,
            high,
            bare if has_bare else 0,
            peak if is_off_scale else None,
            place if is_off_scale and not is_seen else None,
        )

    def add_colour_bar(
        self, image: AxesImage, axes: Sequence[Axes], *, below: bool = False
    ) -> None:
        label = "workload density ρ"
        if self.peak is not None:
            label += f" (peak {self.peak:,.{6 if self.peak > 1e3 else 4}g})"
        axes[0].figure.colorbar(
            image,
            ax=list(axes),
            label=label,
            aspect=30,
            pad=0.03,
            extend="neither" if self.peak is None else "max",
            location="bottom" if below else "right",
        )
