"""JSON, GPX, GeoJSON, frames, and the formats that libraries read."""

import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import geopandas
import pandas as pd
import pytest
import shapely

import exactdisk
from exact_tests.catalogue import CROSSING, proved
from exact_tests.reading.samples import FEATURES, GPX, POINT_SETS, TRACK, collection, feature
from exactdisk import InputError, InputWarning, Instance, read_instance


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(CROSSING).encode("utf-16"),
        json.dumps(CROSSING, indent=2).encode("utf-8-sig"),
        json.dumps(CROSSING).upper(),
        json.dumps(CROSSING).replace("12", '"1.2e1"'),
    ],
)
def test_json_reads_the_same_however_it_was_saved(read, content):
    assert read(content, "data.json") == read_instance(CROSSING)


def test_gpx_geojson_and_frames_agree_with_the_table(read, tmp_path):
    expected = read(TRACK)
    frame = pd.read_csv(tmp_path / "data.csv", parse_dates=["time"])
    located = geopandas.GeoDataFrame(
        frame[["id", "time"]], geometry=geopandas.points_from_xy(frame.lon, frame.lat), crs=4326
    )
    assert read(GPX, "a.gpx") == read(FEATURES, "a.geojson") == expected
    for source in frame, frame.set_index("time"), located, located.set_index("time"):
        assert read_instance(source) == expected
    assert read_instance(located.to_crs(32632)).projection is None


def test_frames_and_geometries_go_straight_into_the_solvers():
    assert proved(exactdisk.solve_cover(pd.DataFrame({"X": [0], "Y": [0]}), [shapely.Point(300, 400)])) == 250_000
    assert proved(exactdisk.solve_circle(pd.DataFrame([[0, 0], [2, 0]]))) == 1
    with pytest.raises(InputError, match=r"row 1, column 'y': nan"):
        exactdisk.solve_circle(pd.DataFrame({"x": [0, 1], "y": [0, None]}))


@pytest.mark.parametrize("name", POINT_SETS)
def test_the_benchmark_formats(read, name):
    assert read(POINT_SETS[name], name).points == ((1.5, 2), (3, 4))


def gpx(*parts):
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{"".join(parts)}</gpx>'


def test_gpx_routes_and_tracks_without_times_are_points(read):
    vertices = '<{0} lat="47" lon="8"/><{0} lat="47.25" lon="8.5"/>'.format
    route, track = f"<rte>{vertices('rtept')}</rte>", f"<trk><trkseg>{vertices('trkpt')}</trkseg></trk>"
    expected = read(TRACK, columns="time=-").points
    assert read(gpx(route), "a.gpx").points == read(gpx(track), "a.gpx").points == expected
    assert read(GPX, "a.gpx", columns="time=-").points == expected
    with pytest.warns(InputWarning, match="2 on routes"):
        assert len(read(gpx(route, track), "a.gpx")) == 2
    assert read(gpx(route, track), "a.gpx", layer="routes").ids == ("route 1",) * 2


def test_waypoints_beside_tracks_are_the_stations(read, tmp_path):
    expected = read(TRACK, stations=[{"name": "hut", "lon": 8, "lat": 47.5}])
    content = GPX.replace("<trk>", '<wpt lat="47.5" lon="8"><name>hut</name></wpt><trk>')
    with pytest.warns(InputWarning, match="taken for the stations"):
        assert read(content, "a.gpx") == expected
    assert read(TRACK, stations=tmp_path / "a.gpx") == read(content, "a.gpx", stations=tmp_path / "a.gpx") == expected


def planar(read, *features, **options):
    return read(collection(*features), "a.geojson", coordinates="planar", **options)


def test_timed_lines_are_objects_that_only_an_id_joins(read):
    early, late = [[0, 0], [1, 0]], [[5, 5], [6, 5]]
    apart = Instance(tracks=[[[0, 0, 0], [1, 1, 0]], [[2, 5, 5], [3, 6, 5]]]).tracks

    def lines(second_times, **name):
        return planar(
            read,
            feature("LineString", early, times=[0, 1], **name),
            feature("LineString", late, coordTimes=second_times, **name),
        )

    assert lines([2, 3], name="run").tracks == apart
    assert len(lines([2, 3], id="bus")) == 1
    with pytest.warns(InputWarning, match="overlap in time"):
        assert lines([0, 1], id="bus").ids == ("bus", "bus")
    both = feature("MultiLineString", [early, late], id="bus", coordinateProperties={"times": [[0, 1], [2, 3]]})
    assert planar(read, both).tracks == apart


def test_shapes_are_their_vertices_and_no_geometry_is_counted(read):
    corners = [[0, 0], [4, 0], [0, 3]]
    for shape in (
        shapely.Polygon(corners),
        shapely.LineString(corners),
        shapely.MultiPolygon([shapely.Polygon(corners)]),
    ):
        with (
            pytest.warns(InputWarning, match="as their vertices"),
            pytest.warns(InputWarning, match="1 with no geometry"),
        ):
            parsed = planar(read, feature(shape.geom_type, shape.__geo_interface__["coordinates"]), feature(None, None))
        framed = read_instance(geopandas.GeoDataFrame({"time": [5, 6]}, geometry=[None, shape]))
        assert parsed.points == framed.points == ((0, 0), (4, 0), (0, 3))


def test_the_third_coordinate_beats_a_property_unless_that_is_named(read):
    mast = feature("Point", [1, 2, 300], height=25)
    with pytest.warns(InputWarning, match="third coordinate, not 'height'"):
        assert planar(read, mast, altitude="m").points == ((1, 2, 300),)
    assert planar(read, mast, altitude="m", columns="altitude=height").points == ((1, 2, 25),)


SCENE = pd.DataFrame(
    {
        "vehicle": ["a", "b", "a", "b"],
        "time": pd.to_datetime([0, 5, 60, 70], unit="s", origin="2024-03-20 12:00"),
        "lon": [8.0, 8.2, 8.1, 8.3],
        "lat": [47.0, 47.1, 47.05, 47.1],
    }
)
MASTS = [{"lon": 8, "lat": 47.1}, {"lon": 8.3, "lat": 47}]


def located():
    return geopandas.GeoDataFrame(
        SCENE[["vehicle", "time"]], geometry=geopandas.points_from_xy(SCENE.lon, SCENE.lat), crs=4326
    )


def save_with_times_as_text(path):
    located().astype({"time": str}).to_file(path)


def save_kml_tracks(path):
    marks = "".join(
        f"<Placemark><name>{name}</name><gx:Track>"
        + "".join(
            f"<when>{row.time.isoformat()}Z</when><gx:coord>{row.lon} {row.lat} 0</gx:coord>"
            for row in own.itertuples()
        )
        + "</gx:Track></Placemark>"
        for name, own in SCENE.groupby("vehicle")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="gx"><Document>{marks}</Document></kml>'
        )


def save_folder(path):
    path.mkdir()
    for name, own in SCENE.groupby("vehicle"):
        own.drop(columns="vehicle").to_csv(path / f"{name}.csv.gz")


WRITERS = {
    **dict.fromkeys(["a.csv.gz", "a.csv.zip"], SCENE.to_csv),
    **dict.fromkeys(["a.xlsx", "a.ods"], SCENE.to_excel),
    **dict.fromkeys(["a.gpkg", "a.gml", "a.geojson", "a.geojsonl"], lambda path: located().to_file(path)),
    **dict.fromkeys(["a.shp", "a.shp.zip", "a.kml"], save_with_times_as_text),
    "a.parquet": SCENE.to_parquet,
    "geo.parquet": lambda path: located().to_parquet(path),
    "arrow.parquet": lambda path: located().to_parquet(path, geometry_encoding="geoarrow"),
    "utm.gpkg": lambda path: located().to_crs(32632).to_file(path),
    "wkt.csv": lambda path: (
        located()
        .assign(ewkt=lambda frame: "SRID=4326;" + frame.geometry.to_wkt())
        .drop(columns="geometry")
        .to_csv(path)
    ),
    "tracks.kmz": save_kml_tracks,
    "folder": save_folder,
}


@pytest.mark.parametrize("name", WRITERS)
def test_one_scene_is_the_same_instance_in_every_format(read, tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert read_instance(tmp_path / name, stations=MASTS) == read(SCENE.to_csv(), stations=MASTS)


@pytest.mark.filterwarnings("ignore:Missing optional", "ignore:The inplace keyword")
def test_trajectories_know_their_ids_and_times(read):
    import movingpandas

    fleet = movingpandas.TrajectoryCollection(located().rename(columns={"vehicle": "who"}), "who", t="time")
    assert proved(exactdisk.solve_kinetic(fleet, stations=MASTS)) == proved(
        exactdisk.solve_kinetic(SCENE, stations=MASTS)
    )
    assert read_instance(fleet) == read(SCENE.to_csv())
    assert read_instance(fleet.trajectories[1]).ids == ("b",)


def test_a_workbook_is_asked_for_its_sheet(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        for name, x in ("May", 0.1), ("June", 2), ("Stations", 3):
            pd.DataFrame({"x": [x], "y": [0]}).to_excel(book, sheet_name=name, startrow=2)
    with pytest.raises(InputError, match="several sheets: 'May', 'June', 'Stations'; choose one with --layer"):
        read_instance(path)
    assert read_instance(path, stations=path, layer="may") == Instance(points=[["0.1", 0]], stations=[[3, 0]])


@pytest.fixture
def server():
    """The address of a server of our own, and the requests that it gets."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def parse_request(self):
            requests.append(self.raw_requestline)

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{listener.server_port}", requests
        listener.shutdown()


def test_gdal_opens_only_the_file_that_it_is_given(read, tmp_path, server):
    address, requests = server
    located().to_file(tmp_path / "other.geojson")
    for source in tmp_path / "other.geojson", f"/vsicurl/{address}/other.geojson":
        layer = f'<OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
        with pytest.raises(InputError, match="GDAL cannot read"):
            read(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", "a.gpkg")
    for path in f"{address}/a.gpkg", f"/vsicurl/{address}/a.gpkg":
        with pytest.raises(InputError, match="No such file"):
            read_instance(path)
    located().to_file(tmp_path / "a.gml")
    schema = f"{address}/wfs?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a"
    served = (
        (tmp_path / "a.gml")
        .read_text()
        .replace("a.xsd", schema)
        .replace("ogr:FeatureCollection", "wfs:FeatureCollection")
    )
    assert len(read(served.replace("xmlns:ogr=", 'xmlns:wfs="http://www.opengis.net/wfs" xmlns:ogr='), "b.gml")) == 2
    assert requests == []
