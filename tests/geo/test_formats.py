"""Each format of boundary, as programs and people write it."""

import json
import socket
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from made_up_fields import (
    FIELD,
    POND,
    SHELL,
    UTM,
    geojson,
    in_degrees,
    in_utm,
    true_area,
)

MISREAD = Path(__file__).parent / "misread"
DEGREES = in_degrees(FIELD)
BORDER = shapely.get_coordinates(DEGREES.exterior)[:-1]
WITHIN_BORDER = true_area(shapely.Polygon(BORDER))


def each(pattern, points=BORDER, between="") -> str:
    return between.join(pattern.format(lon=lon, lat=lat) for lon, lat in points)


def kml(shell, *holes) -> str:
    ring = "<LinearRing><coordinates>{}</coordinates></LinearRing>".format
    return (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><Placemark><Polygon>'
        f"<outerBoundaryIs>{ring(shell)}</outerBoundaryIs>"
        f"<innerBoundaryIs>{''.join(map(ring, holes))}</innerBoundaryIs>"
        "</Polygon></Placemark></Folder></kml>"
    )


def task_polygon(kind, ring) -> str:
    points = each('<PNT A="2" C="{lat}" D="{lon}"/>', ring)
    return f'<PLN A="{kind}"><LSG A="1">{points}</LSG></PLN>'


def survey(corners) -> dict:
    return {"complexItemType": "survey", "polygon": corners[:, ::-1].tolist()}


def zipped(shop, name, folder, *files) -> str:
    with zipfile.ZipFile(shop.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
            archive.writestr(f"__MACOSX/{folder}._{file.name}", b"\0\5\26\7")
    return name


@pytest.mark.parametrize(
    ("case", "total"), json.loads((MISREAD / "expected.json").read_text()).items()
)
def test_files_that_are_easy_to_misread(shop, case, total):
    done = shop.sweepsim("run", str(MISREAD / case / "case.toml"), "-o", "run.h5")
    assert done.returncode == 0, done.stderr
    assert shop.stored().total == pytest.approx(total, rel=2e-3)


CLOSED = [*BORDER, BORDER[0]]
BOUNDARIES = {
    "spaces.kml": kml(each("{lon} , {lat} , 0", CLOSED, "\n")),
    "commas.kml": kml(each("{lon},{lat},12.5", CLOSED, ",")),
    "flat.kml": kml(each("{lon},{lat},", CLOSED, " ")),
    "track.gpx": "<gpx><trk><trkseg>"
    + each('<trkpt lat="{lat}" lon="{lon}"/>', CLOSED, "</trkseg><trkseg>")
    + "</trkseg></trk></gpx>",
    "corners.gpx": "<gpx>" + each('<wpt lon="{lon}" lat="{lat}"><name>a</name></wpt>') + "</gpx>",
    "bare.gml": '<gml:Polygon xmlns:gml="http://www.opengis.net/gml" '
    'srsName="urn:ogc:def:crs:EPSG::4326"><gml:exterior><gml:LinearRing><gml:posList>'
    + each("{lat} {lon} ", CLOSED)
    + "</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>",
    "field.poly": "#saved by Mission Planner 1.3.80\r\n" + each("{lat} {lon}\r\n"),
    "corners.csv": "Lat;Lon\n" + each("{lat};{lon}\n").replace(".", ","),
    "export.csv": f'id,WKT\n1,"SRID=4326;{shapely.Polygon(BORDER).wkt}"\n',
    "survey.plan": json.dumps({"fileType": "Plan", "mission": {"items": [{}, survey(BORDER)]}}),
    "TASKDATA.XML": f"<ISO11783_TaskData><PFD>{task_polygon(1, BORDER)}</PFD></ISO11783_TaskData>",
}


@pytest.mark.parametrize("name", BOUNDARIES)
def test_every_format_gives_the_true_area(shop, name):
    run = shop.run(region={"file": shop.write(name, BOUNDARIES[name].encode("utf-16"))})
    assert run.total == pytest.approx(WITHIN_BORDER, rel=1e-6)
    assert "warning" not in run.warnings


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:31467"])
@pytest.mark.parametrize("version", ["GML2", "GML3.2"])
def test_gml_keeps_its_order_of_axes(shop, system, version):
    drawn = shop.write("drawn.geojson", geojson(DEGREES))
    shop.gdal("ogr2ogr", "-t_srs", system, "-dsco", f"FORMAT={version}", "field.gml", drawn)
    # The zone is in the field only if the field is in its place.
    zone = shop.write("zone.csv", f'rate,WKT\n1,"SRID=4326;{DEGREES.envelope.buffer(1e-4).wkt}"\n')
    run = shop.run(region={"file": "field.gml"}, workload={"file": zone})
    assert run.total == pytest.approx(true_area(DEGREES), rel=1e-3)


def test_task_data_loses_its_obstacles_and_may_be_in_several_files(shop):
    pond = task_polygon(3, DEGREES.interiors[0].coords)
    shop.write("PFD00001.XML", f'<XFC><PFD C="Weide">{task_polygon(1, BORDER)}{pond}</PFD></XFC>')
    shop.write("TASKDATA.XML", '<ISO11783_TaskData><XFR A="PFD00001" B="1"/></ISO11783_TaskData>')
    archive = zipped(shop, "task.zip", "TASKDATA/", *shop.folder.glob("*.XML"))
    run = shop.run(region={"file": archive, "feature": "weide"})
    assert run.total == pytest.approx(true_area(DEGREES), rel=1e-6)


@pytest.mark.parametrize(("archive", "member"), [("a.zip", "f.shp"), ("a.kmz", "f.kml")])
def test_an_archive_is_read_in_any_folder(shop, archive, member):
    shop.gdal("ogr2ogr", member, shop.write("drawn.geojson", geojson(DEGREES)))
    name = zipped(shop, archive, "Höfe/2026 export/", *shop.folder.glob("f.*"))
    assert shop.run(region={"file": name}).total == pytest.approx(true_area(DEGREES), rel=1e-6)


def test_a_kmz_may_link_to_its_own_files(shop):
    shop.gdal("ogr2ogr", "-f", "LIBKML", "a.kmz", shop.write("drawn.geojson", geojson(DEGREES)))
    assert shop.run(region={"file": "a.kmz"}).total == pytest.approx(true_area(DEGREES), rel=1e-6)


def test_an_archive_past_the_limit_is_refused(shop):
    with (
        zipfile.ZipFile(shop.folder / "a.kmz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as kmz,
        kmz.open("doc.kml", "w") as member,
    ):
        for _ in range(513):
            member.write(b" " * 2**20)
    assert "the limit is 512 MiB" in shop.refusal(region={"file": "a.kmz"})


def test_a_table_of_corners_may_have_holes_or_no_header(shop):
    rows = each("{lon},{lat},outer\n", SHELL) + each("{lon},{lat},pond\n", POND)
    ringed = shop.write("field.csv", "x,y,ring\n" + rows)
    assert shop.run(region={"file": ringed}).outline().symmetric_difference(FIELD).area < 1e-6
    bare = shop.write("field.txt", each("{lon}\t{lat}\n", SHELL))
    assert shop.run(region={"file": bare}).total == pytest.approx(shapely.Polygon(SHELL).area)


@pytest.mark.parametrize("form", ["binary", "plain", "png"])
def test_the_free_cells_of_a_ros_map_are_the_field(shop, form):
    grey = np.full((30, 40), 205, np.uint8)
    grey[2:20, 5:35] = 254
    grey[4:8, 10:16] = 0
    shop.write("room.pgm", b"P5\n# CREATOR: map_saver\n40 30\n255\n" + grey.tobytes())
    if form == "plain":
        shop.write("room.pgm", "P2 40 30 255\n" + " ".join(map(str, grey.ravel())))
    if form == "png":
        shop.gdal("gdal_translate", "room.pgm", "room.png")
    yaml = (
        f"image: /home/robot/room.{'png' if form == 'png' else 'pgm'}\nresolution: 0.5  # metres\n"
        f"origin: [3.0, -2, {np.pi / 2}]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    run = shop.run(region={"file": shop.write("room.yaml", yaml)})
    free = shapely.box(2.5, 5, 17.5, 14) - shapely.box(5, 11, 8, 13)
    placed = shapely.transform(free, lambda p: np.column_stack([3 - p[:, 1], p[:, 0] - 2]))
    assert run.outline().symmetric_difference(placed).area < 1e-9


@pytest.mark.parametrize(
    ("feature", "total"),
    [("plot 1", 200), ("PLOT 2", 400), ([0, "plot 2"], 500), ("all", 700), ("n - 4", 200)],
)
def test_features_are_chosen_by_name_list_or_all(shop, feature, total):
    plots = shapely.box(0, 0, 10, 10), shapely.box(10, 0, 30, 10), shapely.box(0, 10, 40, 20)
    farm = shop.write("farm.geojson", geojson(*plots))
    assert shop.run(region={"file": farm, "feature": feature}).total == pytest.approx(total)


def test_fields_far_apart_are_still_in_degrees(shop):
    plots = shapely.box(7, 51, 7.002, 51.001), shapely.box(7.6, 51.1, 7.601, 51.102)
    run = shop.run(region={"file": shop.write("farm.geojson", geojson(*plots)), "feature": "all"})
    assert run.total == pytest.approx(sum(map(true_area, plots)), rel=1e-4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (kml("9.87,52.07 9.88 9.88,52.08 9.87,52.07"), "has no latitude"),
        (kml("9.87,52.07,0 9.88,,0 9.88,52.08,0 9.87,52.07,0"), "has no latitude"),
        ('<gpx><trk><trkpt lon="5"/></trk></gpx>', "has no latitude"),
        ("lon,lat\n9.87,52.07\n9.88,\n9.88,52.08\n9.87,52.08\n", 'line 3, column "lat"'),
        (each("{lat},{lon}\n"), "which column is which"),
        (geojson(FIELD) + "\n" + geojson(FIELD), "GeoJSONSeq"),
        ('{"type": "Topology"}', "TopoJSON"),
        ("<!DOCTYPE html><html><br></html>", "a web page"),
        (b"%PDF-1.7\n\xe2\xe3\xcf\xd3", "a PDF document"),
        (b"\x1f\x8b\x08\x00\xfe", "gzip archive"),
        (np.random.default_rng(1).bytes(3000), "binary data"),
        (b"SQLite format 3" + bytes(99), "SpatiaLite"),
        (b"PK\3\4" + bytes(40), "damaged"),
    ],
    ids=lambda text: ascii(text[-20:]),
)
def test_any_other_file_is_named_in_plain_words(shop, content, cause):
    message = shop.refusal(region={"file": shop.write("field.dat", content)})
    assert cause in message
    assert message.strip().isprintable()
    assert message.isascii()


def test_xml_does_not_reach_the_network(shop):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/x"
        link = f"<kml><NetworkLink><Link><href>{address}</href></Link></NetworkLink></kml>"
        assert "does not follow" in shop.refusal(region={"file": shop.write("a.kml", link)})
        drawn = shop.write("drawn.wkt.csv", f'id,WKT\n1,"{in_utm(FIELD).wkt}"\n')
        schema = (
            f"XSISCHEMAURI={address}?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a"
        )
        shop.gdal("ogr2ogr", "-a_srs", UTM, "-dsco", schema, "a.gml", drawn)
        assert shop.run(region={"file": "a.gml"}).total == pytest.approx(FIELD.area)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
