"""Boundary files: formats, coordinates, repairs and refusals."""

import json
import socket

import pytest
import shapely
import shapely.affinity
from made_up_fields import FIELD, POND, SHELL, UTM, geojson, in_degrees, in_utm, true_area


def rings(*coordinates) -> str:
    return json.dumps({"type": "Polygon", "coordinates": coordinates})


def mismatch(run, expected) -> float:
    return run.outline().symmetric_difference(expected).area / expected.area


@pytest.mark.parametrize("name", ["field.geojson", "field.kml", "field.shp", "field.gpkg"])
def test_degrees_become_true_square_metres(shop, name):
    field = in_degrees(FIELD)
    shop.gdal("ogr2ogr", name, shop.write("drawn.geojson", geojson(field)))
    run = shop.run(region={"file": name})
    assert run.total == pytest.approx(true_area(field), rel=1e-6)
    assert run.imbalance <= 0.02
    assert run.outline().bounds[:2] == pytest.approx((0, 0), abs=0.01)


def test_a_field_may_straddle_the_date_line(shop):
    corners = [(179.999, -16.8), (-179.999, -16.8), (-179.999, -16.799), (179.999, -16.799)]
    field = shapely.Polygon(corners)
    run = shop.run(region={"file": shop.write("field.geojson", geojson(field))})
    assert run.total == pytest.approx(true_area(shapely.box(0, -16.8, 0.002, -16.799)), rel=1e-6)


@pytest.mark.parametrize("heading", [0, 90, 212.5])
def test_planar_coordinates_stay_as_they_are(shop, heading):
    field = in_utm(FIELD)
    run = shop.run(region={"file": shop.write("field.wkt", field.wkt), "heading": heading})
    assert run.attributes["heading"] == heading
    assert mismatch(run, field) < 1e-9
    assert run.datasets["outline_x"].min() == run.datasets["outline_y"].min() == 0
    assert run.imbalance <= 0.02


def test_the_crs_key_settles_doubt(shop):
    small = shop.write("small.geojson", geojson(shapely.box(6, 51, 6.25, 51.125)))
    assert shop.run(region={"file": small, "crs": "planar"}).total == pytest.approx(0.25 * 0.125)


def test_winding_heights_repeats_and_encoding_do_not_matter(shop):
    shell = [(x, y, 7) for x, y in [*SHELL, SHELL[0]][::-1] for _ in range(2)]
    text = rings(shell, [(x, y, 5) for x, y in [*POND, POND[0]]]).replace(", ", ",\r\n")
    run = shop.run(region={"file": shop.write("FIELD.JSON", text.encode("utf-16"))})
    assert mismatch(run, FIELD) < 1e-12
    assert "warning" not in run.warnings


def test_travel_goes_along_a_long_field_with_pointed_ends(shop):
    boat = shapely.Polygon([(0, 0), (20, 50), (20, 350), (0, 400), (-20, 350), (-20, 50)])
    boat = shapely.affinity.rotate(boat, -30)
    run = shop.run(region={"file": shop.write("boat.wkt", boat.wkt)})
    assert run.attributes["heading"] == pytest.approx(30)
    assert run.imbalance <= 0.02


def test_several_features_are_listed_until_one_is_chosen(shop):
    name = shop.write(
        "farm.geojson", geojson(FIELD, shapely.Point(1, 1), shapely.box(0, 0, 40, 90))
    )
    message = shop.refusal(region={"file": name})
    assert all(part in message for part in ["region.feature", '0: "plot 0"', '2: "plot 2"'])
    assert "plot 1" not in message
    assert shop.run(region={"file": name, "feature": 2}).total == pytest.approx(40 * 90)


@pytest.mark.parametrize(
    ("ring", "warning"),
    [
        ([(0, 0), (100, 0), (100, 100), (0, 100)], "is open"),
        ([(0, 0), (100, 0), (100, 101), (101, 100), (0, 100), (0, 0)], "itself at (100, 100)"),
        ([(0, 0), (100, 0), (100, 100), (0, 100), (0, 1000)], "mistyped"),
    ],
)
def test_a_slip_is_repaired_with_a_warning(shop, ring, warning):
    run = shop.run(region={"file": shop.write("field.geojson", rings(ring))})
    assert mismatch(run, shapely.box(0, 0, 100, 100)) < 1e-12
    assert warning in run.warnings


SQUARE = [(0, 0), (90, 0), (90, 90), (0, 90), (0, 0)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rings([(0, 0), (90, 90), (90, 0), (0, 90), (0, 0)]), "itself at (45, 45)"),
        (rings(SQUARE, [(95, 5), (99, 5), (99, 9), (95, 5)]), "not inside"),
        (rings(SQUARE, [(5, 5), (9, None), (9, 9), (5, 5)]), "missing number"),
        (rings([(44, -94), (44.001, -94), (44, -94.001), (44, -94)]), "longitude first"),
        (rings(SQUARE)[:-9], "damaged"),
        ("LINESTRING (0 0, 5 5)", "no polygon"),
        ("<OGRVRTDataSource></OGRVRTDataSource>", "a VRT file"),
    ],
    ids=["bow-tie", "stray hole", "null", "swapped", "cut short", "line", "other driver"],
)
def test_a_bad_boundary_is_refused_with_its_cause(shop, content, cause):
    message = shop.refusal(region={"file": shop.write("field.geojson", content)})
    assert "field.geojson (region.file)" in message
    assert cause in message


def test_links_are_not_followed(shop):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/crs"
        linked = json.loads(geojson(in_utm(FIELD)))
        linked["crs"] = {"type": "link", "properties": {"href": address, "url": address}}
        name = shop.write("field.geojson", json.dumps(linked))
        assert "does not follow links" in shop.refusal(region={"file": name, "crs": UTM})
        plain = shop.write("field.wkt", FIELD.wkt)
        assert "region.crs" in shop.refusal(region={"file": plain, "crs": address})
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
