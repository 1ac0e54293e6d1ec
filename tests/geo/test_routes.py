"""`sweepsim paths`: coverage by Shapely, and the files that robots are given."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import shapely
import shapely.geometry
from made_up_fields import FIELD, UTM, Grid, geojson, in_utm, integral, reproject, weeds

EXAMPLE = Path(__file__).parents[2] / "jobs" / "fields"


def try_paths(shop, width, *options):
    return shop.sweepsim(
        "paths", "run.h5", "--tool-width", str(width), "-o", "out.geojson", *options
    )


def paths(shop, width, *options) -> dict:
    done = try_paths(shop, width, "--force", *options)
    assert done.returncode == 0, done.stderr
    return json.loads((shop.folder / "out.geojson").read_text())


def features(collection, kind) -> list[dict]:
    return [f for f in collection["features"] if f["properties"]["kind"] == kind]


def shapes(collection, kind) -> list:
    return [shapely.geometry.shape(f["geometry"]) for f in features(collection, kind)]


def assert_covers(routes, field, width):
    assert all(field.buffer(-0.45 * width).contains(route) for route in routes)
    swept = shapely.union_all(shapely.buffer(routes, width / 2))
    reachable = field.buffer(-width / 2).buffer(width / 2)
    assert swept.intersection(reachable).area >= 0.99 * reachable.area


@pytest.fixture(scope="module")
def example(shared_shop):
    """The shipped field's routes, and the folder with its run, waypoints and plans."""
    text = (EXAMPLE / "pond.toml").read_text().partition("[vehicle]")[0]
    scenario = shared_shop.write("pond.toml", text.replace('file = "', f'file = "{EXAMPLE}/'))
    done = shared_shop.sweepsim("run", scenario, "-o", "run.h5")
    assert done.returncode == 0, done.stderr
    return paths(shared_shop, 6, "--waypoints", "out.csv", "--plans", "plans", "--altitude", "12")


def test_routes_in_degrees_cover_the_example(example):
    field = shapely.from_geojson((EXAMPLE / "field.geojson").read_text())
    routes = shapes(example, "route")
    assert [route.geom_type for route in routes] == ["LineString"] * 5
    assert all(field.contains(route) for route in routes)
    field, *routes = reproject(np.array([field, *routes]), "EPSG:4326", UTM)
    assert_covers(routes, field, 6)
    lengths = [f["properties"]["length"] for f in features(example, "route")]
    assert lengths == pytest.approx(shapely.length(routes), rel=5e-4)  # UTM's scale is 0.9996
    assert sum(lengths) < 1.1 * field.area / 6


def test_waypoints_follow_the_route_and_end_on_time(shared_shop, example):
    with (shared_shop.folder / "out.csv").open() as file:
        rows = list(csv.DictReader(file))
    finish_times = shared_shop.stored().datasets["finish_time"]
    for route, finish_time in zip(features(example, "route"), finish_times, strict=True):
        own = [row for row in rows if int(row["agent"]) == route["properties"]["agent"]]
        places = [[float(row["longitude"]), float(row["latitude"])] for row in own]
        assert places == route["geometry"]["coordinates"]
        times = np.array([float(row["time"]) for row in own])
        assert (times[0], times[-1]) == (0, finish_time)
        assert (np.diff(times) > 0).all()


def test_each_agent_gets_a_plan(shared_shop, example):
    for agent, route in enumerate(shapes(example, "route"), start=1):
        plan = json.loads((shared_shop.folder / "plans" / f"agent-{agent}.plan").read_text())
        assert plan["fileType"] == "Plan"
        latitude, longitude, altitude = np.array(
            [i["params"][4:] for i in plan["mission"]["items"]]
        ).T
        assert np.column_stack([longitude, latitude]) == pytest.approx(
            np.array(route.coords), abs=1e-9
        )
        assert set(altitude) == {12}


def test_subregions_tile_the_field_and_hold_their_workload(shop):
    grid = Grid(weeds())
    shop.run(
        region={"file": shop.write("field.wkt", FIELD.wkt)},
        workload={"file": shop.write("weeds.asc", grid.text())},
    )
    for width in (9, 2):
        collection = paths(shop, width)
        assert_covers(shapes(collection, "route"), FIELD, width)
    subregions = shapes(collection, "subregion")
    assert shapely.area(subregions).sum() == pytest.approx(FIELD.area, rel=1e-9)
    assert shapely.union_all(subregions).symmetric_difference(FIELD).area < 1e-6
    stated = [f["properties"]["workload"] for f in features(collection, "subregion")]
    held = [integral(grid.cells(), grid.values, subregion) for subregion in subregions]
    assert held == pytest.approx(stated, rel=0.01)
    assert stated == pytest.approx(shop.stored().datasets["final_workload"], rel=0.01)


def test_lanes_are_shared_as_the_trails_divide_the_field(shop):
    shop.run(
        region={"left": 0, "right": 100, "length": 200},
        agents={"count": 3, "sweep_rate": 10, "start": [20, 70]},
        partition={"law": "static", "speed": 100, "bar_length": 1},
        vehicle={"tool_width": 10, "speed": 2},
    )
    assert shop.sweepsim("paths", "run.h5", "-o", "out.geojson").returncode == 0
    found = shapes(json.loads((shop.folder / "out.geojson").read_text()), "subregion")
    assert shapely.bounds(found)[:, ::2] == pytest.approx(np.array([[0, 20], [20, 70], [70, 100]]))


def test_an_agent_slows_down_where_the_work_is(shop):
    values = np.tile([1.0, 1, 4, 4], (20, 1))
    name = shop.write("weeds.asc", Grid(values, (0, 0)).text())
    shop.run(workload={"file": name}, agents={"count": 1, "sweep_rate": 10})
    paths(shop, 4, "--waypoints", "out.csv")
    _, _, time, x, y = np.loadtxt(shop.folder / "out.csv", delimiter=",", skiprows=1).T
    lanes = np.abs(np.diff(y)) > 150
    speed = np.abs(np.diff(y)) / np.diff(time)
    light, heavy = speed[lanes & (x[1:] < 18)], speed[lanes & (x[1:] > 22)]
    assert light.mean() / heavy.mean() == pytest.approx(4, rel=1e-3)


def test_routes_go_round_a_hole_that_cuts_every_strip(shop):
    frame = shapely.box(0, 0, 10, 10) - shapely.box(1, 1, 9, 9)
    assert shop.run(region={"file": shop.write("frame.geojson", geojson(frame))}).imbalance <= 0.02
    routes = shapes(paths(shop, 0.3), "route")
    assert {route.geom_type for route in routes} == {"LineString"}
    assert_covers(routes, frame, 0.3)


def test_separate_parts_get_separate_lines_in_the_inputs_system(shop):
    field = in_utm(shapely.MultiPolygon([FIELD, shapely.box(20, 340, 160, 420)]))
    shop.run(region={"file": shop.write("field.wkt", field.wkt), "crs": UTM, "heading": 0})
    collection = paths(shop, 5, "--plans", "plans")
    assert collection["crs"]["properties"]["name"].endswith("EPSG::32632")
    routes = shapes(collection, "route")
    assert_covers(routes, field, 5)
    plan = json.loads((shop.folder / "plans" / "agent-3.plan").read_text())
    start = reproject(shapely.Point(shapely.get_coordinates(routes[2])[0]), UTM, "EPSG:4326")
    assert plan["mission"]["items"][0]["params"][4:6] == pytest.approx([start.y, start.x], abs=1e-9)


WAVY = {
    "region": {"left": "0.2*sin(y)", "right": "5 + 0.2*sin(y)", "length": 10},
    "partition": {"gain": 1, "speed": 8, "bar_length": 0.01},
}


def test_formula_walls_get_planar_routes_but_no_plans(shop):
    shop.run(**WAVY)
    refused = try_paths(shop, 0.2, "--plans", "plans")
    assert refused.returncode == 2
    assert "planar" in refused.stderr
    assert sorted(path.name for path in shop.folder.iterdir()) == ["case.toml", "run.h5"]
    y = np.linspace(0, 10, 2001)
    left = np.column_stack([0.2 * np.sin(y), y])
    region = shapely.Polygon(np.vstack([left + np.array([5, 0]), left[::-1]]))
    assert_covers(shapes(paths(shop, 0.2), "route"), region, 0.2)


def test_too_few_frames_bring_a_warning(shop):
    shop.run(**WAVY, output={"frames": 3})
    assert "output.frames" in try_paths(shop, 0.2).stderr


def test_a_run_that_collided_gets_no_routes(shop):
    funnel = {"left": "0.45*y", "right": 5, "length": 10}
    assert shop.try_run(region=funnel, partition=WAVY["partition"] | {"gain": 1e-6}).returncode == 3
    refused = try_paths(shop, 0.2)
    assert refused.returncode == 2
    assert "collision" in refused.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--tool-width", "3", "-o", "out.geojson"], "--force"),
        (["--tool-width", "3", "-o", "new.geojson", "--plans", "plans"], "--force"),
        (["--tool-width", "3", "-o", "run.h5", "--force"], "run.h5"),
        (["--tool-width", "3", "-o", "new.geojson", "--waypoints", "./new.geojson"], "new.geojson"),
        (["--tool-width", "nan", "-o", "new.geojson"], "--tool-width"),
        (["--tool-width", "0.00001", "-o", "new.geojson"], "at least"),
    ],
)
@pytest.mark.usefixtures("example")
def test_a_refusal_changes_no_file(shared_shop, arguments, cause):
    def contents():
        return {path: path.read_bytes() for path in shared_shop.folder.rglob("*") if path.is_file()}

    before = contents()
    refused = shared_shop.sweepsim("paths", "run.h5", *arguments)
    assert refused.returncode == 2
    assert cause in refused.stderr
    assert contents() == before
