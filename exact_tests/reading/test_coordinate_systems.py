"""Degrees, coordinate systems and units of length."""

from fractions import Fraction

import numpy as np
import pyproj
import pytest
import shapely

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import proved
from exact_tests.reading.samples import collection, feature
from exactdisk import InputError, InputWarning, read_instance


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


@pytest.mark.parametrize(
    "content",
    [
        "LATITUDE,N/S,LONGITUDE,E/W\n33.5,S,70.25,W\n",
        "lat,a,lon,b\n33.5,South,-70.25,West\n",
        "lat,lon\n33.5°S,W 70.25\n",
        "Latitude (S),Longitude [deg W]\n33.5,70.25\n",
        "GPS Latitude,gpsLongitude\n-33.5,-70.25\n",
        "lat_deg,lon_deg\n-33.5,-70.25\n",
        f"lat [rad],lon [rad]\n{np.radians(-33.5)},{np.radians(-70.25)}\n",
    ],
)
def test_south_and_west_are_negative_however_they_are_written(read, content):
    assert read(content) == read("lon,lat\n-70.25,-33.5\n")


def test_swapped_columns_are_refused_with_the_option_that_mends_them(read, tmp_path):
    with pytest.raises(InputError, match="swapped, say --columns lon=lat,lat=lon"):
        read("lat,lon\n-122.4,37.7\n")
    assert read("lat,lon\n-122.4,37.7\n", columns="lon=lat,lat=lon") == read("lon,lat\n-122.4,37.7\n")
    with pytest.raises(InputError, match="seems to have longitude and latitude swapped"):
        read("lat,lon\n8.5,47.3\n", stations=[{"lon": 8.4, "lat": 47.2}])


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("1,,,true", "with no position"),
        ("1,NA,NA,true", "with no position"),
        ("1,8,null,true", "with no position"),
        (",8,47,true", "with no time"),
        ("1,181,91,true", "with AIS's 91 or 181"),
        ("1,0.0,0,true", "at 0, 0"),
        ("1,9,48,FALSE", "marked as not visible"),
    ],
)
def test_a_report_without_a_fix_is_left_out_and_counted(read, row, reason):
    with pytest.warns(InputWarning, match=f"left out 1 row.s.: 1 {reason}"):
        dirty = read(f"id,t,lon,lat,visible\na,0,8,47,true\na,{row}\na,2,8.1,47,true\n")
    assert dirty == read("id,t,lon,lat\na,0,8,47\na,2,8.1,47\n")


def test_a_logger_may_say_itself_that_it_has_no_fix(read):
    with pytest.warns(InputWarning, match="1 whose VALID says that there is no fix"):
        assert read("lon,lat,VALID\n8,47,SPS\n9,48,NO FIX\n") == read("lon,lat\n8,47\n")
    assert len(read("fix,lon,lat\n0,8,47\n1,9,48\n")) == len(read("x,y,valid\n1,2,true\n3,4,false\n")) == 2


def test_zero_and_181_are_places_where_the_others_are_near(read):
    assert len(read("id,t,lon,lat\na,0,0,0\na,1,0.1,0.1\n").tracks[0].times) == 2
    assert len(read("id,t,lon,lat\na,0,181,5\na,1,181.1,5\n").tracks[0].times) == 2
    assert len(read("id,t,x,y\na,0,0,0\na,1,181,91\n").tracks[0].times) == 2


def test_lengths_in_different_units_become_metres(read):
    assert read("x_km,y_km\n1,2\n").points == ((1, 2),)
    both = read("x_km,y_km\n1,2\n", stations=[{"x [ft]": 10_000, "y [ft]": 0}])
    assert (both.points, both.stations) == (((1000, 2000),), ((3048, 0),))
    with pytest.warns(InputWarning, match="no unit is named for the stations"):
        read("x_km,y_km\n1,2\n", stations=[[0, 0]])
    with pytest.raises(InputError, match="is in ft, but --altitude says m"):
        read("lon,lat,alt_ft\n8,47,100\n", altitude="m")


def named(code):
    return {"crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}}


@pytest.mark.parametrize(("code", "metres"), [(4283, 1), (4230, 1), (4807, 0.9)])
def test_any_geographic_system_is_read_in_degrees(read, code, metres):
    """The last counts in grads."""
    instance = read(collection(feature("MultiPoint", [[3, 50], [3, 50.01]]), **named(code)), "a.geojson")
    assert float(oracles.distance(*instance.points)) ** 0.5 == pytest.approx(1112 * metres, rel=0.002)


def test_a_projected_system_is_planar_and_meets_others_in_degrees(read):
    east, north = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(9, 47)
    content = collection(feature("Point", [east, north]), **named(32632))
    assert read(content, "a.geojson").projection is None
    mixed = read(content, "a.geojson", stations=[{"lon": 9, "lat": 47}])
    assert mixed.points == mixed.stations
    with pytest.warns(InputWarning, match=r"are 2\.0\d times those on the ground"):
        read(collection(feature("Point", [0, 8_400_000]), **named(3857)), "a.geojson")
    with pytest.raises(InputError, match="is unknown; say --coordinates"):
        read(collection(feature("Point", [0, 0]), **named(1)), "a.geojson")
