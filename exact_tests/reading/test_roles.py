"""Which column is which, by name and by value."""

import json
import warnings

import pandas as pd
import pytest

from exact_tests.catalogue import CROSSING
from exact_tests.reading.samples import FEATURES, TRACK
from exactdisk import InputError, InputWarning, Instance, read_instance
from exactdisk.reading.files import Loaded

TWO = Instance(tracks=[[[0, 0, 0], [2, 1, 0]], [[1, 50, 0], [3, 51, 0]]], ids=["a", "b"])


def table(**columns):
    """The reports of `TWO`, in order of time."""
    return pd.DataFrame({**columns, "x": [0, 50, 1, 51], "y": 0}).to_csv(index=False)


IDS, TIMES = list("abab"), [0, 1, 2, 3]


@pytest.mark.parametrize("name", ["uid", "trip_id", "icao24", "Callsign", "traj_id", "userId", "bird_id"])
def test_the_id_has_many_names_and_beats_a_row_number(read, name):
    assert read(table(**{name: IDS}, time=TIMES)) == TWO
    assert read(table(id=[1, 2, 3, 4], **{name: IDS}, time=TIMES)) == TWO


def test_an_id_keeps_an_object_in_one_place_at_a_time(read):
    assert read(table(id=[7] * 4, name=IDS, time=[0, 0, 1, 1])).ids == ("a", "b")


def test_two_plausible_ids_are_refused_and_a_trip_is_mentioned(read):
    content = table(id=[1, 1, 2, 2], vehicle_id=IDS, time=TIMES)
    with pytest.raises(InputError, match=r"both 'id' and 'vehicle_id' could be the id.*--columns id=NAME"):
        read(content)
    assert read(content, columns="id=vehicle_id") == TWO
    with pytest.warns(InputWarning, match="both 'uid' and 'trip_id'"):
        assert read(table(trip_id=[1, 2, 1, 3], uid=IDS, time=TIMES)) == TWO


def test_an_unknown_column_that_tells_objects_apart_is_named(read):
    with pytest.raises(InputError, match="say --columns id=Tier"):
        read(table(Tier=IDS, time=TIMES))
    with pytest.raises(InputError, match="say --columns id=Tier"):
        read(table(id=[1, 2, 3, 4], Tier=IDS, time=TIMES))
    assert len(read(table(Tier=IDS, time=TIMES), columns="id=-")) == 1


def test_a_lone_logger_may_repeat_a_second_but_a_fleet_may_not(read):
    with pytest.warns(InputWarning, match="put at their mean"):
        assert read("t,x,y\n0,0,0\n1,10,0\n1,12,0\n2,20,0\n3,30,0\n").tracks[0].points[1] == (11, 0)
    for rows in "0,0,0\n0,1,0\n1,100,0\n1,101,0\n", "0,0,0\n1,1,0\n2,2,0\n2,90,0\n3,91,0\n":
        with pytest.raises(InputError, match="have one time and two places"):
            read("t,x,y\n" + rows)


@pytest.mark.parametrize(
    "other", [{"T": [21, 20, 23, 22]}, {"T": [20, 21, 22, 23]}, {"frame": [5, 6, 7, 8]}, {"time": ["dawn"] * 4}]
)
def test_a_timestamp_beats_a_column_that_only_sounds_like_a_time(read, other):
    assert read(table(id=IDS, **other, timestamp=TIMES)) == TWO


def test_two_times_that_disagree_are_refused(read):
    with pytest.raises(InputError, match=r"both 'time' and 'timestamp' could be the time.*--columns time=NAME"):
        read(table(id=IDS, time=[0, 0.5, 2, 1], timestamp=TIMES))
    with pytest.raises(InputError, match="'T' and 'Zeit' put the rows in different orders"):
        read(table(id=IDS, T=[21, 20, 23, 22], Zeit=[f"2024-03-20 12:0{minute}" for minute in TIMES]))


@pytest.mark.parametrize(
    ("content", "columns"), [("A,1,2\n", None), ("7,2,1\n", "-,y,x"), ("Mast,R,H\nA,1,2\n", "x=R,y=H")]
)
def test_the_stations_need_no_usual_header(content, columns):
    assert read_instance([[0, 0]], stations=Loaded("s", content.encode()), station_columns=columns).stations == (
        (1, 2),
    )


def test_a_complaint_about_the_stations_names_their_option():
    with pytest.raises(InputError, match="--station-columns id,x,y"):
        read_instance([[0, 0]], stations=Loaded("s", b"7,2,1\n"))


@pytest.mark.parametrize(
    ("content", "options", "remark"),
    [
        ("x,y,easting\n1,2,3\n", {}, "'easting' is not used"),
        ("lon,lat,heading\n1,2,S\n", {}, "if it gives the hemisphere"),
        ("id,time,x,y\na,45371.5,1,2\n", {}, "say --time-unit d"),
        ("x,y,from\n1,2,3\n", {}, "'from' is not used"),
        ("id,t,x,y,demand\na,0,1,2,3\n", {}, "'demand' is not used"),
        ("x,y\n1,2\n", {"dates": "day-first"}, "--dates has no effect"),
        ("x,y\n1,2\n", {"layer": "a"}, "--layer has no effect"),
        ("x,y\n1,2\n", {"station_columns": "x,y"}, "--station-columns has no effect"),
        ("lon,lat\n1,2\n", {"floats": "binary"}, "--floats has no effect"),
        (TRACK, {"time_unit": "ms"}, "--time-unit has no effect"),
        (FEATURES, {"decimal": "comma"}, "--decimal has no effect"),
        (json.dumps(CROSSING), {"altitude": "m"}, "--altitude has no effect"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_goes_unused_is_named(read, content, options, remark):
    with pytest.warns(InputWarning, match=remark):
        read(content, "data", **options)


def test_a_word_after_a_name_is_not_always_its_unit(read):
    assert read("x_min,y_min,x,y,start_lat,start_lon\n0,0,1,2,47,8\n").points == ((1, 2),)
    with pytest.raises(InputError, match="'lon_min' seems to hold minutes"):
        read("lat_deg,lat_min,lon_deg,lon_min\n47,30,8,15\n")


def test_a_time_of_day_that_the_user_names_keeps_its_date(read):
    instance = read("date,Uhr,x,y\n1970-01-01,12:00,0,0\n1970-01-02,11:00,1,1\n", columns="time=Uhr")
    assert instance.tracks[0].times == (12 * 3600, 35 * 3600)


def test_clean_input_gives_no_warning(read):
    with warnings.catch_warnings(action="error"):
        assert read(table(id=IDS, time=TIMES), decimal="point", time_unit="s", encoding="ascii", max_gap="1h") == TWO
