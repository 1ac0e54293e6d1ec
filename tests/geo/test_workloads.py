"""Rasters and tables of points, against Shapely's areas and Voronoi cells."""

import numpy as np
import pytest
import shapely
from made_up_fields import (
    FIELD,
    UTM,
    UTM_CORNER,
    Grid,
    geojson,
    in_degrees,
    in_utm,
    integral,
    reproject,
    weeds,
)


def assert_same_map(run, cells, values, field):
    """Compares the stored mosaic with the cells at places in and around the field."""
    x, y = np.random.default_rng(2).uniform(-20, 380, (2, 600))
    places = shapely.points(run.to_map(x, y))
    place, cell = shapely.STRtree(cells.ravel()).query(places, "within")
    expected = np.zeros(len(places))
    expected[place] = np.nan_to_num(values.ravel()[cell])
    assert run.mosaic_at(x, y) == pytest.approx(expected * field.contains(places), abs=1e-9)


@pytest.mark.parametrize("heading", [0, 33])
def test_a_raster_is_integrated_exactly_inside_the_field(shop, heading):
    grid = Grid(weeds())
    grid.values[20:23, 12:16] = np.nan
    run = shop.run(
        region={"file": shop.write("field.wkt", FIELD.wkt), "heading": heading},
        workload={"file": shop.write("weeds.asc", grid.text())},
    )
    expected = integral(grid.cells(), grid.values, FIELD)
    assert run.total == pytest.approx(expected, rel=1e-10)
    assert run.datasets["final_workload"].sum() == pytest.approx(expected, rel=1e-9)
    assert_same_map(run, grid.cells(), grid.values, FIELD)
    assert run.imbalance <= 0.02
    assert "no data" in run.warnings


def test_a_geotiff_is_reprojected_to_the_field(shop):
    grid = Grid(np.round(weeds()), tuple(UTM_CORNER + np.array([-20, -10])))
    shop.gdal("gdal_translate", "-a_srs", UTM, shop.write("weeds.asc", grid.text()), "weeds.tif")
    run = shop.run(
        region={"file": shop.write("field.geojson", geojson(in_degrees(FIELD)))},
        workload={"file": "weeds.tif"},
    )
    cells = reproject(grid.cells(), UTM, run.attributes["map_crs"])
    field = reproject(in_utm(FIELD), UTM, run.attributes["map_crs"])
    assert run.total == pytest.approx(integral(cells, grid.values, field), rel=1e-8)
    assert_same_map(run, cells, grid.values, field)


def test_a_small_disc_on_a_field_is_found(shop):
    run = shop.run(
        region={"file": shop.write("field.wkt", "POLYGON ((0 0, 300 0, 280 400, 0 380, 0 0))")},
        workload={"density": "(x - 141.3)^2 + (y - 187.7)^2 < 0.2^2"},
    )
    assert run.total == pytest.approx(np.pi * 0.2**2, rel=1e-8)


def test_a_raster_alone_is_swept_where_it_has_data(shop):
    grid = Grid(weeds())
    grid.values[:8, 10:] = grid.values[15:18, 5:9] = np.nan
    run = shop.run(workload={"file": shop.write("weeds.asc", grid.text())})
    assert run.total == pytest.approx(100 * np.nansum(grid.values), rel=1e-12)
    assert run.outline().equals(shapely.union_all(grid.cells()[~np.isnan(grid.values)]))
    assert run.attributes["heading"] == 0
    assert run.imbalance <= 0.02


def test_equal_cells_leave_no_edges_between_them(shop):
    run = shop.run(workload={"file": shop.write("flat.asc", Grid(np.full((9, 4), 0.1)).text())})
    assert set(run.datasets["mosaic"][:, [0, 2]].ravel()) == {0, 40}


def test_formula_walls_take_a_raster(shop):
    grid = Grid(weeds())
    run = shop.run(
        region={"left": "y/10", "right": 150, "length": 300},
        workload={"file": shop.write("weeds.asc", grid.text())},
    )
    region = shapely.Polygon([(0, 0), (150, 0), (150, 300), (30, 300)])
    assert run.total == pytest.approx(integral(grid.cells(), grid.values, region), rel=1e-9)


def table(points, values, header="x,y,weeds") -> str:
    return (
        header + "\n" + "".join(f"{x},{y},{v}\n" for (x, y), v in zip(points, values, strict=True))
    )


def nearest_cells(points):
    around = shapely.box(-1000, -1000, 1000, 1000)
    cells = shapely.voronoi_polygons(shapely.MultiPoint(points), extend_to=around, ordered=True)
    return shapely.get_parts(cells)


SCATTERED = np.round(np.random.default_rng(3).uniform((-20, -10), (220, 320), (200, 2)), 2)
REGULAR = np.mgrid[-20:221:20, -10:321:30].reshape(2, -1).T


def counts(points) -> np.ndarray:
    return np.round(np.random.default_rng(4).uniform(1, 5, len(points)), 2)


@pytest.mark.parametrize("points", [SCATTERED, REGULAR], ids=["scattered", "regular"])
def test_each_place_takes_the_nearest_point(shop, points):
    values = counts(points)
    run = shop.run(
        region={"file": shop.write("field.wkt", FIELD.wkt)},
        workload={"file": shop.write("weeds.csv", table(points, values))},
    )
    assert run.total == pytest.approx(integral(nearest_cells(points), values, FIELD), rel=1e-7)
    assert_same_map(run, nearest_cells(points), values, FIELD)
    assert run.imbalance <= 0.02


def test_points_in_degrees_span_their_own_field(shop):
    degrees = in_degrees(shapely.MultiPoint(SCATTERED))
    values = counts(SCATTERED)
    text = table(shapely.get_coordinates(degrees), values, "Longitude,Latitude,Weeds")
    run = shop.run(workload={"file": shop.write("weeds.csv", text)})
    points = reproject(degrees, "EPSG:4326", run.attributes["map_crs"])
    cells = nearest_cells(shapely.get_coordinates(points))
    assert run.total == pytest.approx(integral(cells, values, points.convex_hull), rel=1e-5)


# Each corner of a 100 m square holds for a quarter of it. Two samples share the last.
PLAIN = "x,y,Größe\n0,0,1.5\n100,0,1250.25\n0,100,3\n100,100,4\n100,100,5\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",").replace("1250", "1.250")


@pytest.mark.parametrize(
    "content",
    [
        ("Zählung, Mai\n\n" + GERMAN + ";;\n\n").replace("\n", "\r\n").encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        ("sep=,\n" + PLAIN.replace("x,y,Größe", '"X", "Y", "größe (mm)"\nm,m,mm')).encode(
            "utf-8-sig"
        ),
        (PLAIN + "50,50,n/a\nTotal,,1263.75\n").replace("\n", "\r").encode(),
    ],
    ids=["German Excel", "Unicode text", "units", "gaps and totals"],
)
def test_a_table_as_people_save_it_gives_the_clean_result(shop, content):
    run = shop.run(workload={"file": shop.write("weeds.csv", content), "column": "Größe"})
    assert run.total == pytest.approx(2500 * (1.5 + 1250.25 + 3 + 4.5), rel=1e-12)


ONES = Grid(np.ones((33, 24))).text()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (Grid(weeds(), (5000, 0)).text(), "misses the field"),
        (Grid(weeds() - 1.5).text(), "cannot be negative"),
        (ONES.replace("1.0", "one", 1), 'line 7: "one" is not a number'),
        (ONES[:-40], "ncols times nrows"),
        (table(SCATTERED + 5000, counts(SCATTERED)), "misses the field"),
        ("x,y,w\n0,0,1\n90,0,-2\n", 'line 3, column "w": "-2" is negative'),
        ("x;y;w\n0;0;1,250\n90;0;2\n", "decimals or thousands"),
        ("x,y,w\n0,0,1,5\n", "line 2 has 4 cells"),
        ("x,y,dock,thistle\n0,0,1,2\n", 'workload.column to one of "dock", "thistle"'),
        ("lon,lat,w\n9.88,52.08,1\n", "region.crs"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_map_is_refused_with_its_cause(shop, content, cause):
    message = shop.refusal(
        region={"file": shop.write("field.wkt", FIELD.wkt)},
        workload={"file": shop.write("map.txt", content)},
    )
    assert "map.txt (workload.file)" in message
    assert cause in message
