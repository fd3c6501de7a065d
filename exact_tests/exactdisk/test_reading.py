import json
import warnings
from fractions import Fraction

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from exact_tests.catalogue import CROSSING, checked, proved
from exactdisk import InputError, InputWarning, Instance, errors, read_instance
from exactdisk.reading.files import Loaded

POINTS = "name,x,y,weight\nZürich,1.5,-2,10\nb,1234.25,0.125,2.5\n"
EXPECTED = Instance(points=[["1.5", -2], ["1234.25", "0.125"]], weights=[10, "2.5"], ids=["Zürich", "b"])
SEMICOLONS = POINTS.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def call(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(tmp_path / name, **options)

    return call


FORMS = {
    "plain": POINTS,
    **{name: POINTS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "windows lines": POINTS.replace("\n", "\r\n"),
    "old mac lines": POINTS.replace("\n", "\r"),
    "tabs": POINTS.replace(",", "\t"),
    "pipes": POINTS.replace(",", " | "),
    "numpy": "# " + POINTS.replace(",", " "),
    "decomposed accents": POINTS.replace("ü", "u\u0308"),
    "aligned": POINTS.replace(",", "   "),
    "decimal commas": SEMICOLONS,
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "grouped with points": SEMICOLONS.replace("1234,", "1.234,"),
    "grouped with commas": POINTS.replace("1234.25", '"1,234.25"'),
    "grouped with spaces": POINTS.replace("1234", "1\u00a0234"),
    "typeset minus": POINTS.replace("-", "\u2212"),
    "scientific": POINTS.replace("1234.25", "1.23425E+03"),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in row.split(",")) for row in POINTS.split()),
    "other case and units": POINTS.replace("name,x,y,weight", "NAME, X (m), Y [m], Weights"),
    "title": "Survey of 2024, final\n\n" + POINTS,
    "comments": "# made up\n" + POINTS + "# the end\n",
    "blank rows": POINTS.replace("\n", "\n,,,\n\n"),
    "trailing commas": POINTS.replace("\n", ",,\n"),
    "pandas index": ",name,x,y,weight\n0,Zürich,1.5,-2,10\n1,b,1234.25,0.125,2.5\n",
    "r index": "name,x,y,weight\n1,Zürich,1.5,-2,10\n2,b,1234.25,0.125,2.5\n",
    "repeated header": POINTS.replace("\nb,", "\nname,x,y,weight\nb,"),
    "other order": "weight,y,x,name\n10,-2,1.5,Zürich\n2.5,0.125,1234.25,b",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    assert read(FORMS[form]) == EXPECTED
    assert read_instance([[0, 0]], stations=read(FORMS[form])).stations == EXPECTED.points


def test_a_legacy_code_page_is_named_when_it_matters(read):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert read(POINTS.encode("cp1252")) == EXPECTED
    assert read(POINTS.encode("cp437"), encoding="cp437") == EXPECTED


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


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.json", "", "the file is empty"),
        ("a.json", '{"stations": [[0, 0]', "line 1, column 21: the JSON is cut off"),
        ("a.json", '{"points": [[0, NaN]]}', "points[0][1]: 'NaN' is not a finite number"),
        ("a.json", '{"points": [[0, 1e999999999]]}', "points[0][1]: the exponent"),
        ("a.json", '{"points": [[0, 1e-3000]]}', "more than 2000 digits"),
        ("a.json", '{"points": [[0, ' + "9" * 5000 + "]]}", "too many digits"),
        ("a.json", '{"points": [[0, "' + "1" * 10_000 + 'x"]]}', "is not a finite number"),
        ("a.json", '{"points": [[0, true]]}', "True is not a number"),
        ("a.json", '{"points": [[0, 0], [1, 2, 3]]}', "points[1] has 3 coordinates, but points[0] has 2"),
        ("a.json", '{"points": ' + "[" * 200_000, "nested too deeply"),
        ("a.json", '{"points": [[0, 0]], "demands": [2]}', "did you mean 'demand'"),
        ("a.json", '{"points": [[0, 0]], "points": []}', "appears twice"),
        ("a.json", '{"points": [[0, 0]], "weights": [1, 2]}', "has 2 entries for 1 points"),
        ("a.json", '{"points": [[0, 0]], "weights": [-1]}', "weights[0]: must not be negative"),
        ("a.json", '{"objects": [{"start": [0, 0]}]}', 'objects[0]: expected "start" and "end"'),
        ("a.json", '{"objects": [{"track": [[1, 0, 0], [1, 2, 2]]}]}', "track[1]: the times of a track must"),
        ("a.json", json.dumps({"points": [[f"1/{k}", 0] for k in range(1, 12_000)]}), "common denominator"),
        ("a.csv", "x,y\n1,2\n3,\n", "line 3, column 'y'"),
        ("a.csv", "x,y\n1,5,2,5\n", "line 2: has 4 fields where 2 are expected; decimal commas"),
        ("a.csv", "x,y\n1,2\nn/a,2\n", "line 3, column 'x': 'n/a'"),
        ("a.csv", 'x,y\n"1,234",2\n', "line 2: '1,234' could be a decimal or a thousand"),
        ("a.csv", "x;y\n1.234;2\n", "could be a decimal or a thousand"),
        ("a.csv", "x;y\n1,5;2.5\n", "decimal points and decimal commas are mixed"),
        ("a.csv", "x,y,x\n1,2,3\n", "two columns are called 'x'"),
        ("a.csv", "a,b\n1,2\n", "found no header"),
        ("a.csv", "1,2,3\n4,5,6\n", "--columns"),
        ("a.csv", 'x,y,name\n1,2,"a\n3,4,b\n5,6,c\n', "never closed"),
        ("a.csv", "lon,lat\n500000,4000000\n", "is not a longitude and a latitude"),
        ("a.csv", b"PK\x03\x04", "spreadsheet"),
        ("a.csv", "id,t,x,y\na,01/02/2024 10:00,0,0\n", "line 2: '01/02/2024 10:00' is ambiguous"),
        ("a.csv", "id,t,x,y\na,13/02/2024,0,0\na,02/13/2024,0,0\n", "has the day first"),
        ("a.csv", "id,t,x,y\na,2024-02-30,0,0\n", "not a valid date"),
        ("a.csv", "id,t,x,y\na,2024-02-01T10:00Z,0,0\na,2024-02-01T11:00,0,0\n", "has a time zone"),
        ("a.csv", "id,t,x,y\na,1700000000,0,0\na,1700000001000,0,0\n", "mix seconds and milliseconds"),
        ("a.csv", "t,x,y\n1,0,0\n1,5,5\n", "which object is which"),
        ("a.csv", "id,t,x,y\na,24-01-13 10:00,0,0\n", "is not understood"),
        ("a.gpx", '<!DOCTYPE g [<!ENTITY a "b">]><gpx/>', "entity declarations"),
        ("a.tsp", "DIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n", "cut off"),
        ("a.geojson", '{"type": "Polygon", "coordinates": []}', "expected points"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_names_the_file_the_place_and_the_cause(read, name, content, complaint):
    with pytest.raises(InputError) as caught:
        read(content, name)
    assert complaint in str(caught.value)
    assert f"{name}: " in str(caught.value)
    assert len(str(caught.value)) < 400


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(errors.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read_instance(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("content", "remark", "size"),
    [
        (POINTS + "Total,1235.75,-1.875,12.5\n", "skipped as a summary row", 2),
        ("0,1\n10,10\n", "a data frame's header", 2),
        ("id,t,x,y\na,23:59,0,0\na,00:01,1,1\n", "past midnight", 1),
        ("id,t,x,y\n1,0,0,0\n2,1,1,1\n3,2,2,2\n", "nothing moves", 3),
        ("id,t,x,y\nAlder,0,0,0\nALDER,1,1,1\n", "look alike", 2),
    ],
)
def test_a_doubtful_table_is_read_with_a_warning(read, content, remark, size):
    with pytest.warns(InputWarning, match=remark):
        assert len(read(content)) == size


def test_other_ways_to_hold_times_and_columns(read):
    assert read("id,t,x,y\na,20240320120000,0,0\na,20240320120130,1,1\n").tracks[0].times == (NOON, NOON + 90)
    assert read("date,x,y\n2024-03-20,1,2\n", columns="time=-").points == ((1, 2),)
    assert read_instance(np.array([(1, 2)], dtype=[("y", "f8"), ("x", "f8")])).points == ((2, 1),)
    frame = pd.DataFrame({"id": "a", "t": pd.to_timedelta([0, 1500], unit="ms"), "x": 0, "y": 0})
    assert read_instance(frame).tracks[0].times == (0, 1.5)
    assert read(TRACK, window=(np.datetime64("2024-03-20T12:00:30"), None)).tracks[0].times == (NOON + 30, NOON + 60)
    with pytest.raises(InputError, match="has no date"):
        read(TRACK, window=("12:00", None))


def test_text_is_exact_and_floats_are_their_binary_value(read):
    assert read('{"points": [[0.1, "1/3"]]}', "a.json").points == ((Fraction(1, 10), Fraction(1, 3)),)
    assert read('{"points": [[0.1, 2]]}', "a.json", floats="binary").points == ((Fraction(0.1), 2),)
    assert read_instance(np.array([[0.1, 2]], dtype=np.float32)).points == ((Fraction(13421773, 2**27), 2),)
    assert read_instance(np.array([[2**62 + 1, 0]])).points == ((2**62 + 1, 0),)


def test_options_settle_what_is_ambiguous(read):
    assert read('x,y\n"1,234",2\n', decimal="point").points == ((1234, 2),)
    assert read('x,y\n"1,234",2\n', decimal="comma").points == ((Fraction("1.234"), 2),)
    assert read("a,b,c\n1,2,3\n", columns="x=c,y=a,weight=b") == Instance(points=[[3, 1]], weights=[2])
    assert read("1 2 3\n", columns="-,y,x").points == ((3, 2),)


NOON = 1710936000  # 2024-03-20 12:00 UTC
STAMPS = [
    "2024-03-20T12:00:{}Z",
    "2024-03-20 13:00:{}+01:00",
    "20/03/2024 12:00:{}",
    "3/20/24 12:00:{} PM",
    "20.03.2024 12:00:{}",
    "20 Mar 2024 12:00:{}",
    "17109360{}",
]


@pytest.mark.parametrize("stamp", STAMPS)
def test_times_read_the_same_in_every_style_and_order(read, stamp):
    rows = [("b", "30", 1), ("a", "10.5", 2), ("a", "00", 3), ("a", "10.5", 2)]
    instance = read(
        "id,timestamp,x,y\n" + "".join(f"{name},{stamp.format(second)},{x},0\n" for name, second, x in rows)
    )
    tracks = [[[NOON + 30, 1, 0]], [[NOON, 3, 0], [NOON + 10.5, 2, 0]]]
    assert instance == Instance(tracks=tracks, ids=["b", "a"], clock="unix-seconds")


def test_milliseconds_stay_the_users_times(read):
    instance = read(
        f"id,time,x,y\na,{NOON}000,0,0\na,{NOON + 9}000,9,0\n", window=("2024-03-20T12:00:03Z", None), max_gap=10
    )
    assert instance == Instance(
        tracks=[[[1000 * NOON + 3000, 3, 0], [1000 * NOON + 9000, 9, 0]]], ids=["a"], clock="unix-milliseconds"
    )


def test_two_places_at_one_time_become_their_mean_with_a_count(read):
    with pytest.warns(InputWarning, match=r"in 1 case"):
        assert read("id,t,x,y\na,0,0,0\na,0,3,1\na,0,3,1\n").tracks[0].points == ((1.5, 0.5),)


def test_gaps_split_a_track_and_a_window_cuts_it(read):
    instance = read("id,t,x,y\na,0,0,0\na,2,2,0\na,9,9,0\na,10,9,1\nb,20,0,0\n", max_gap=2, window=(1, "9.5"))
    assert instance == Instance(tracks=[[[1, 1, 0], [2, 2, 0]], [[9, 9, 0], [9.5, 9, 0.5]]], ids=["a", "a"])


@pytest.mark.parametrize(("west", "east"), [(8.0, 8.3), (179.9, -179.8)])
def test_degrees_become_metres_also_across_the_antimeridian(read, tmp_path, west, east):
    (tmp_path / "stations.csv").write_text(f"Longitude,Latitude\n{west},47\n")
    instance = read(f"lat,lon,altitude\n47.1,{east},9000\n", stations=tmp_path / "stations.csv")
    metres = pyproj.Geod(ellps="WGS84").inv(west, 47, east, 47.1)[2]
    assert float(proved(exactdisk.solve_cover(instance))) ** 0.5 == pytest.approx(metres, rel=1e-6)
    assert "+proj=aeqd" in instance.projection
    with pytest.warns(InputWarning, match="put at 0"):
        high = read(f"lat,lon,altitude\n47.1,{east},9000\n", stations=tmp_path / "stations.csv", altitude="ft")
    assert high.points[0][2] == Fraction("2743.2")


def test_degrees_are_never_planar_in_silence(read):
    with pytest.raises(InputError, match="only the points are in longitude"):
        read("lon,lat\n8,47\n", stations=[[0, 0]])
    with pytest.warns(InputWarning, match="look like degrees"):
        read("x,y\n8.51234,47.11234\n8.61234,47.21234\n8.71234,47.11234\n")
    with pytest.warns(InputWarning, match="names no coordinate system"):
        read_instance(shapely.MultiPoint([(8, 47)]))


GPX = """<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>a</name><trkseg>
<trkpt lat="47" lon="8"><time>2024-03-20T12:00:00Z</time></trkpt>
<trkpt lat="47.25" lon="8.5"><time>2024-03-20T12:01:00Z</time></trkpt></trkseg></trk></gpx>"""
TRACK = "id,time,lon,lat\na,2024-03-20T12:00:00Z,8,47\na,2024-03-20T12:01:00Z,8.5,47.25\n"
FEATURES = json.dumps({"type": "FeatureCollection", "features": [
    {"type": "Feature", "id": "a", "properties": {"time": time}, "geometry": {"type": "Point", "coordinates": place}}
    for time, place in [("2024-03-20T12:00:00Z", [8, 47]), ("2024-03-20T12:01:00Z", [8.5, 47.25])]
]})  # fmt: skip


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


TSPLIB = "NAME:t\nDIMENSION  : 2\nEDGE_WEIGHT_SECTION\n 0 1\nDISPLAY_DATA_SECTION :\n 1 1.5e0 2\n2\t3 4\n"
GRAPHML = (
    '<graphml><key attr.name="vertex-coordinate-x" id="a"/>'
    '<key attr.name="vertex-coordinate-y" id="b"/><graph>{}</graph></graphml>'
)
POINT_SETS = {
    "a.tsp": TSPLIB,
    "a.instance": "# a comment\n0\t1.5\t2\n1\t3\t4\n",
    "a.instance.json": '{"points": [{"i": 0, "x": 1.5, "y": 2}, {"i": 1, "x": 3, "y": 4}], "type": "Instance"}',
    "a.graphml": GRAPHML.format(
        "".join(f'<node><data key="a">{x}</data><data key="b">{y}</data></node>' for x, y in [(1.5, 2), (3, 4)])
    ),
    "a.line": "3\n1.5 2\n3 4\n3 4\n",
}


@pytest.mark.parametrize("name", POINT_SETS)
def test_the_benchmark_formats(read, name):
    assert read(POINT_SETS[name], name).points == ((1.5, 2), (3, 4))


SAMPLES = {
    "a.csv": POINTS,
    "b.csv": TRACK,
    "c.csv": SEMICOLONS,
    "b.json": json.dumps(CROSSING),
    "a.gpx": GPX,
    "a.geojson": FEATURES,
    **POINT_SETS,
}
SPLINTERS = [
    b"",
    b"\0",
    b"\xff",
    b'"',
    b"\n",
    b",",
    b";",
    b"-",
    b"e999",
    b"[",
    b"]",
    b"{}",
    b"null",
    b"<",
    b"9" * 30,
    b" ",
    b"/",
    b":",
]


@settings(max_examples=20 * settings().max_examples)
@given(
    st.sampled_from(list(SAMPLES)),
    st.lists(
        st.tuples(st.integers(0, 400), st.sampled_from([0, 1, 2, 9, 999]), st.sampled_from(SPLINTERS)),
        min_size=1,
        max_size=3,
    ),
)
def test_a_damaged_file_is_read_or_refused_and_nothing_else(name, damage):
    content = SAMPLES[name].encode()
    for start, length, splinter in damage:
        start %= len(content) + 1
        content = content[:start] + splinter + content[start + length :]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            instance = read_instance(Loaded(name, content))
        except InputError as error:
            assert str(error).startswith(f"{name}: ")  # noqa: PT017
        else:
            assert read_instance(instance.to_json()) == instance


def test_every_public_point_set_is_read(data):
    for path in (data / "points").rglob("*.*"):
        if path.name == "gr17.tsp":
            with pytest.raises(InputError, match=r"gr17\.tsp: this TSPLIB file has no coordinates"):
                read_instance(path)
        elif path.name != "SOURCE.txt":
            size = "".join(filter(str.isdigit, path.name.split(".")[0][-9:].removesuffix("-1").removesuffix("-2")))
            assert len(read_instance(path)) == int(size[-7:]) or path.suffix in (".graphml", ".line"), path


@pytest.mark.parametrize(
    ("tracks", "stations", "columns", "count"),
    [
        ("adsb_switzerland_30min.csv", "stations_switzerland.csv", None, 80),
        ("NYHarbor_2020_06_30_first_hour.csv", "stations_ny_harbor.csv", None, 295),
        ("biwi_eth_10fps.txt", "stations_eth.csv", "time,id,x,y", 360),
    ],
)
def test_real_tracks_are_solved_and_proved(data, tracks, stations, columns, count):
    instance = read_instance(data / "tracks" / tracks, stations=data / "tracks" / stations, columns=columns)
    result = checked(exactdisk.solve_kinetic(instance))
    assert (result.status, len(result.instance.ids)) == ("optimal", count)


def test_the_suez_file_agrees_with_pandas(data):
    frame = pd.read_csv(data / "tracks/boat-positions.csv", encoding="utf-8-sig").drop_duplicates()
    reports = frame.groupby(["ID", "ais_pos_timestamp"]).size()
    with pytest.warns(InputWarning, match=f"in {(reports > 1).sum()} case"):
        instance = read_instance(data / "tracks/boat-positions.csv")
    assert (len(instance), sum(len(track.times) for track in instance.tracks)) == (frame.ID.nunique(), len(reports))
    assert instance.tracks[0].times[0] == pd.to_datetime(frame.ais_pos_timestamp[0], dayfirst=True).timestamp()
