"""The cost of `relay`, and of a law written in formulas. D is the baseline's dense run."""

from collections.abc import Iterator
from functools import partial

from harness import Bench, Row, ratio, timed

RELAY = ("paper", "partition.law=relay", "agents.sweep_rate=15/n", "solver.step=1")


def cases(bench: Bench) -> Iterator[Row]:
    plain, dsca, custom, relay, larger = bench.in_turns(
        partial(timed, [bench.baseline("dense"), "100000"]),
        partial(bench.simulate, "dense"),
        partial(bench.simulate, "dense", "law.u=m_right - m_left"),
        partial(bench.simulate, *RELAY, "agents.count=1e5"),
        partial(bench.simulate, *RELAY, "agents.count=1e6"),
    )
    yield ratio("dense: the paper's law in formulas / dsca", "<= 2", custom, dsca)
    yield ratio("relay at 10^5 / D", "<= 3", relay, plain)
    yield ratio("relay at 10^6 / at 10^5", "<= 12", larger, relay)
