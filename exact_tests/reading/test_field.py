"""Exports of loggers, fleets and archives, each holding the same two tracks."""

import json
import warnings

import pandas as pd
import pytest

from exactdisk import InputError, InputWarning, read_instance

NOON = 1_710_936_000
REPORTS = [
    (name, NOON + 43_190 + 20 * k + shift, -70.5 - shift + k / 64, -33.25)
    for k in range(2)
    for shift, name in enumerate("ab")
]
"""They run past midnight."""
RECORDS = [dict(zip(("id", "time", "lon", "lat"), report, strict=True)) for report in REPORTS]


@pytest.fixture(scope="module")
def clean():
    return read_instance(RECORDS)


def lines(header, row):
    rows = (
        row.format(id=name, t=t, at=pd.Timestamp(t, unit="s").to_pydatetime(), x=x, y=y, west=-x, south=-y)
        for name, t, x, y in REPORTS
    )
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("icao24,time_position,last_contact,longitude,latitude", "{id},{t},0,{x},{y}", {}),
        ("TaxiNo,GPSTime,Lng,Lat", "{id},{at},{x},{y}", {}),
        ("deviceId,serverTime,fixTime,lat,lon", "{id},2025-01-01 10:00,{at},{y},{x}", {}),
        ("id,date,local_time,lat,lon", "{id},{at:%F,%T},{y},{x}", {}),
        ("id,gps_date,time,lat,lon", "{id},{at:%F,%T},{y},{x}", {}),
        ("id,date,GMT Date,GMT Time,lat,lon", "{id},2020-01-01,{at:%F,%T},{y},{x}", {"columns": "time=GMT Time"}),
        ("id,time,lat,lon", "{id},{at:%a %b %d %T %Y},{y},{x}", {}),
        ("id,time,lat,lon", "{id},{at:%Y:%m:%d %T},{y},{x}", {}),
        ("id,time,lat,lon,lat_hem,lon_hem", "{id},{t},{south},{west},S,W", {}),
        ("id,time,Lat_S,Long_W", "{id},{t},{south},{west}", {}),
        ("imei,time,gps_lat,gps_long", "{id},{t},{y},{x}", {}),
        ("COLLARID,TIME,LAT,LON", "{id},{t},{y},{x}", {}),
        ("id,time,valid,lat,lon\na,5,V,1,1", "{id},{t},A,{y},{x}", {}),
        ("", "{id};{t};POINT({x} {y})", {"columns": "id,time,geometry", "coordinates": "lonlat"}),
        ("A logger\nWGS 84\n0,2,255\n0", "{y},{x},{id},{at:%F,%T}", {"columns": "lat,lon,id,date,time"}),
    ],
)
def test_exports_read_as_the_clean_table(read, clean, header, row, options):
    assert read(lines(header, row), **options) == clean


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("id,created_at,lat,lon", "{id},{at},{y},{x}", "'created_at' is not used, so the points stand still.*time="),
        ("id,date,hour,lat,lon", "{id},{at:%F,%H},{y},{x}", "'hour' is not used; if it holds the time"),
        ("id,fecha,time,lat,lon", "{id},{at:%F,%T},{y},{x}", "'fecha' is not used; if it holds the date"),
        ("id,T,seen,lat,lon", "{id},{t},{at},{y},{x}", "'T' is taken for the time, and not 'seen'"),
        ("id,time,lat,lon\na,0,-33,-70", "{id},{t}000,{y},{x}", "line 2: the time is 0"),
        ("SID,NAME,time,lat,lon", "{id},UNNAMED,{t},{y},{x}", "both 'NAME' and 'SID' could be the id"),
    ],
)
def test_a_doubtful_time_or_id_is_named(read, header, row, message):
    with pytest.warns(InputWarning, match=message):
        read(lines(header, row))


def test_still_points_with_a_remark_of_time_stay_still(read):
    with warnings.catch_warnings(action="error"):
        assert read("POINT_X,POINT_Y,surveyed\n1,2,2024-01-01 10:00\n", columns="time=-").points == ((1, 2),)


def feature(kind, coordinates, properties, **more):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties, **more}


def test_a_features_id_tells_apart_reports_that_share_a_name(read, clean):
    features = [feature("Point", [x, y], {"name": "bus", "time": t}, id=name) for name, t, x, y in REPORTS]
    assert read(json.dumps(features), "data.json") == clean


def test_a_null_id_joins_no_lines(read):
    features = [feature("LineString", [[1, 1], [2, 2]], {"id": None, "datetimes": [t, t + 1]}) for t in (0, 5)]
    assert [track.times for track in read(json.dumps(features), "data.json").tracks] == [(0, 1), (5, 6)]


def test_parquet_that_is_partitioned_by_id_keeps_its_ids(tmp_path, clean):
    pd.DataFrame(RECORDS).assign(part=[0, 0, 1, 1]).to_parquet(tmp_path, partition_cols=["id", "part"])
    assert read_instance(tmp_path) == clean


def test_a_folder_may_hold_litter_and_empty_files(tmp_path, clean):
    for name, content in {
        "1.csv": lines("id,time,lon,lat", "{id},{t},{x},{y}"),
        "2.csv": "",
        "Thumbs.db": "\0",
    }.items():
        (tmp_path / name).write_text(content)
    with pytest.warns(InputWarning, match=r"1 file\(s\) are empty: .*2\.csv"):
        assert read_instance(tmp_path) == clean


def test_an_id_that_all_objects_share_does_not_replace_their_own(read):
    assert read("id,time,x,y,sensor_id\n1,0,0,0,s\n2,0,5,5,s\n3,0,9,9,s\n").ids == ("1", "2", "3")


def test_one_wild_latitude_is_not_blamed_on_swapped_columns(read):
    with pytest.raises(InputError, match=r"line 202: .* only 1 of 201 rows"):
        read("lat,lon\n" + "50,8\n" * 200 + "95,8\n")


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    content = '<?xml version="1.0" encoding="cp1251"?><gpx><wpt lat="1" lon="1"><name>Юг</name></wpt></gpx>'
    assert read(content.encode("cp1251"), "data.gpx").ids == ("Юг",)
