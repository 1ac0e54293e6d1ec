"""A lost agent, as its run's file records it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ._arrays import Floats, Indices
from ._open import damaged, source


@dataclass(frozen=True)
class Loss:
    """Agents count from 0. Frames up to `time` show the state before the handover."""

    agent: int
    time: float
    y: float
    heirs: Indices
    inherited: Floats
    strip: Floats  #: x at `y` of the lost strip's left side, of where it was split, of its right.

    @classmethod
    def of(cls, data: xr.Dataset) -> "Loss | None":
        if "lost_agent" not in data.attrs:
            return None
        try:
            agent, heirs = int(data.attrs["lost_agent"]) - 1, data["heir"].values - 1
            starts, ends = data["inherited_from_x"].values, data["inherited_to_x"].values
            split = ends[0] if heirs[0] < agent else starts[0]
            return cls(
                agent,
                float(data.attrs["handover_time"]),
                float(data.attrs["handover_y"]),
                heirs.astype(np.intp),
                data["inherited_workload"].values,
                np.array([starts[0], split, ends[-1]]),
            )
        except (IndexError, KeyError, OSError, TypeError, ValueError) as error:
            raise damaged(source(data), f"its record of the lost agent: {error}") from None

    def gain(self, agents: Indices) -> Floats:
        """By how much the handover changed these agents' workloads."""
        gains: Floats = (agents[:, None] == self.heirs) @ self.inherited
        gains[agents == self.agent] = -self.inherited.sum()
        return gains
