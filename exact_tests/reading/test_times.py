"""Times, their units, and the options that cut tracks."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exact_tests import oracles
from exact_tests.reading.samples import NOON, TRACK
from exactdisk import InputError, InputWarning, Instance, read_instance
from exactdisk.reading.tracks import trimming


def test_other_ways_to_hold_times_and_columns(read):
    assert read("id,t,x,y\na,20240320120000,0,0\na,20240320120130,1,1\n").tracks[0].times == (NOON, NOON + 90)
    assert read("date,x,y\n2024-03-20,1,2\n", columns="time=-").points == ((1, 2),)
    assert read_instance(np.array([(1, 2)], dtype=[("y", "f8"), ("x", "f8")])).points == ((2, 1),)
    frame = pd.DataFrame({"id": "a", "t": pd.to_timedelta([0, 1500], unit="ms"), "x": 0, "y": 0})
    assert read_instance(frame).tracks[0].times == (0, 1.5)
    assert read(TRACK, window=(np.datetime64("2024-03-20T12:00:30"), None)).tracks[0].times == (NOON + 30, NOON + 60)
    with pytest.raises(InputError, match="has no date"):
        read(TRACK, window=("12:00", None))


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


@given(
    st.lists(st.datetimes(datetime(1000, 1, 1)), min_size=1, max_size=6, unique=True), st.integers(-14 * 60, 14 * 60)
)
def test_dates_agree_with_the_standard_library(moments, offset):
    zone = f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"
    stamps = [moment.isoformat() + zone for moment in sorted(moments)]
    since = [datetime.fromisoformat(stamp) - datetime(1970, 1, 1, tzinfo=UTC) for stamp in stamps]
    (track,) = read_instance([{"id": 1, "time": stamp, "x": 0, "y": 0} for stamp in stamps]).tracks
    assert track.times == tuple(Fraction(each // timedelta(microseconds=1), 10**6) for each in since)


@pytest.mark.parametrize(
    ("name", "origin", "second", "options"),
    [
        ("time [msec]", 0, 10**3, {}),
        ("time_us", 0, 10**6, {}),
        ("Time (min)", 0, Fraction(1, 60), {}),
        ("t", 0, 10**9, {"time_unit": "ns"}),
        ("t", 10**8, 10**3, {"time_unit": "ms"}),
        *(("timestamp", NOON * 10**k, 10**k, {}) for k in (0, 3, 6, 9)),
    ],
)
def test_a_gap_and_a_speed_mean_the_same_in_every_unit_of_time(read, name, origin, second, options):
    content = f"id,{name},x,y\n" + "".join(f"a,{origin + t * second},{t},0\n" for t in (0, 60, 180))
    sizes = [len(read(content, max_gap=gap, **options)) for gap in (59, "60s", "1min", 119, "2min", timedelta(hours=1))]
    assert sizes == [3, 2, 2, 2, 1, 1]
    assert [len(read(content, max_speed=v, **options).tracks[0].times) for v in (1, "0.99")] == [3, 1]
    assert read(content, **options).tracks[0].times[1] == origin + 60 * second


def test_a_window_takes_durations_and_a_bare_number_is_in_the_files_unit(read):
    content = "id,time [ms],x,y\na,0,0,0\na,9000,9,0\n"
    assert read(content, window=("3s", 4000)).tracks[0].points == ((3, 0), (4, 0))
    with pytest.warns(InputWarning, match="taken for seconds"):
        read("id,t,x,y\na,0,0,0\n", max_gap="1min")
    with pytest.raises(InputError, match="is in ms, but --time-unit says s"):
        read(content, time_unit="s")
    with pytest.raises(InputError, match="'10m' is no duration"):
        read(content, max_gap="10m")


def test_a_date_and_a_time_of_day_in_two_columns_are_one_time(read):
    assert read("date,time,x,y\n20/03/2024,23:59:30,0,0\n21/03/2024,00:00:30,1,1\n").tracks[0].times == (
        NOON + 43170,
        NOON + 43230,
    )
    with pytest.raises(InputError, match="each a part of it"):
        read("date,time,x,y\n240320,115959,0,0\n240320,120000,1,1\n")


@pytest.mark.parametrize("wild", [[0], [3], [6], [2, 3], [0, 5]])
def test_max_speed_drops_the_wild_reports_wherever_they_are(wild):
    track = [[t, 9000 if t in wild else t, 0] for t in range(7)]
    with pytest.warns(InputWarning, match=f"left out {len(wild)} of 7"):
        kept = read_instance(Instance(tracks=[track]), max_speed=1)
    assert kept.tracks[0].times == tuple(t for t in range(7) if t not in wild)


TRACKS = st.lists(
    st.dictionaries(
        st.fractions(0, 9, max_denominator=3), st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=4
    ),
    max_size=3,
)


@given(TRACKS, st.lists(st.fractions(-1, 10, max_denominator=4), min_size=2, max_size=2).map(sorted))
def test_a_window_keeps_exactly_the_motion_within_it(paths, window):
    whole = Instance(tracks=[[[t, *path[t]] for t in sorted(path)] for path in paths])
    expected = []
    for track in whole.tracks:
        start, end = max(window[0], track.times[0]), min(window[1], track.times[-1])
        times = sorted({time for time in (start, end, *track.times) if start <= time <= end})
        expected += [[[time, *oracles.position(track, time)] for time in times]] if times else []
    assert read_instance(whole, window=window).tracks == Instance(tracks=expected).tracks


def test_cuts_that_are_too_many_to_keep_exact_are_rounded_aloud(monkeypatch):
    monkeypatch.setattr(trimming, "_MAX_CLIPPED_DIGITS", 1)
    with pytest.warns(InputWarning, match="rounded, to 1e-06"):
        cut = read_instance(Instance(tracks=[[[0, 0, 0], [p, 1, 0]] for p in (101, 103, 107, 109)]), window=(1, None))
    assert cut.tracks[0].points == ((Fraction("0.009901"), 0), (1, 0))
