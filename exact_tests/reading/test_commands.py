"""What the commands say about their input, and how they hand degrees back."""

import warnings
from pathlib import Path

import geopandas
import pandas as pd
import pytest
import shapely

import exactdisk
from exact_tests.catalogue import proved
from exact_tests.reading.samples import NOON
from exactdisk import InputWarning


def save(name, content):
    Path(name).write_text(content)
    return name


MASTS = "lon,lat\n8,47\n"


def test_the_summary_tells_roles_units_and_rows_left_out(cli):
    tracks = save("a.csv", f"MMSI,ts,LAT,LON\n1,{NOON}000,47,8\n1,{NOON + 9}000,91,181\n1,{NOON + 60}000,47.1,8\n")
    status, out, _ = cli("kinetic", tracks, "--stations", save("s.csv", MASTS), "--time-limit", "10min")
    assert status == 0
    assert "read:       1 object(s), 2 report(s), 1 station(s)\n" in out
    assert "columns:    lon=LON, lat=LAT (degrees), id=MMSI, time=ts (milliseconds since 1970)\n" in out
    assert "left out:   1 with AIS's 91 or 181 for no position\n" in out


def test_several_files_are_one_instance(cli):
    out = cli("circle", save("a.csv", "x,y\n0,0\n"), save("b.csv", "x,y\n6,8\n"))[1]
    assert "r^2:        25\n" in out
    assert "from 2 files" in out


@pytest.mark.parametrize(
    "arguments",
    [
        "multicover -m 1 --stations a.csv",
        "circle --weights x0",
        "circle --gap 0.1",
        "multicover -m 1 --cutoff 2",
        "drones --hover-power 9",
    ],
)
def test_an_option_without_effect_on_the_command_warns(cli, arguments):
    status, _, err = cli(*arguments.split(), save("a.csv", "x,y,x0\n0,0,1\n"))
    assert (status, f"warning: {arguments.split()[-2]} has no effect" in err) == (0, True)


@pytest.mark.parametrize("wild", [0, 2, 5])
def test_a_jump_that_sets_the_peak_is_named(wild):
    track = [[10 * k, 9000 if k == wild else k, 1] for k in range(6)]
    with pytest.warns(InputWarning, match=f"jump: object 'a' needs a speed of .* at time {10 * wild}, .*--max-speed"):
        exactdisk.solve_kinetic([[0, 0]], tracks={"a": track})


def test_an_honest_peak_gets_no_warning():
    idle_then_off = [[t, x, 1] for t, x in enumerate([0, 0.1, 0, 0.1, 0, 0.1, 0, 50, 100, 150])]
    harmless_jump = [[t, x, 1] for t, x in enumerate([0, 1, 90, 3, 4, 5])]
    with warnings.catch_warnings(action="error"):
        assert proved(exactdisk.solve_kinetic([[0, 1]], tracks=[idle_then_off, harmless_jump])) == 150**2


@pytest.mark.parametrize("problem", [["circle"], ["multicover", "-m", 1]])
def test_centres_come_back_in_degrees(cli, problem):
    """The middle of a short piece of the equator."""
    out = cli(*problem, save("a.csv", "lon,lat\n14,0\n14.2,0\n"), "-o", "r.json")[1]
    assert "longitude 14.1000000, latitude 0.0000000" in out
    for name, reader in (
        ("d.csv", pd.read_csv),
        ("d.geojson", geopandas.read_file),
        ("d.gpkg", geopandas.read_file),
        ("d.parquet", geopandas.read_parquet),
    ):
        assert cli("export", "r.json", "-o", name)[0] == 0
        disks = reader(name)
        assert (disks.lon[0], disks.lat[0]) == pytest.approx((14.1, 0), abs=1e-8)
        assert name == "d.csv" or (disks.crs.is_geographic and disks.geometry[0].contains(shapely.Point(14.2, 0)))


@pytest.mark.parametrize("name", ["d.gpkg", "d.parquet"])
def test_planar_disks_claim_no_place_on_earth(tmp_path, name):
    exactdisk.export(exactdisk.solve_circle([[0, 0], [6, 8]]), tmp_path / name)
    disks = (geopandas.read_file if name == "d.gpkg" else geopandas.read_parquet)(tmp_path / name)
    assert (disks.x[0], disks.y[0], disks.radius[0]) == (3, 4, 5)
    assert disks.crs is None or disks.crs.is_engineering


def test_a_step_is_a_duration_in_any_unit_of_time(cli):
    tracks = save("a.csv", "id,time [ms],lon,lat\na,0,8,47.1\na,3600000,8,47.2\n")
    cli("kinetic", tracks, "--stations", save("s.csv", MASTS), "-o", "r.json")
    for name, step in ("a.parquet", "10min"), ("b.parquet", "600000"):
        assert cli("export", "r.json", "-o", name, "--step", step) == (0, "", "")
        rows = geopandas.read_parquet(name)
        assert rows["from"].tolist() == list(range(0, 3_600_000, 600_000))
        assert (rows.geometry[0].x, rows.lat[0], "from_utc" in rows) == (pytest.approx(8), pytest.approx(47), False)
