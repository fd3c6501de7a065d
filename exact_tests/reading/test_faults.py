"""Bad input is refused with its place and its cause, and never crashes."""

import gzip
import json
import sys
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact_tests.catalogue import CROSSING
from exact_tests.reading.samples import FEATURES, GPX, POINT_SETS, POINTS, SEMICOLONS, TRACK, collection, feature
from exactdisk import InputError, InputWarning, errors, read_instance
from exactdisk.reading import files
from exactdisk.reading.files import Loaded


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


SAMPLES = {
    "a.csv": POINTS,
    "b.csv": TRACK,
    "c.csv": SEMICOLONS,
    "b.json": json.dumps(CROSSING),
    "a.gpx": GPX,
    "a.geojson": FEATURES,
    **POINT_SETS,
    "d.csv": "uid,trip_id,date,time,T,lat,N/S,lon,E/W,visible\n,,,,C,deg,,deg,,\n"
    + "7,1,2024-03-20,12:00,9,47.1,N,8,W,true\n7,1,2024-03-21,12:01,8,47,N,8.1,W,false\n" * 2,
    "e.csv": "time [ms],x,y,who\n0,0,0,a\n0,1,1,b\n1,NA,,a\n2,5,5,a\n3,9,9,b\n",
    "f.csv": 'name,wkt\na,POINT (1 2)\nb,"POLYGON ((0 0, 1 0, 1 1, 0 0))"\n',
    "g.txt": "#1 0 0\nb 3 4\n",
    "b.geojson": collection(
        feature("MultiLineString", [[[8, 47], [8, 48]], [[9, 47, 5]]], coordinateProperties={"times": [[0, 1], [2]]}),
        feature("Polygon", [[[8, 47], [8, 48], [9, 48], [8, 47]]]),
        feature("Point", [8, 47], name="mast"),
        feature(None, None),
    ),
    "c.json": json.dumps([{"id": 1, "t": 0, "x": 1.5, "y": 2}, {"id": 1, "t": 1, "x": 3, "y": None}]),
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
        st.tuples(st.integers(0, 600), st.sampled_from([0, 1, 2, 9, 999]), st.sampled_from(SPLINTERS)),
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


def test_too_many_lines_are_refused_before_any_is_read(read):
    with pytest.raises(InputError, match=f"past the limit of {errors.MAX_REPORTS} rows"):
        read("x,y\nnonsense" + "\n" * (errors.MAX_REPORTS + 1))


def test_gzip_is_unpacked_only_up_to_the_limit():
    packed = Loaded("a.gz", gzip.compress(b"0" * 2**22))
    assert files.read_bytes(packed) == b"0" * 2**22
    with pytest.raises(InputError, match="unpacked, the file is larger"):
        files.read_bytes(packed, 2**21)
    with pytest.raises(InputError, match="damaged or cut off"):
        files.read_bytes(Loaded("a.gz", packed.data[:-9]))


@pytest.mark.parametrize("name", ["a.parquet", "a.xlsx", "a.zip", "a.gpkg", "a.kmz"])
def test_a_binary_file_that_is_none_is_refused(read, name):
    with pytest.raises(InputError, match=f"{name}: .*(damaged|cannot)"):
        read(b"PK\3\4 and no more" if name == "a.zip" else b"not what it says", name)


@pytest.mark.parametrize(
    ("name", "module", "extra"), [("a.xlsx", "python_calamine", "sheets"), ("a.gpkg", "pyogrio", "gis")]
)
def test_a_missing_extra_says_what_to_install(read, monkeypatch, name, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf'pip install ".\[{extra}\]"'):
        read("anything", name)
