"""`sweepsim plan`, measured with Shapely."""

import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
import route_measures as measure
import shapely
import shapely.geometry
from made_up_fields import FIELD, UTM, Grid, geojson, in_degrees, in_utm

EXAMPLE = Path(__file__).parents[2] / "jobs/fields/pond.toml"
SKEW = shapely.Polygon([(0, 0), (200, 4), (200, 404), (0, 400)])
BARN = shapely.box(0, 0, 100, 200) - shapely.box(30, 90, 70, 110)
COMB = shapely.box(0, 0, 600, 400) - shapely.MultiPolygon(
    shapely.box([100, 300, 470], [100, 0, 100], [200, 380, 520], [400, 300, 400]).tolist()
)


def try_plan(shop, field, robots, *options, rate=1e4, **vehicle):
    keys = {"agents.count": robots, "agents.sweep_rate": rate, "vehicle.speed": 2}
    keys |= {f"vehicle.{key}": value for key, value in vehicle.items()}
    if field is not None:
        keys["region.file"] = shop.write("field.wkt", field.wkt)
    text = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    files = "-o", "out.geojson", "--waypoints", "out.csv", "--force", "--json"
    return shop.sweepsim("plan", shop.write("case.toml", text), *files, *options)


def plan(shop, *arguments, **keywords):
    done = try_plan(shop, *arguments, **keywords)
    assert done.returncode == 0, done.stderr
    return measure.read_robots(shop.folder / "out.csv"), json.loads(done.stdout), done.stderr


def subregions(shop):
    features = json.loads((shop.folder / "out.geojson").read_text())["features"]
    return [shapely.geometry.shape(f["geometry"]) for f in features[::2]]


def assert_drivable(robots, field, tool_width, turning_radius=0, margin=0, gate=None):
    near_gate = gate and shapely.Point(gate).buffer(tool_width / 2 + margin)
    assert measure.coverage(robots, field, tool_width, margin) >= (0.97 if turning_radius else 0.99)
    assert measure.clearance(robots, field, near_gate) >= 0.45 * tool_width + margin
    assert measure.separation(robots) >= 0.9 * tool_width
    assert measure.tightest_turn(robots) >= turning_radius
    assert max(robot.speeds().max() for robot in robots) <= 2 * (1 + 1e-6)


@pytest.mark.parametrize("turns_wide", [False, True])
@pytest.mark.parametrize(
    ("field", "width", "robots", "overlap"),
    [(SKEW, 10, 1, 1.12), (SKEW, 10, 20, 1.12), (BARN, 6, 5, 1.16), (COMB, 10, 20, 1.26)],
    ids=["skew-1", "skew-20", "barn-5", "comb-20"],
)
def test_plain_fields_are_driven_with_little_overlap(
    shop, field, width, robots, overlap, turns_wide
):
    vehicle = {"tool_width": width, "turning_radius": width * turns_wide}
    team, summary, warnings = plan(shop, field, robots, **vehicle)
    assert_drivable(team, field, **vehicle)
    assert measure.lateness(team) <= 1.05
    measured = measure.all_lines(team).length * width / field.area
    assert measured <= overlap + 0.15 * turns_wide
    assert summary["overlap"] == pytest.approx(measured)
    assert (summary["least_separation"] or np.inf) == pytest.approx(measure.separation(team))
    assert sum(robot["work"] for robot in summary["robots"]) == pytest.approx(field.area)
    assert warnings == ""


@pytest.mark.parametrize("seed", range(8))
def test_random_fields_with_bays_and_holes(shop, seed):
    field, width = measure.random_field(seed), [6, 9, 12][seed % 3]
    vehicle = {"tool_width": width, "turning_radius": width * (seed % 2), "margin": 2 * (seed > 4)}
    team, _, _ = plan(shop, field, [2, 7, 12][seed // 3], **vehicle)
    assert_drivable(team, field, **vehicle)
    assert measure.lateness(team) <= 1.05
    assert shapely.is_valid(subregions(shop)).all()
    assert shapely.area(subregions(shop)).sum() == pytest.approx(field.area, rel=1e-9)
    assert shapely.union_all(subregions(shop)).symmetric_difference(field).area < 1e-5


def test_an_orchard_is_driven_and_a_forest_refused(shop):
    def planted(rows):
        places = 25 * np.mgrid[:rows, :rows].reshape(2, -1).T + 12
        places = places + np.random.default_rng(1).uniform(-4, 4, places.shape)
        trees = shapely.buffer(shapely.points(places), 1.5, quad_segs=2)
        return shapely.box(0, 0, 25 * rows, 25 * rows) - shapely.union_all(trees)

    team, summary, _ = plan(shop, planted(10), 5, tool_width=4)
    assert_drivable(team, planted(10), 4)
    assert summary["overlap"] < 1.1
    assert "the limit for routes is 1000" in try_plan(shop, planted(32), 5, tool_width=4).stderr


def test_lanes_follow_the_heading_and_are_two_waypoints_each(shop):
    rows = shapely.box(0, 0, 300, 60)
    (robot,), summary, _ = plan(shop, rows, 1, "--set", "region.heading=0", tool_width=10)
    lanes = np.abs(np.diff(robot.place, axis=0)) @ [-1e6, 1] > 49
    assert np.sort(robot.place[1:][lanes, 0]) == pytest.approx(np.arange(5, 300, 10), abs=0.11)
    (robot,), summary, _ = plan(shop, rows, 1, tool_width=10)
    assert (summary["heading"], len(robot.time), summary["robots"][0]["turns"]) == (90, 12, 5)


def test_a_guidance_line_in_degrees_sets_the_heading(shop):
    line = in_degrees(shapely.LineString([(0, 0), (100, 200)]))
    sets = f"region.crs={UTM}", "region.heading=" + shop.write("ab.geojson", geojson(line))
    summary = plan(shop, in_utm(FIELD), 2, *(f"--set={s}" for s in sets), tool_width=8)[1]
    assert summary["heading"] == pytest.approx(np.degrees(np.arctan(0.5)), abs=1e-6)


def test_work_slows_a_robot_and_rates_set_the_shares(shop):
    grid = Grid(np.tile([1.0] * 4 + [9.0] * 4, (20, 1)), (0, 0))
    options = "--set", "workload.file=" + shop.write("map.asc", grid.text())
    team, summary, _ = plan(
        shop, None, 2, *options, "--set", "region.heading=0", rate=[30, 60], tool_width=10
    )
    for robot, rate in zip(team, (30, 60), strict=True):
        is_lane = np.abs(np.diff(robot.place[:, 1])) > 100
        density = np.where(robot.place[1:, 0] < 40, 1, 9)
        expected = np.minimum(2, rate / (10 * density))
        assert robot.speeds()[is_lane] == pytest.approx(expected[is_lane], rel=0.06)
    assert measure.lateness(team) <= 1.05
    assert sum(robot["work"] for robot in summary["robots"]) == pytest.approx(80_000)


def test_parcels_go_to_separate_robots_and_an_even_map_gets_one_cut(shop):
    parcels = [shapely.box(0, 0, 100, 200), shapely.box(0, 500, 104, 700)]
    plan(shop, shapely.MultiPolygon(parcels), 2, tool_width=10)
    assert sorted(shapely.area(subregions(shop))) == pytest.approx([20_000, 20_800])
    grid = Grid(np.tile([[3.0] * 5 + [2] * 5, [2] * 5 + [3] * 5], (10, 1)), (0, 0), 20)
    plan(
        shop,
        None,
        2,
        "--set",
        "workload.file=" + shop.write("map.asc", grid.text()),
        rate=10,
        tool_width=10,
    )
    assert shapely.area(shapely.envelope(subregions(shop))) == pytest.approx([40_000] * 2)


@pytest.mark.parametrize("radius", [0, 6])
def test_robots_leave_the_gate_in_turn_and_are_back_within_their_endurance(shop, radius):
    vehicle = {"tool_width": 6, "turning_radius": radius, "gate": [90, 5]}
    team, _, _ = plan(shop, FIELD, 3, endurance=700, **vehicle)
    assert_drivable(team, FIELD, **vehicle)
    for robot in team:
        assert robot.part.max() >= 3
        for trip in np.unique(robot.part):
            assert robot.place[robot.part == trip][[0, -1]] == pytest.approx(
                np.array([[90, 5]] * 2)
            )
            assert np.ptp(robot.time[robot.part == trip]) <= 700


def test_headlands_go_round_the_border(shop):
    (robot,), _, _ = plan(shop, BARN, 1, tool_width=6, headlands=2)
    driven = measure.all_lines([robot]).buffer(0.2)
    assert driven.contains(BARN.buffer(-3).boundary) and driven.contains(BARN.buffer(-9).boundary)


def test_ground_too_narrow_for_the_tool_is_reported(shop):
    field = shapely.box(0, 0, 100, 100) | shapely.box(100, 40, 200, 45)
    team, _, warnings = plan(shop, field, 2, tool_width=10)
    assert_drivable(team, field, 10)
    assert "area of 49" in warnings and "too narrow" in warnings


def test_a_long_flight_is_split_at_lane_ends_and_has_speed_takeoff_return_and_fence(shop):
    options = "--tool-width", "1.5", "--plans", "plans", "--takeoff", "--return", "--fence"
    done = shop.sweepsim(
        "plan", str(EXAMPLE), "--set", "agents.count=1", "-o", "a.geojson", *options
    )
    assert "split at a lane's end" in done.stderr
    files = sorted((shop.folder / "plans").iterdir(), key=lambda f: (len(f.name), f.name))
    stops = []
    for file in files:
        flight = json.loads(file.read_text())
        items = flight["mission"]["items"]
        assert len(items) <= 500
        assert [item["command"] for item in (*items[:3], items[-1])] == [22, 16, 178, 20]
        assert max(item["params"][1] for item in items if item["command"] == 178) <= 3 + 1e-6
        own = [item["params"][5:3:-1] for item in items if item["command"] == 16]
        assert not stops or own[0] == stops[-1]
        stops += own[bool(stops) :]
        shell, pond = flight["geoFence"]["polygons"]
        assert (shell["inclusion"], pond["inclusion"]) == (True, False)
        fence = shapely.Polygon(np.fliplr(shell["polygon"]), [np.fliplr(pond["polygon"])])
        assert fence.contains(shapely.LineString(own))
    route = json.loads((shop.folder / "a.geojson").read_text())["features"][1]
    assert np.array(stops) == pytest.approx(np.array(route["geometry"]["coordinates"]), abs=1e-9)
    length = pyproj.Geod(ellps="WGS84").line_length(*np.transpose(stops))
    assert route["properties"]["length"] == pytest.approx(length, rel=1e-6)


@pytest.mark.parametrize(
    ("vehicle", "cause"),
    [
        ({}, "vehicle.tool_width: missing"),
        ({"tool_width": 500}, "does not suit a field"),
        ({"tool_width": 6, "turning_radius": 300}, "no room for turns"),
        ({"tool_width": 6, "endurance": 100}, "add vehicle.gate"),
        ({"tool_width": 6, "gate": 3}, "write [x, y]"),
        ({"tool_width": 6, "gate": [9000, 0]}, "from the field"),
        ({"tool_width": 6, "gate": [0, 0], "endurance": 60}, "too short"),
        ({"tool_width": 6, "margin": -1}, "negative"),
    ],
)
def test_a_vehicle_that_does_not_fit_is_refused(shop, vehicle, cause):
    done = try_plan(shop, BARN, 2, **vehicle)
    assert done.returncode == 2
    assert "case.toml" in done.stderr and cause in done.stderr
    assert not (shop.folder / "out.geojson").exists()
