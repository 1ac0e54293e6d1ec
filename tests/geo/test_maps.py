"""Zones, points in GIS files, and rasters that are fine, coarse or oddly stored."""

import json

import numpy as np
import pytest
import shapely
from made_up_fields import FIELD, UTM, Grid, geojson, in_degrees, in_utm, integral, true_area, weeds

POINTS = np.round(np.random.default_rng(3).uniform((-20, -10), (220, 320), (120, 2)), 2)
VALUES = np.round(np.random.default_rng(4).uniform(1, 5, len(POINTS)), 2)
ZONES = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(POINTS), ordered=True))


def with_values(shapes, values) -> str:
    collection = json.loads(geojson(*shapes))
    for number, (feature, value) in enumerate(zip(collection["features"], values, strict=True)):
        feature["properties"] |= {"id": number, "rate": value}
    return json.dumps(collection)


def write_tiff(shop, values, *options, size=1.0) -> str:
    """Of bytes, with the south-west corner at (-20, -10)."""
    rows, columns = values.shape
    shop.write("map.pgm", f"P5 {columns} {rows} 255\n".encode() + values.astype("u1").tobytes())
    corners = map(str, (-20, -10 + size * rows, -20 + size * columns, -10))
    shop.gdal("gdal_translate", "-a_ullr", *corners, *options, "map.pgm", "map.tif")
    return "map.tif"


@pytest.mark.parametrize("heading", [0, 33])
def test_zones_are_integrated_exactly(shop, heading):
    run = shop.run(
        region={"file": shop.write("field.wkt", FIELD.wkt), "heading": heading},
        workload={"file": shop.write("zones.geojson", with_values(ZONES, VALUES))},
    )
    assert run.total == pytest.approx(integral(ZONES, VALUES, FIELD), rel=1e-10)
    assert run.datasets["final_workload"].sum() == pytest.approx(run.total, rel=1e-9)
    assert run.imbalance <= 0.02
    assert "warning" not in run.warnings


@pytest.mark.parametrize("name", ["map.shp", "map.gpkg", "map.kml", "map.gml", "map.geojson"])
@pytest.mark.parametrize("shapes", [ZONES, shapely.points(POINTS)], ids=["zones", "points"])
def test_zones_and_points_come_in_any_format(shop, name, shapes):
    drawn = shop.write("drawn.geojson", with_values(in_degrees(shapes), VALUES))
    shop.gdal("ogr2ogr", name, drawn)
    run = shop.run(
        region={"file": shop.write("field.wkt", in_utm(FIELD).wkt), "crs": UTM},
        workload={"file": name},
    )
    assert run.total == pytest.approx(integral(ZONES, VALUES, FIELD), rel=1e-5)


def test_of_overlapping_zones_the_last_counts_and_empty_ones_hold_no_work(shop):
    boxes = shapely.box(0, 0, 100, 100), shapely.box(50, 50, 150, 90), shapely.box(0, 100, 9, 200)
    run = shop.run(workload={"file": shop.write("zones.geojson", with_values(boxes, [1, 5, None]))})
    assert run.total == pytest.approx(8000 + 5 * 4000)
    assert run.outline().symmetric_difference(boxes[0] | boxes[1]).area < 1e-6
    assert "overlap" in run.warnings
    assert "without a value, first feature 2" in run.warnings


@pytest.mark.parametrize("kind", ["raster", "table", "points", "zones"])
def test_negative_values_are_clamped_on_request(shop, kind):
    grid, values = Grid(weeds() - 1.5), VALUES - 2
    rows = "".join(f"{x},{y},{v}\n" for (x, y), v in zip(POINTS, values, strict=True))
    text = {
        "raster": grid.text(),
        "table": "x,y,ndvi\n" + rows,
        "points": with_values(shapely.points(POINTS), values),
        "zones": with_values(ZONES, values),
    }[kind]
    region, workload = {"file": shop.write("f.wkt", FIELD.wkt)}, {"file": shop.write("map", text)}
    assert "workload.clamp_negative" in shop.refusal(region=region, workload=workload)
    run = shop.run(region=region, workload=workload | {"clamp_negative": True})
    cells, values = (grid.cells(), grid.values) if kind == "raster" else (ZONES, values)
    assert run.total == pytest.approx(integral(cells, values.clip(0), FIELD), rel=1e-6)


@pytest.mark.parametrize("strays", [[], [(3000, 4000)], [(-900, 100), (-905, 110)]])
def test_a_stray_point_is_named_by_its_line(shop, strays):
    rows = [f"{x},{y},1\n" for x, y in [*POINTS[:40], *strays, *POINTS[40:]]]
    warnings = shop.run(workload={"file": shop.write("a.csv", "x,y,w\n" + "".join(rows))}).warnings
    assert [f"line {line} " in warnings for line in (41, 42, 43, 44)] == [
        0 < line <= len(strays) for line in range(4)
    ]


@pytest.mark.parametrize("tiled", ["YES", "NO"])
def test_a_fine_mask_keeps_its_sum(shop, tiled):
    """Weeds on a twentieth of 8 million cells, no data on a third, and a border through cells."""
    mask = (np.random.default_rng(5).random((3400, 2400)) < 0.05).astype(np.uint8)
    mask[::3] = mask[500:900, 700:1500] = 255
    name = write_tiff(shop, mask, "-a_nodata", "255", "-co", f"TILED={tiled}", size=0.1)
    row, column = np.nonzero(mask == 1)
    x, y = -20 + 0.1 * column, 329.9 - 0.1 * row
    inside = shapely.contains_xy(FIELD, x, y)
    near = shapely.contains_xy(FIELD.boundary.buffer(0.2), x, y)
    cut = integral(shapely.box(x[near], y[near], x[near] + 0.1, y[near] + 0.1), 1, FIELD)
    run = shop.run(region={"file": shop.write("field.wkt", FIELD.wkt)}, workload={"file": name})
    assert run.total == pytest.approx(0.01 * np.sum(inside & ~near) + cut, rel=1e-9)
    assert "keeps the total" in run.warnings
    if tiled == "YES":
        assert shop.run(workload={"file": name}).total == pytest.approx(0.01 * len(x), rel=1e-9)


@pytest.mark.parametrize("kind", ["Byte", "UInt16", "Int32", "Float32"])
def test_an_alpha_band_of_any_type_hides_cells(shop, kind):
    values = np.full((34, 24), 3)
    values[:10] = 200
    name = write_tiff(shop, values, "-a_nodata", "200", size=10)
    shop.gdal(
        "gdalwarp",
        "-ot",
        kind,
        "-dstalpha",
        "-dstnodata",
        "None",
        "-wo",
        "INIT_DEST=9",
        name,
        "a.tif",
    )
    run = shop.run(workload={"file": "a.tif"})
    assert run.total == pytest.approx(3 * 240 * 240)
    assert "warning" not in run.warnings


@pytest.mark.parametrize(("west", "seam"), [(0, 0), (-180, 180), (0, -100), (-180, 10)])
def test_a_raster_of_the_globe_has_curved_cells_and_no_seam(shop, west, seam):
    values = np.random.default_rng(6).integers(1, 9, (4, 360)).astype(float)
    grid = shop.write("globe.asc", Grid(values, (west, 50), 1).text())
    field = shapely.box(seam - 0.002, 51.999, seam + 0.003, 52.002)
    wrapped = shapely.transform(field, lambda p: np.where(p > 180, p - 360, p))
    run = shop.run(
        region={"file": shop.write("field.geojson", geojson(wrapped))}, workload={"file": grid}
    )
    quarters = [(x, y, shapely.box(x, y, x + 1, y + 1)) for x in (seam - 1, seam) for y in (51, 52)]
    expected = sum(
        values[53 - y, (x - west) % 360] * true_area(cell & field) for x, y, cell in quarters
    )
    assert run.total == pytest.approx(expected, rel=1e-4)
