"""Coordinate systems, from the input files to the routes, against pyproj."""

import json

import numpy as np
import pyproj
import pytest
import shapely
from made_up_fields import FIELD, UTM, geojson, in_degrees, in_utm, reproject, true_area
from pyproj.enums import WktVersion

DEGREES = in_degrees(FIELD)


def planned(shop, name, *options, **region):
    keys = "".join(f"region.{key} = {json.dumps(value)}\n" for key, value in region.items())
    team = "agents.count = 3\nagents.sweep_rate = 10\nvehicle.speed = 2\n"
    case = f'region.file = "{name}"\n{keys}{team}'
    done = shop.sweepsim(
        "plan", shop.write("case.toml", case), "--tool-width", "6", "-o", "out.geojson", *options
    )
    assert done.returncode == 0, done.stderr
    collection = json.loads((shop.folder / "out.geojson").read_text())
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in collection["features"]]
    return collection, shapes, done.stderr


@pytest.mark.parametrize(
    "declaration",
    [
        "EPSG:3857",
        pyproj.CRS(3857).to_wkt(pretty=True),
        pyproj.CRS(3857).to_wkt(WktVersion.WKT1_ESRI).encode("utf-16"),
    ],
    ids=["code", "WKT2", "UTF-16"],
)
def test_a_prj_in_any_form_is_used(shop, declaration):
    shop.gdal("ogr2ogr", "-t_srs", "EPSG:3857", "f.shp", shop.write("a.geojson", geojson(DEGREES)))
    shop.write("f.prj", declaration)
    assert shop.run(region={"file": "f.shp"}).total == pytest.approx(true_area(DEGREES), rel=1e-6)


def test_a_system_that_cannot_be_read_is_an_error_until_one_is_given(shop):
    shop.gdal("ogr2ogr", "-t_srs", UTM, "f.shp", shop.write("a.geojson", geojson(DEGREES)))
    shop.write("f.prj", 'PROJCS["cut short",GEOGCS[')
    assert "f.prj" in shop.refusal(region={"file": "f.shp"})
    named = json.loads(geojson(FIELD)) | {"crs": {"type": "name", "properties": {"name": "EPSG:1"}}}
    assert "EPSG:1" in shop.refusal(region={"file": shop.write("b.geojson", json.dumps(named))})
    assert shop.run(region={"file": "f.shp", "crs": UTM}).total == pytest.approx(FIELD.area)


@pytest.mark.parametrize("system", ["EPSG:3395", "EPSG:6933", "EPSG:3413", "ESRI:54009"])
def test_lengths_are_those_on_the_ground(shop, system):
    name = shop.write("field.wkt", reproject(DEGREES, "EPSG:4326", system).wkt)
    run = shop.run(region={"file": name, "crs": system})
    assert run.total == pytest.approx(true_area(DEGREES), rel=1e-4)
    assert run.outline().length == pytest.approx(FIELD.length, rel=1e-3)
    _, shapes, _ = planned(shop, name, crs=system)
    routes = reproject(shapely.union_all(shapes[1::2]), system, UTM)
    assert (routes.buffer(3) & in_utm(FIELD)).area > 0.98 * FIELD.area


def test_a_guessed_datum_shift_is_a_warning(shop):
    name = shop.write("field.wkt", reproject(DEGREES, "EPSG:4326", "EPSG:31467").wkt)
    bare = "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel"
    assert "hundreds of metres" in planned(shop, name, "--plans", "a", crs=bare)[2]
    assert "datum" not in planned(shop, name, "--plans", "b", "--force", crs="EPSG:31467")[2]


def test_geojson_that_names_no_system_is_wgs84(shop):
    tokyo = "+proj=longlat +ellps=bessel +towgs84=-146.414,507.337,680.507"
    field = shapely.box(139.7, 35.6, 139.702, 35.602)
    collection, shapes, _ = planned(shop, shop.write("field.wkt", field.wkt), crs=tokyo)
    assert "crs" not in collection
    expected = reproject(field, tokyo, "EPSG:4326").bounds
    assert shapely.union_all(shapes[::2]).bounds == pytest.approx(expected, abs=1e-7)
    shop.run(region={"file": "field.wkt", "crs": tokyo})
    shop.gdal("sweepsim-analyze", "plot", "run.h5", "--routes", "out.geojson", "-o", "run.png")


@pytest.mark.parametrize("heading", [0, 70])
def test_routes_are_cut_at_the_antimeridian(shop, heading):
    corners = [(179.999, -16.8), (-179.999, -16.8), (-179.999, -16.799), (179.999, -16.799)]
    field = shapely.Polygon(corners)
    _, shapes, _ = planned(shop, shop.write("field.geojson", geojson(field)), heading=heading)
    west, _, east, _ = shapely.bounds(shapely.get_parts(shapes)).T
    assert np.all((east - west < 0.01) & (west >= -180) & (east <= 180))
    assert shapely.area(shapes).sum() == pytest.approx(0.002 * 0.001, rel=1e-4)
    assert shapely.is_valid(shapes[::2]).all()
