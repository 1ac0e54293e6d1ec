"""Writes expected.json: an independent solution of the model, by DOP853 at 1e-12.

    build/venv/bin/python tests/data/make_expected.py > tests/data/expected.json

It shares nothing with the simulator, and takes the workloads from the geometry. It suits smooth
densities. Formulas are run as Python, so give it only scenarios that you trust.
"""

import json
import tomllib
from functools import reduce
from pathlib import Path

import numpy as np
from scipy.integrate import quad, solve_ivp

SCENARIOS = Path(__file__).parents[2] / "jobs/scenarios"
CASES = [
    ("paper.toml", []),
    ("paper.toml", ["agents.start=[2,3,4,5]"]),
    ("paper.toml", ["partition.gain=0"]),
    ("paper.toml", ["partition.speed=80"]),
    ("paper.toml", ["agents.sweep_rate=13"]),
    ("paper.toml", ["agents.count=1"]),
    ("paper.toml", ["agents.count=16"]),
    ("paper.toml", ["agents.count=16", "partition.gain=1e-6"]),
    ("paper.toml", ["agents.count=16", "partition.follow_walls=true"]),
    ("paper.toml", ["agents.sweep_rate=[5,6,7,6,6]"]),
    ("funnel.toml", []),
    ("wide.toml", ["agents.count=24"]),
    ("pid.toml", []),
    ("pid.toml", ['law.u="8*tanh(5*(m_right - m_left)) + kd*(line_right - line_left) + kp*ki*z"']),
    (
        "pid.toml",
        [
            'law.u="kp*a + kd*(width_right - width_left) - 40*bar*b + 0.1*sin(300*t + x)"',
            'law.state.a="ki*b - 3000*(a - (m_right/rate_right - m_left/rate_left)*6)"',
            'law.state.b="z*cos(y) - b^3 + a*n"',
            "agents.sweep_rate=[5,6,7,6,6]",
        ],
    ),
    (
        "pid.toml",
        [
            'law.u="kp*(m_right - m_left)^3 + kd*log(width_right/width_left) + ki*z + (3.5 - x)/9"',
            'region.right="6 + y/5"',
            "partition.follow_walls=true",
            "agents.count=9",
            "agents.sweep_rate=3",
        ],
    ),
]
NAMES = {
    name: getattr(np, name)
    for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "tanh", "abs", "pi")
}


def evaluate(text, names):
    return eval(str(text).replace("^", "**"), {**NAMES, **names})  # noqa: S307


def formula(text, arguments, n):
    code = evaluate(f"lambda {', '.join(arguments)}: {text}", {"n": n})
    return lambda *values: code(*values) + 0 * sum(values)


def load(path, overrides=()):
    scenario = tomllib.loads(Path(path).read_text())
    for assignment in overrides:
        key, value = assignment.split("=", 1)
        *tables, name = key.split(".")
        table = reduce(lambda outer, inner: outer.setdefault(inner, {}), tables, scenario)
        table[name] = tomllib.loads(f"v={value}")["v"]
    return scenario


def solve(scenario, points=24):
    n = scenario["agents"]["count"]
    left, right = (formula(scenario["region"][wall], "y", n) for wall in ("left", "right"))
    density = formula(scenario["workload"]["density"], "xy", n)
    partition, length = scenario["partition"], scenario["region"]["length"]
    speed, bar, follow = partition["speed"], partition["bar_length"], partition.get("follow_walls")
    rate = np.broadcast_to(np.array(scenario["agents"]["sweep_rate"], float), (n,))
    end = (length - bar) / speed
    area = quad(lambda y: right(y) - left(y), 0, length, epsabs=1e-12, limit=500)[0]
    across, across_weights = np.polynomial.legendre.leggauss(points)
    up, up_weights = np.polynomial.legendre.leggauss(int(8 + 6 * bar))

    def edges(q, y):
        return np.r_[left(y), left(y) + q * (right(y) - left(y)) if follow else q, right(y)]

    def line(q, y):
        x = edges(q, y)
        middle, half = (x[1:] + x[:-1]) / 2, np.diff(x) / 2
        return density(middle[:, None] + half[:, None] * across, y) @ across_weights * half

    # The state is the bars' coordinates, the work below their lower ends, and a law's states.
    def workload(t, state):
        lines = [line(state[: n - 1], y) for y in speed * t + bar / 2 * (1 + up)]
        return state[n - 1 : 2 * n - 1] + up_weights @ lines * bar / 2

    law = scenario.get("law", {})
    own_states = law.get("state", {})

    def written_law(t, state):
        q, y = state[: n - 1], speed * t
        along_bars = [density(edges(q, h)[1:-1], h) for h in y + bar / 2 * (1 + up)]
        names = law.get("parameters", {}) | {"n": n, "t": t, "y": y, "x": edges(q, y)[1:-1]}
        names["bar"] = up_weights @ along_bars * bar / 2
        names |= zip(own_states, state[2 * n - 1 :].reshape(-1, n - 1), strict=True)
        by_agent = workload(t, state), line(q, y + bar), np.diff(edges(q, y)), rate
        for name, values in zip(("m", "line", "width", "rate"), by_agent, strict=True):
            names |= {f"{name}_left": values[:-1], f"{name}_right": values[1:]}
        return [evaluate(text, names) + 0 * q for text in (law["u"], *own_states.values())]

    def papers_law(t, state):
        return [partition["gain"] * rate.mean() * np.diff(workload(t, state) / rate)]

    def slope(t, state):
        u, *changes = (written_law if law else papers_law)(t, state)
        inflow = speed * line(state[: n - 1], speed * t)
        return np.concatenate([u * length / area if follow else u, inflow, *changes])

    def contact(t, state):
        return np.diff(edges(state[: n - 1], speed * t)).min()

    contact.terminal = True
    width = right(0.0) - left(0.0)
    x = np.array(scenario["agents"].get("start", left(0.0) + width * np.arange(1, n) / n), float)
    start = np.r_[(x - left(0.0)) / width if follow else x, np.zeros(n + (n - 1) * len(own_states))]
    path = solve_ivp(
        slope, [0, end], start, "DOP853", rtol=1e-12, atol=1e-13, events=contact, dense_output=True
    )
    last = edges(path.y[: n - 1, -1], speed * path.t[-1])
    if path.status == 1:
        agent = int(np.diff(last).argmin()) + 1
        return {"status": "collision", "collision_time": path.t[-1], "collision_agent": agent}
    final = workload(end, path.y[:, -1])
    waits = np.max([t - workload(t, path.sol(t)) / rate for t in np.linspace(0, end, 4001)], axis=0)
    finish = final / rate + np.maximum(waits, 0)
    best = final.sum() / rate.sum()
    return {
        "status": "completed",
        "partition_time": end,
        "total_workload": final.sum(),
        "optimal_time": best,
        "sweep_time": finish.max(),
        "time_error": finish.max() - best,
        "final_workload": final.tolist(),
        "finish_time": finish.tolist(),
        "final_x": last.tolist(),
    }


def rounded(value):
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return float(f"{value:.11g}") if isinstance(value, float) else value


if __name__ == "__main__":
    rows = [
        {"scenario": name, "set": overrides}
        | {key: rounded(value) for key, value in solve(load(SCENARIOS / name, overrides)).items()}
        for name, overrides in CASES
    ]
    print("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]")
