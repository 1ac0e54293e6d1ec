"""The audit's checks. Differences are relative, so one allowance serves any scale."""

import numpy as np
import xarray as xr

from .._arrays import Floats
from .._open import damaged
from .._output import progress
from .._run import Run
from . import allowances, law, workloads
from .region import Region
from .sweeping import Rates, best_and_worst_sweep
from .verdict import CONCLUSIVE, Audit, Findings

#: For figures that follow from stored ones by arithmetic alone.
_ROUNDING = 1e-9
#: For the simulator's own quadrature.
_INTEGRALS = 1e-6
#: For the strip that has closed, whose time of closing is interpolated inside a step.
_CLOSED = 1e-3
#: Frames times agents held in memory at once.
_BLOCK = 500_000


def audit(run: xr.Dataset, *, show_progress: bool = False) -> Audit:
    """Recompute a run's workloads from its boundaries and its scenario, and check the rest."""
    auditor = _Auditor(Run(run))
    # A diverged run holds infinities, which fail their checks as they should.
    with np.errstate(all="ignore"):
        return auditor.audit(show_progress)


class _Auditor:
    def __init__(self, run: Run) -> None:
        self.run, self.region, self.findings = run, Region(run), Findings()
        try:
            self.rates = Rates.of(run)
        except (IndexError, TypeError, ValueError):
            raise damaged(run.path, "its scenario's sweep rates do not fit its agents") from None
        if not (np.diff([run.time, run.y])[:, : run.partition_frames - 1] > 0).all():
            raise damaged(run.path, "two of its frames stand at the same time or height")
        self.total = float(run.data.attrs["total_workload"])
        self.share = self.total / run.agents
        self.optimal_time = float(run.data.attrs["optimal_time"])
        self.integrals = max(_INTEGRALS, run.number("solver.tolerance", 0))
        self.recomputes = run.partition_frames >= allowances.FEWEST_FRAMES
        self.checks_law = run.law in ("dsca", "custom") and run.agents > 1

        # Gathered over the blocks of agents.
        self.sum, self.squares = np.zeros((2, len(run.time)))
        self.by_rate = np.zeros((5, len(run.time)))
        self.allowances = np.zeros(3)
        self.stripe_starts: list[Floats] = []
        self.finish_doubt = 0.0

    def audit(self, show_progress: bool) -> Audit:
        run = self.run
        size = max(_BLOCK // len(run.time), 1)
        for first in progress(range(0, run.agents, size), "block", show=show_progress):
            agents = slice(first, min(first + size, run.agents))
            x = run.read("x", slice(None), slice(first, agents.stop + 1))
            workload = run.read("workload", slice(None), agents)
            if self.recomputes:
                self._check_workloads(first, x, workload)
            if self.checks_law and not law.obstacle(run) and np.isfinite(x).all():
                self._check_law(slice(first, min(agents.stop + 1, run.agents)))
            self._check_order(first, x)
            self._check_sweep(agents, workload)
            self._gather(first, workload)
        self._check_conservation()
        self._check_frames()
        self._check_imbalance()
        self._check_handover()
        self._check_stripes()
        self._check_summary()
        accuracy = self._accuracy() if self.recomputes else None
        if accuracy is not None and not np.isfinite(accuracy):
            accuracy = None
        return Audit(self.findings.checks(), accuracy, self._notes(accuracy))

    def _compare(
        self,
        name: str,
        difference: Floats,
        allowed: float,
        *,
        first: int | None = None,
        timed: bool = True,
    ) -> None:
        """Record the largest of difference[frame][agent]; either axis may be absent."""
        # argmax takes NaN for the largest value, as we want.
        worst = np.unravel_index(np.argmax(np.abs(difference)), difference.shape)
        where = [] if first is None else [f"agent {first + worst[-1] + 1}"]
        if timed:
            where.append(f"t = {self.run.time[worst[0]]:.6g}")
        self.findings.add(name, difference[worst], allowed, ", ".join(where))

    def _to_last_frame(self, values: Floats) -> Floats:
        """Values of the partition phase, held from then on."""
        return values[np.minimum(np.arange(len(self.run.time)), self.run.partition_frames - 1)]

    def _against(self, workload: Floats, found: workloads.Recomputed) -> Floats:
        difference = workload - self._to_last_frame(found.workload)
        difference[-1] = _outside(difference[-1], -found.last_frame, found.last_frame)
        return difference

    def _check_workloads(self, first: int, x: Floats, workload: Floats) -> None:
        x = x[: self.run.partition_frames]
        if not np.isfinite(x).all():
            self.findings.add("workloads", np.nan, _INTEGRALS, "a boundary")
            return
        found = workloads.recompute_agents(self.run, self.region, first, x)
        parts = np.array([found.between_frames, found.quadrature, found.time_steps])
        self.allowances = np.maximum(self.allowances, parts / self.share)
        if loss := self.run.loss:
            gain = loss.gain(first + np.arange(workload.shape[1]))
            workload = workload - np.outer(self.run.time > loss.time, gain)
        difference = self._against(workload, found) / self.share
        if loss and len(loss.heirs) == 1:
            # Its bar is now the wall, which may curve; what seems to lie between is the heir's.
            lost, heir = loss.agent - first, loss.heirs[0] - first
            if min(lost, heir) >= 0 and max(lost, heir) < difference.shape[1]:
                after = self.run.time > loss.time
                difference[after, heir] += difference[after, lost]
                difference[after, lost] = 0
        self._compare("workloads", difference, self._accuracy(), first=first)

    def _accuracy(self) -> float:
        accuracy = self.integrals + float(self.allowances.sum())
        # So rough an allowance is itself only a guess.
        return accuracy * (4 if accuracy > CONCLUSIVE else 1)

    def _check_law(self, agents: slice) -> None:
        if agents.stop - agents.start > 1:
            off, doubt = law.disobedience(self.run, self.region, self.rates, agents)
            strip = self.region.width / self.run.agents
            self._compare("law", off / strip, self.integrals + doubt / strip, first=agents.start)

    def _check_handover(self) -> None:
        """A lost agent's work and strip go to its neighbours, in proportion to their rates."""
        run, loss = self.run, self.run.loss
        if loss is None:
            return
        neighbours = [a for a in (loss.agent - 1, loss.agent + 1) if 0 <= a < run.agents]
        if list(loss.heirs) != neighbours:
            self.findings.add("handover", np.nan, _ROUNDING, "its heirs")
            return
        share = self.rates.before[neighbours] / self.rates.before[neighbours].sum()
        off = loss.inherited - share * loss.inherited.sum()
        self.findings.add("handover", np.abs(off).max() / self.share, _ROUNDING, "the work")
        left, split, right = loss.strip
        off = split - left - (right - left) * share[0] * (loss.agent > 0)
        self.findings.add("handover", off / self.region.width, _ROUNDING, "the strip")

    def _check_imbalance(self) -> None:
        if "imbalance" in self.run.data:
            work, rate, work_squared, product, rate_squared = self.by_rate
            finish = work / rate
            squares = np.maximum(work_squared - 2 * finish * product + finish**2 * rate_squared, 0)
            stored = self.run.read("imbalance")
            # It is unknown for frames that release 0.1.0 stored.
            off = np.where(np.isnan(stored), 0, stored - np.sqrt(squares))
            self._compare("imbalance", off / np.sqrt(self.run.agents) / self.share, _INTEGRALS)

    def _check_order(self, first: int, x: Floats) -> None:
        run = self.run
        gaps = np.diff(x, axis=1) / (self.region.width / run.agents)
        if run.status == "collision":
            agent = int(run.data.attrs["collision_agent"]) - 1 - first
            if 0 <= agent < gaps.shape[1]:
                self.findings.add(
                    "collision", gaps[-1, agent], _CLOSED, f"agent {first + agent + 1}"
                )
            gaps[-1] = np.minimum(gaps[-1] + _CLOSED, 0)
        self._compare("order", np.minimum(gaps, 0), _ROUNDING, first=first)
        moved = (x - self._to_last_frame(x)) / self.region.width
        self._compare("frames", np.abs(moved).max(axis=1), _ROUNDING)

    def _check_sweep(self, agents: slice, workload: Floats) -> None:
        run, first = self.run, agents.start
        numbers = np.arange(first, agents.stop)
        gain = run.loss.gain(numbers) if run.loss else np.zeros(len(numbers))
        best, worst = best_and_worst_sweep(run, self.rates[agents], workload, gain)
        self.stripe_starts.append(np.stack([best.stripe_start, worst.stripe_start]))
        swept = _outside(run.read("swept", slice(None), agents), worst.swept, best.swept)
        self._compare("swept work", swept / self.share, _INTEGRALS, first=first)
        if run.status != "completed":
            return
        late = _outside(run.read("finish_time", agents), best.finish, worst.finish)
        self._compare(
            "finish times", late / self.optimal_time, _INTEGRALS, first=first, timed=False
        )
        undone = (workload[-1] - run.read("swept", -1, agents)) / self.share
        self._compare("all swept", undone, _INTEGRALS, first=first, timed=False)
        self.finish_doubt = max(self.finish_doubt, float(np.max(worst.finish - best.finish)))
        final = (run.read("final_workload", agents) - workload[-1]) / self.share
        self._compare("final workloads", final, _ROUNDING, first=first, timed=False)

    def _gather(self, first: int, workload: Floats) -> None:
        """Add a block to the sum and to the squares about the mean, by Chan's formula."""
        count, mean = workload.shape[1], workload.mean(axis=1)
        self.squares += np.sum((workload - mean[:, None]) ** 2, axis=1)
        if first > 0:
            self.squares += (mean - self.sum / first) ** 2 * first * count / (first + count)
        self.sum += workload.sum(axis=1)
        rates, time = self.rates[first : first + count], self.run.time[:, None]
        rate = np.where(time < rates.change, rates.before, rates.after)
        work = (rate > 0) * (workload - rates.capacity(self.run.time) + rate * time)
        self.by_rate += np.sum([work, rate, work**2, work * rate, rate**2], axis=2)

    def _check_conservation(self) -> None:
        found = workloads.recompute_total(self.run, self.region)
        difference = self._against(self.sum[:, None], found)[:, 0] / self.total
        allowed = self.integrals + (found.quadrature + found.time_steps) / self.total
        self._compare("conservation", difference, allowed)
        whole, error = workloads.recompute_region(self.run, self.region)
        # A completed run may give the sum of its agents' workloads as the total.
        self.findings.add("total workload", 1 - whole / self.total, allowed + error / self.total)

    def _check_frames(self) -> None:
        """Heights follow the speed, the outer boundaries are the walls, and H fits workloads."""
        run, width = self.run, self.region.width
        highest = run.length - run.bar_length
        height = np.minimum(run.number("partition.speed") * run.time, highest)
        self._compare("frames", (run.y - height) / run.length, _ROUNDING)
        if run.status == "completed":
            self.findings.add("frames", (run.y[-1] - highest) / run.length, _ROUNDING, "the end")
        last_step = run.y[-1] + allowances.stride(run) * np.linspace(-1, 1, 9)
        nearby = self.region.walls(np.clip(last_step, 0, run.length))
        for boundary, wall, near in zip((0, -1), self.region.walls(run.y), nearby, strict=True):
            off = run.read("x", slice(None), boundary) - wall
            if run.status == "collision":  # The last frame is interpolated inside a step.
                off[-1:] = _outside(off[-1:] + wall[-1], near.min(), near.max())
            self._compare("walls", off / width, _INTEGRALS)
        roots = np.sqrt(np.array([run.read("energy"), self.squares]) / run.agents)
        self._compare("energy", (roots[0] - roots[1]) / self.share, _INTEGRALS)

    def _check_stripes(self) -> None:
        earliest, latest = np.max(self.stripe_starts, axis=0)
        if len(earliest) > 0:
            starts = self.run.read("stripe_start", slice(1, len(earliest) + 1))
            off = np.abs(_outside(starts, earliest, latest)) / self.optimal_time
            self.findings.add("stripes", off.max(), _INTEGRALS, f"stripe {np.argmax(off) + 2}")

    def _check_summary(self) -> None:
        run, stored = self.run, self.run.data.attrs
        expected = {
            "partition_time": (run.length - run.bar_length) / run.number("partition.speed"),
            "optimal_time": self.rates.optimal_time(self.total),
        }
        if run.status == "completed":
            expected["sweep_time"] = float(run.read("finish_time").max())
            expected["time_error"] = stored["sweep_time"] - self.optimal_time
        if run.status == "collision":
            expected["collision_time"] = run.end_time
        scale = max(self.optimal_time, run.partition_time)
        for name, value in expected.items():
            self.findings.add("summary", (stored[name] - value) / scale, _ROUNDING, name)
        rates = run.read("sweep_rate") / self.rates.before - 1
        self.findings.add("summary", np.abs(rates).max(), _ROUNDING, "sweep_rate")

    def _notes(self, accuracy: float | None) -> tuple[str, ...]:
        run, notes = self.run, []
        if run.status != "completed":
            notes.append(f"The run's status is {run.status!r}; it is checked up to its last frame.")
        if accuracy is not None:
            between_frames, quadrature, time_steps = self.allowances
            euler = allowances.uses_euler(run)
            notes.append(
                f"{run.partition_frames} frames allow an accuracy of {accuracy:.1e} of the mean "
                f"workload: {between_frames:.1e} for the boundaries between frames, "
                f"{time_steps:.1e} for the simulator's {'first-order Euler ' * euler}steps, "
                f"and {quadrature + self.integrals:.1e} for quadrature"
                + ("; four times their sum, as they are rough." if accuracy > CONCLUSIVE else ".")
            )
        elif not self.recomputes:
            notes.append(
                f"The agents' workloads are NOT checked: that needs {allowances.FEWEST_FRAMES} "
                f"frames of the partition phase, and the file has {run.partition_frames}."
            )
        if self.finish_doubt > _INTEGRALS * self.optimal_time:
            doubt = self.finish_doubt / self.optimal_time
            notes.append(f"Waiting between frames leaves finish times open by {doubt:.1e} of T*.")
        if self.checks_law and (obstacle := law.obstacle(run)):
            notes.append(f"That the bars obeyed their law is not checked: {obstacle}.")
        if (accuracy is None or accuracy > 1e-3) and not allowances.has_every_step(run):
            notes.append('For a sharper audit, run again with output.frames = "all".')
        elif accuracy is None or accuracy > CONCLUSIVE:
            notes.append(
                "For a sharper audit, store all frames of a run with a shorter solver.step."
            )
        return tuple(notes)


def _outside(value: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """How far `value` lies outside its range."""
    return value - np.clip(value, low, high)
