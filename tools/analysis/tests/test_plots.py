import json
import os
import subprocess
import sys

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from scipy.integrate import quad
from scipy.optimize import brentq

import sweepsim
from fields import BAY, POND, POND_FIELD
from pictures import legend_texts, line, looks

CHARTS = [
    sweepsim.plot_workload,
    sweepsim.plot_residual,
    sweepsim.plot_energy,
    sweepsim.plot_finish,
    sweepsim.plot_imbalance,
]


def team(simulator, count):
    return simulator.run(agents__count=count, partition__follow_walls=True)


def test_fronts_stand_where_the_work_below_is_the_work_done(simulator, load, ax):
    path = simulator.run(
        region__left=0,
        region__right=5,
        workload__density="(1 + x)*(1 + y)",
        partition__gain=0,
        agents__sweep_rate=8,
    )
    assert sweepsim.plot_sweep(load(path), ax, time=1) is ax
    # The strip about x holds (1 + x) (h + h²/2) below the height h.
    x = np.arange(5) + 0.5
    front = np.sqrt(1 + 2 * 8 / (1 + x)) - 1
    np.testing.assert_allclose(line(ax, "agent").get_xydata().T, [x, front], atol=0.01)
    assert looks(ax, np.column_stack([x + 0.25, front - 0.1])) == ["swept"] * 5
    assert looks(ax, np.column_stack([x + 0.25, front + 0.1])) == ["work"] * 5


def test_bars_shorter_than_a_pixel_are_seen(paper, load, ax):
    run = load(paper)
    frame = run.sel(time=0.5, method="nearest")
    sweepsim.plot_sweep(run, ax, time=frame.time.item())
    just_above = [(x, frame.y.item() + 0.03) for x in frame.x.values[1:-1]]
    assert looks(ax, just_above) == ["line"] * 4


def test_fronts_follow_curved_trails(paper, load, ax):
    run = load(paper)
    sweepsim.plot_sweep(run, ax, time=2)
    y, x = run.y.values, run.x.values
    heights = np.linspace(0, 10, 201)
    for agent, front in enumerate(line(ax, "agent").get_ydata()):
        across = [
            quad(
                lambda x, h=h: 1.5 + 0.5 * np.sin((x**2 + h**2) / 5),
                *(np.interp(h, y, side) for side in x.T[agent : agent + 2]),
            )[0]
            for h in heights
        ]
        below = np.append(0, np.cumsum(np.convolve(across, [0.025, 0.025], "valid")))
        expected = brentq(lambda h, below=below: np.interp(h, heights, below) - 6 * 2, 0, 10)
        assert front == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("count", [1, 50, 5000])
def test_any_team_sweeps_from_nothing_to_all(simulator, load, ax, count):
    run = load(team(simulator, count))
    points = np.random.default_rng(0).uniform((1.4, 0.3), (5.6, 9.7), (200, 2))
    sweepsim.plot_sweep(run, ax, time=0)
    assert set(looks(ax, points)) == {"work"}
    ax.clear()
    sweepsim.plot_sweep(run, ax, time=run.attrs["sweep_time"])
    seen = looks(ax, points)
    assert "work" not in seen
    assert seen.count("swept") > 100  # Trails must not drown the picture.


@pytest.mark.parametrize("count", [1, 50, 5000])
@pytest.mark.parametrize("plot", CHARTS)
def test_charts_are_labelled_and_stay_small(simulator, load, ax, plot, count):
    assert plot(load(team(simulator, count)), ax) is ax
    assert ax.get_xlabel() and ax.get_ylabel()
    assert 0 < len(ax.lines) + len(ax.collections) < 10


def test_axes_are_made_if_none_are_given(paper, load):
    from matplotlib import pyplot

    assert sweepsim.plot_energy(load(paper)) is pyplot.gca()
    pyplot.close()


def test_residual_is_workload_less_work_done(paper, load, ax):
    run = load(paper)
    time, residual = line(sweepsim.plot_residual(run, ax), "agent 2").get_data()
    expected = np.maximum(run.workload.sel(agent=2) - 6 * run.time, 0)
    np.testing.assert_allclose([time, residual], [run.time, expected], atol=1e-9)


def test_energy_lies_under_its_envelope(paper, load, ax):
    run = load(paper)
    sweepsim.plot_energy(run, ax)
    root, envelope = line(ax, "√H").get_ydata(), line(ax, "envelope").get_ydata()
    assert root[-1] == pytest.approx(np.sqrt(5 * run.final_workload.var().item()))
    assert (root <= envelope * (1 + 1e-9)).all()


def test_the_finish_band_keeps_the_extremes(simulator, load, ax):
    run = load(team(simulator, 5000))
    drawn = sweepsim.plot_finish(run, ax).collections[0].get_paths()[0].vertices[:, 1]
    assert (drawn.min(), drawn.max()) == (run.finish_time.min(), run.attrs["sweep_time"])


def test_imbalance_weighs_by_rate(simulator, load, ax):
    rates = np.array([5, 6, 7, 6, 5])
    run = load(simulator.run(agents__sweep_rate=rates.tolist()))
    drawn = sweepsim.plot_imbalance(run, ax).collections[0].get_array()[-1]
    expected = 100 * (run.final_workload / rates / run.attrs["optimal_time"] - 1)
    np.testing.assert_allclose(drawn, expected, atol=1e-4)


def test_a_collision_is_marked(collision, load, ax):
    run = load(collision)
    (mark,) = [m for m in sweepsim.plot_sweep(run, ax).lines if m.get_marker() == "X"]
    y = 8 * 0.2458  # The right wall meets the last bar.
    assert mark.get_visible()
    assert mark.get_xydata()[0] == pytest.approx((0.2 * np.sin(np.pi * (y - 4) / 3) + 6, y), 1e-3)
    ax.clear()
    assert "collision, agent 16" in legend_texts(sweepsim.plot_energy(run, ax))
    with pytest.raises(sweepsim.InputError, match="no agent finished"):
        sweepsim.plot_finish(run, ax)


@pytest.mark.parametrize("scenario", ["field", "weedy"])
def test_a_field_lies_as_on_the_map(simulator, load, ax, scenario):
    run = load(simulator.run(scenario))
    points = np.random.default_rng(0).uniform((1000, 2000), (1200, 2140), (300, 2))
    points = np.vstack([points, POND.centroid.coords, BAY.centroid.coords])
    points = points[shapely.distance(shapely.points(points), POND_FIELD.boundary) > 6]
    inside = shapely.contains_xy(POND_FIELD, points)
    sweepsim.plot_sweep(run, ax, time=0)
    assert looks(ax, points) == list(np.where(inside, "work", "outside"))
    ax.clear()
    sweepsim.plot_sweep(run, ax, time=run.attrs["sweep_time"])
    assert set(looks(ax, points[~inside])) == {"outside"}
    assert set(looks(ax, points[inside])) <= {"swept", "line"}


def test_routes_in_degrees_are_drawn_in_metres(simulator, load, ax, analyze, tmp_path):
    to_degrees = Transformer.from_crs("+proj=aeqd +lon_0=7 +lat_0=51", 4326, always_xy=True)
    in_degrees = shapely.transform(POND_FIELD, to_degrees.transform, interleaved=False)
    field, routes = tmp_path / "field.geojson", tmp_path / "routes.geojson"
    field.write_text(shapely.to_geojson(in_degrees))
    path = simulator.run("field", region__file=str(field))
    simulator.call("paths", path, "--tool-width", 6, "-o", routes)

    sweepsim.plot_sweep(load(path), ax, routes=routes)
    drawn = shapely.MultiLineString(ax.collections[-1].get_segments())
    from_corner = shapely.transform(POND_FIELD, lambda points: points - (1000, 2000))
    assert drawn.within(from_corner.buffer(0.5))
    assert (drawn.buffer(3) & from_corner).area > 0.98 * POND_FIELD.area

    assert len({tuple(colour) for colour in ax.collections[-1].get_colors()}) == 3
    assert not line(ax, "agent").get_visible()

    assert analyze("plot", routes, "-o", tmp_path / "plan.svg").status == 0
    assert all(
        f"<!-- {text} -->" in (tmp_path / "plan.svg").read_text()
        for text in ("robot 3", "start", "east (m)")
    )

    output = tmp_path / "routes.png"
    other_run = simulator.run("field")
    analyze("plot", other_run, "-o", output, "--routes", routes).assert_refused(routes, "outside")
    analyze("plot", path, "-o", output, "--routes", field).assert_refused(field, "not a GeoJSON")
    routes.write_text(json.dumps({"features": []}))
    analyze("plot", path, "-o", output, "--routes", routes).assert_refused(routes, "no feature")


def test_a_million_agents_plot_quickly_in_little_memory(simulator, tmp_path):
    path = simulator.run(
        agents__count=10**6,
        agents__sweep_rate=3e-5,
        partition__law="static",
        workload__density="1 + x",
        solver__step=0.125,
        output__frames="all",
    )
    program = "import sys; from sweepsim._cli import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "plot", path, "-o", tmp_path / "million.png"]
    with subprocess.Popen(command) as process:
        _, status, usage = os.wait4(process.pid, 0)
    path.unlink()
    assert status == 0
    # Processor time, which other work on the machine does not inflate.
    assert usage.ru_utime + usage.ru_stime < 10
    assert usage.ru_maxrss < 1e6  # kB


def test_a_balanced_team_shows_its_departures_and_its_imbalance_by_rate(simulator, load, ax):
    rates = np.resize([0.2, 0.4], 50)
    run = load(
        simulator.run(agents__count=50, agents__sweep_rate=rates.tolist(), partition__law="relay")
    )
    departure = run.final_workload.values - rates * run.attrs["optimal_time"]
    curves = sweepsim.plot_workload(run, ax).collections[0].get_segments()
    np.testing.assert_allclose([curve[-1, 1] for curve in curves], departure, atol=1e-12)
    for stored in (run, run.drop_vars("imbalance")):
        ax.clear()
        drawn = line(sweepsim.plot_energy(stored, ax), "by rate").get_ydata()
        assert drawn[-1] == pytest.approx(np.linalg.norm(departure))


def test_a_lost_agent_stays_where_it_stopped_and_its_ground_is_swept(simulator, load, ax):
    faults = {"faults__rate_agent": 3, "faults__rate_time": 0.5, "faults__rate": 0}
    even = {"region__left": 0, "region__right": 5, "workload__density": 1, "partition__gain": 0}
    run = load(simulator.run(**faults, **even, agents__sweep_rate=2))
    sweepsim.plot_sweep(run, ax, time=1)
    assert line(ax, "lost agent").get_xydata().tolist() == [pytest.approx([2.5, 1], abs=0.01)]
    # By then each heir has done its own first unit of height, and two thirds of one 1.5 wide.
    np.testing.assert_allclose(line(ax, "agent").get_ydata(), [2, 5 / 3, 5 / 3, 2], atol=0.02)
    ax.clear()
    sweepsim.plot_sweep(run, ax, time=100)
    assert "work" not in looks(ax, [(x, y) for x in (2.2, 2.8) for y in (0.5, 2, 3.5, 7)])


def test_bare_ground_is_empty_and_a_hidden_peak_is_named(simulator, load, ax):
    density = "(x > 3)*(1 + 10000*((x - 4.37)^2 + (y - 4.123)^2 < 0.002^2))"
    run = load(simulator.run(workload__density=density, partition__gain=0))
    sweepsim.plot_sweep(run, ax, time=0, colorbar=True)
    assert looks(ax, [(2, 5), (4, 7)]) == ["bare", "work"]
    assert "peak 10,001" in ax.images[0].colorbar.ax.get_ylabel()
