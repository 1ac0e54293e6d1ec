"""When agents wait and finish, from their workloads and rates.

An agent waits whenever the work it could have done exceeds the work it has been given. The most by
which it ever did is the work it has lost for good. Frames only sample that excess, so every figure
here comes as a best and a worst case.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, interpolate_rows
from .._run import Run
from .allowances import FEWEST_FRAMES


@dataclass(frozen=True)
class Rates:
    """Each agent sweeps at `before` until the time `change`, and at `after` from then on."""

    before: Floats
    after: Floats
    change: float

    @classmethod
    def of(cls, run: Run) -> "Rates":
        """The rates that the scenario asks for."""
        given = run.setting("agents.sweep_rate")
        before = np.broadcast_to(np.asarray(given, dtype=np.float64), run.agents)
        agent = int(run.number("faults.rate_agent", 0))
        if agent == 0:
            return cls(before, before, 0)
        after = before.copy()
        after[agent - 1] = run.number("faults.rate")
        return cls(before, after, run.number("faults.rate_time", 0))

    def __getitem__(self, agents: slice) -> "Rates":
        return Rates(self.before[agents], self.after[agents], self.change)

    def capacity(self, time: Floats) -> Floats:
        """The work [time, agent] that could be done without waiting."""
        early = np.minimum(time, self.change)
        return np.outer(early, self.before) + np.outer(time - early, self.after)

    def time_for(self, work: Floats) -> Floats:
        """When each agent's capacity reaches `work`."""
        early = np.minimum(work, self.before * self.change)
        late = np.divide(work - early, self.after, out=np.zeros_like(early), where=self.after > 0)
        time: Floats = early / self.before + late
        return time

    def optimal_time(self, work: float) -> float:
        team = Rates(self.before.sum(keepdims=True), self.after.sum(keepdims=True), self.change)
        return float(team.time_for(np.array([work]))[0])


@dataclass(frozen=True)
class Sweep:
    swept: Floats  #: [frame, agent]
    finish: Floats  #: [agent]
    stripe_start: Floats  #: When the slowest of these agents has finished each stripe but the last.


def best_and_worst_sweep(
    run: Run, rates: Rates, workload: Floats, gain: Floats
) -> tuple[Sweep, Sweep]:
    """What the model makes of workload[frame, agent], at either end of what frames leave open.

    `gain` is what each agent got from a lost one.
    """
    smooth = workload - np.outer(run.time > run.loss.time, gain) if run.loss else workload
    time, gathered = run.time[: run.partition_frames], smooth[: run.partition_frames]
    # Bars turn sharply at each new stripe, so bends mean something only within one.
    if len(time) < FEWEST_FRAMES * run.data.sizes.get("stripe", 1):
        slack = np.diff(rates.capacity(time), axis=0) + np.abs(np.diff(gathered, axis=0))
    else:
        slack = _bulge(time, rates.capacity(time) - gathered)
    slack = np.pad(slack, ((1, 0), (0, 0)))
    best, worst = (_sweep(run, rates, smooth, gain, slack, sign) for sign in (-1, 1))
    return best, worst


def _sweep(run: Run, rates: Rates, smooth: Floats, gain: Floats, slack: Floats, sign: int) -> Sweep:
    """The sweep if, on the way to each frame, the workload sagged by `sign` times its `slack`.

    `smooth` is the workload without the `gain`.
    """
    frames, handover = run.partition_frames, run.loss.time if run.loss else np.inf
    after = run.time > handover
    workload = smooth + np.outer(after, gain)

    def gathered_by(time: float) -> tuple[Floats, Floats, int]:
        """With its doubt, and the last frame whose waiting counts by then."""
        frame = min(int(np.searchsorted(run.time, time * (1 - 1e-12))), frames - 1)
        between = time < run.time[frame] and not np.isclose(run.time[frame], time, 1e-12, 0)
        gathered = interpolate_rows(np.array([time]), run.time, smooth)[0]
        return gathered, sign * between * slack[frame], frame - (between and sign < 0)

    capacity = rates.capacity(run.time)
    excess = capacity - workload
    excess[:frames] += max(sign, 0) * slack
    excess[frames:] = 0
    if after.any():  # An idle heir has lost the time until the handover.
        gathered, doubt, _ = gathered_by(handover)
        idle = (gain > 0) * (rates.capacity(np.array([handover]))[0] - (gathered - doubt))
        excess[after.argmax()] = np.maximum(excess[after.argmax()], idle)
    lost = np.maximum.accumulate(np.maximum(excess, 0))
    swept = np.minimum(capacity - lost, workload)

    lost_to_stripes, starts = np.zeros(workload.shape[1]), []
    for start, end, next_start in _stripe_changes(run):
        gathered, doubt, frame = gathered_by(end)
        if end > handover:
            gathered += gain
        elif run.loss and next_start > handover:
            # The heirs finish the lost agent's part of a stripe, and cannot start on it sooner.
            column = run.read("workload", slice(None), slice(run.loss.agent, run.loss.agent + 1))
            before = column + after[:, None] * run.loss.inherited.sum()
            undone = max(
                interpolate_rows(np.array([end]), run.time, before).item() - column[-1, 0], 0
            )
            idle = rates.capacity(np.array([handover]))[0] - (gathered - doubt)
            lost_to_stripes = np.maximum(lost_to_stripes, (gain > 0) * idle)
            swept[after] = np.minimum(swept[after], capacity[after] - (gain > 0) * idle)
            early = (run.time >= max(start, end)) & ~after
            swept[early] = np.minimum(swept[early], gathered - doubt)
            gathered += gain * undone / max(run.loss.inherited.sum(), 1e-300)
            doubt = (
                doubt
                + sign
                * (gain != 0)
                * (doubt != 0)
                * _bulge(run.time[:frames], before[:frames]).max()
            )
        lost_by_end = np.maximum(lost_to_stripes, lost[frame])
        starts.append(max(end, rates.time_for(gathered + doubt + lost_by_end).max()))

        # Until the next stripe opens, what was gathered by its beginning is all there is.
        waited = rates.capacity(np.array([next_start]))[0] - (gathered - doubt)
        lost_to_stripes = np.maximum(lost_to_stripes, waited)
        later = run.time >= max(start, end)
        open_work = np.maximum(gathered - doubt, capacity[later] - waited)
        swept[later] = np.minimum(swept[later], open_work)

    finish = rates.time_for(workload[-1] + np.maximum(lost[-1], lost_to_stripes))
    return Sweep(swept, finish, np.array(starts))


def _stripe_changes(run: Run) -> list[tuple[float, float, float]]:
    """For each stripe that the bars have left: its opening, their leaving, the next opening."""
    if "stripe_end" not in run.data:
        return []
    starts, ends = run.read("stripe_start"), run.read("stripe_end")
    left = (ends[:-1] <= run.end_time) & np.isfinite(starts[1:])
    return [(starts[k], ends[k], starts[k + 1]) for k in np.flatnonzero(left)]


def _bulge(time: Floats, values: Floats) -> Floats:
    """How far the curve may stray from its chord in each interval, by the bends at its ends."""
    gaps = np.diff(time)[:, None]
    bends = np.abs(np.diff(np.diff(values, axis=0) / gaps, axis=0))
    bends = np.pad(bends, ((1, 1), (0, 0)), mode="edge")
    bulge: Floats = np.maximum(bends[:-1], bends[1:]) * gaps
    return bulge
