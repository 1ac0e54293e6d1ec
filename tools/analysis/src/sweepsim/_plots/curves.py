"""Plots of a run's figures against time and against the agents."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from .._arrays import Floats, Indices, spread
from .._errors import InputError
from .._run import Run
from . import style
from .ticks import round_log_ticks

_MOST_CURVES = 60
_MOST_AGENTS = 1000
_MOST_FRAMES = 600


def plot_workload(run: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Draw each agent's workload over the partition phase.

    In a team of over eight the curves would coincide, so it draws them less their fair shares.
    """
    view, ax = Run(run), style.axes_or_new(ax)
    frames, agents = _sample(view, partition_only=True)
    workload = view.read("workload", frames, agents)
    if view.agents <= len(style.COLOURS):
        return _plot_team(view, ax, frames, workload, "workload $m_i$")
    departure = workload - view.fair_shares(frames, agents, workload)
    return _plot_team(view, ax, frames, departure, "workload $m_i$ less fair share")


def plot_residual(run: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Draw the work that each agent has been given and has not yet swept, over time."""
    view = Run(run)
    frames, agents = _sample(view, partition_only=False)
    residual = view.read("workload", frames, agents) - view.read("swept", frames, agents)
    return _plot_team(view, style.axes_or_new(ax), frames, residual, "residual workload $e_i$")


def plot_energy(run: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Draw √H over the partition phase, with its theoretical envelope if the run has one.

    With unequal rates it also draws the imbalance by rate, which is what a law keeps down.
    """
    view, ax = Run(run), style.axes_or_new(ax)
    handles = [draw_energy(view, ax, 0, "√H")]
    if _has_unequal_rates(view):
        frames = slice(view.partition_frames)
        handles += ax.plot(
            view.time[frames], _imbalance_by_rate(view), label="by rate", **style.series_style(2)
        )
        ax.set_ylabel("imbalance")
    if "envelope" in run:
        frames = slice(view.partition_frames)
        envelope = view.read("envelope", frames)
        handles += ax.plot(
            view.time[frames], envelope, color=style.VERMILION, linestyle="--", label="envelope"
        )
        # The envelope is often so loose that √H would lie flat on a linear axis.
        if envelope.max() > 10 * np.sqrt(view.read("energy").max()) > 0:
            ax.set_yscale("log", nonpositive="mask")
            round_log_ticks(ax.yaxis)
    if len(handles := handles + _mark_events(view, ax)) > 1:
        style.legend_beside(ax, handles)
    return ax


def plot_finish(run: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Draw each agent's finish time against the optimal time T*."""
    view = Run(run)
    if view.status != "completed":
        raise InputError(
            f"{view.path}: no agent finished, as the run's status is {view.status}; "
            "plot the sweep or the workloads instead"
        )
    ax = style.axes_or_new(ax)
    finish, optimal = view.read("finish_time"), float(run.attrs["optimal_time"])
    agents = np.arange(1.0, view.agents + 1)
    lost = _mark_lost_agent(view, ax)
    if view.loss:  # Its time would dwarf the differences between the others.
        agents, finish = (np.delete(values, view.loss.agent) for values in (agents, finish))
    if view.agents <= _MOST_CURVES:
        ax.vlines(
            agents, optimal, finish, color=style.BLUE, linewidth=1 if view.agents <= 20 else 0.5
        )
        size = 5 if view.agents <= 20 else 2.5
        times: Artist = ax.plot(agents, finish, "o", color=style.BLUE, markersize=size)[0]
        times.set_label("finish time")
    else:
        times = _draw_range(ax, finish, agents, style.BLUE, 0.5)
        times.set_label("finish times")
    last = float(run.attrs["sweep_time"])
    digits = next((d for d in range(5, 9) if f"{last:.{d}g}" != f"{optimal:.{d}g}"), 5)
    levels = [
        ax.axhline(last, color=style.VERMILION, linestyle=":", label=f"T = {last:.{digits}g}"),
        ax.axhline(optimal, color=style.INK, linestyle="--", label=f"T* = {optimal:.{digits}g}"),
    ]
    if np.ptp(np.append(finish, optimal)) < 1e-6 * optimal:  # Do not magnify rounding errors.
        ax.set_ylim(0.99 * optimal, 1.01 * optimal)
    ax.set_ylabel("finish time $T_i$")
    ax.ticklabel_format(axis="y", useOffset=False)
    _label_agents(view, ax)
    style.legend_beside(ax, [times, *levels, *lost])
    return ax


def plot_imbalance(run: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Map, by agent and time, how far each workload is from that agent's fair share."""
    view, ax = Run(run), style.axes_or_new(ax)
    frames, agents = _sample(view, partition_only=True)
    workload = view.read("workload", frames, agents)
    fair = view.fair_shares(frames, agents, workload)
    excess = 100 * np.divide(workload - fair, fair, out=np.zeros_like(fair), where=fair > 0)
    # The first instants, with next to no workload, would otherwise set the scale.
    limit = max(float(np.nanpercentile(np.abs(excess[len(excess) // 10 :]), 98)), 0.01)
    time = view.time[frames]
    if view.loss:
        excess[np.ix_(time > view.loss.time, agents == view.loss.agent)] = np.nan
        ax.set_facecolor("darkgray")
    mesh = ax.pcolormesh(
        np.linspace(0.5, view.agents + 0.5, len(agents) + 1),
        np.concatenate([time[:1], (time[1:] + time[:-1]) / 2, time[-1:]]),
        excess,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, extend="both", label="workload over fair share (%)")
    if view.status == "collision":
        ax.plot(run.attrs["collision_agent"], view.end_time, **style.COLLISION_MARK)
    ax.set_ylabel("time t")
    _label_agents(view, ax)
    _note_sample(view, ax)
    if view.loss and view.loss.time < view.partition_time and view.agents <= _MOST_CURVES:
        style.note(ax, f"grey: agent {view.loss.agent + 1} is lost")
    return ax


def plot_comparison(runs: Sequence[Run], names: Sequence[str], left: Axes, right: Axes) -> None:
    """Overlay the runs' √H on `left`, and their finish times on `right`."""
    handles = []
    for index, (run, name) in enumerate(zip(runs, names, strict=True)):
        handles.append(draw_energy(run, left, index, style.literal(name, 40)))
        if run.status == "collision":
            left.plot(run.end_time, np.sqrt(run.read("energy", -1)), **style.COLLISION_MARK)
            handles[-1].set_label(f"{handles[-1].get_label()} (collision)")
        if run.status != "completed":
            continue
        late = 100 * (run.read("finish_time") / run.data.attrs["optimal_time"] - 1)
        if run.loss:
            late[run.loss.agent] = np.nan
        place, look = (np.arange(run.agents) + 0.5) / run.agents, style.series_style(index)
        if run.agents <= _MOST_CURVES:
            right.plot(place, late, marker="o", markersize=4, **look)
        else:
            _draw_range(right, late, place, look["color"], 0.6)
    right.axhline(0, color=style.INK, linewidth=0.8)
    right.set(xlim=(0, 1), xlabel="agent's place in the team", ylabel="finish time over T* (%)")
    style.legend_beside(right, handles)


def draw_energy(run: Run, ax: Axes, series: int, label: str) -> Artist:
    frames = slice(run.partition_frames)
    ax.set(xlabel="time t", ylabel="imbalance √H")
    root = np.sqrt(run.read("energy", frames))
    return ax.plot(run.time[frames], root, label=label, **style.series_style(series))[0]


def _has_unequal_rates(run: Run) -> bool:
    return run.number("faults.rate_agent", 0) > 0 or bool(np.ptp(run.read("sweep_rate")) > 0)


def _imbalance_by_rate(run: Run) -> Floats:
    imbalance = np.full(run.partition_frames, np.nan)
    if "imbalance" in run.data:
        imbalance = run.read("imbalance", slice(run.partition_frames))
    # Release 0.1.0 did not store it.
    for frame in np.flatnonzero(np.isnan(imbalance)):
        workload = run.read("workload", slice(frame, frame + 1))
        fair = run.fair_shares(np.array([frame]), np.arange(run.agents), workload)
        imbalance[frame] = np.linalg.norm(workload - fair)
    return imbalance


def _mark_lost_agent(run: Run, ax: Axes) -> list[Artist]:
    if run.loss is None:
        return []
    label = f"agent {run.loss.agent + 1:,} lost"
    return [ax.axvline(run.loss.agent + 1, color="darkgray", linewidth=3, zorder=0, label=label)]


def _sample(run: Run, *, partition_only: bool) -> tuple[Indices, Indices]:
    return run.frames(_MOST_FRAMES, partition_only=partition_only), spread(run.agents, _MOST_AGENTS)


def _note_sample(run: Run, ax: Axes) -> None:
    if run.agents > _MOST_AGENTS:
        style.note(ax, f"{_MOST_AGENTS:,} of {run.agents:,} agents, evenly spaced")


def _plot_team(run: Run, ax: Axes, frames: Indices, values: Floats, label: str) -> Axes:
    """Named curves for a few agents, shaded curves for dozens that differ, and otherwise a band."""
    time = run.time[frames]
    handles: list[Artist] = []
    if run.agents <= len(style.COLOURS):
        for agent, curve in enumerate(values.T):
            handles += ax.plot(time, curve, label=f"agent {agent + 1}", **style.series_style(agent))
    elif run.agents <= _MOST_CURVES and np.ptp(values, axis=1).max() > 0.1 * np.ptp(values):
        curves = [np.column_stack([time, curve]) for curve in values.T]
        lines = LineCollection(curves, cmap=mpl.colormaps["viridis"], linewidths=0.8)
        lines.set_array(np.arange(1, run.agents + 1))
        ax.add_collection(lines)
        ax.autoscale_view()
        ax.figure.colorbar(lines, ax=ax, label="agent", ticks=MaxNLocator(integer=True))
    else:
        low, lower, median, upper, high = np.percentile(values, [0, 25, 50, 75, 100], axis=1)
        for bottom, top, alpha, name in (low, high, 0.2, "range"), (lower, upper, 0.4, "quartiles"):
            handles.append(
                ax.fill_between(time, bottom, top, color=style.BLUE, alpha=alpha, lw=0, label=name)
            )
        handles += ax.plot(time, median, color=style.BLUE, label="median")
        _note_sample(run, ax)
    ax.set(xlabel="time t", ylabel=label)

    events = _mark_events(run, ax, until=time[-1])
    if len(handles) + len(events) > 1 and handles:
        style.legend_beside(ax, handles + events)
    elif events:  # The colour bar has the place beside the axes.
        ax.legend(handles=events, fontsize=style.small_text())
    return ax


def _mark_events(run: Run, ax: Axes, until: float = 0) -> list[Artist]:
    events: list[Artist] = []
    if run.loss and run.loss.time <= max(until, run.partition_time):
        label = f"agent {run.loss.agent + 1:,} lost"
        events.append(ax.axvline(run.loss.time, color="gray", linestyle="--", label=label))
    if run.status == "collision":
        label = f"collision, agent {int(run.data.attrs['collision_agent']):,}"
        events.append(ax.axvline(run.end_time, color="black", linestyle="-.", label=label))
    elif until > run.partition_time * (1 + 1e-9):
        events.append(
            ax.axvline(run.partition_time, color="gray", linestyle=":", label="partitioned")
        )
    return events


def _draw_range(ax: Axes, values: Floats, place: Floats, colour: str, alpha: float) -> Artist:
    """A band from the least to the greatest of each group of neighbours, so no extreme is lost."""
    starts = spread(len(values), _MOST_AGENTS)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return ax.fill_between(place[starts], low, high, color=colour, alpha=alpha, linewidth=1.2)


def _label_agents(run: Run, ax: Axes) -> None:
    ax.set(xlabel="agent", xlim=(0.5, run.agents + 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
