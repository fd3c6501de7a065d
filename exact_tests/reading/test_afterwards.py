"""What `check`, `audit` and `export` need from the reading of a solve's input."""

import json
import subprocess
import sys

import geopandas as gpd
import pytest

import exactdisk
from exactdisk.cli import run


def test_check_and_audit_take_the_files_or_the_folder_of_a_solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "days").mkdir()
    contents = {"days/a.csv": "x,y\n3,4", "days/b.csv": "x,y\n6,8", "s.csv": "x,y\n0,0", "claim.json": '{"radii": [5]}'}
    for name, content in contents.items():
        (tmp_path / name).write_text(content)

    def status(command):
        return run([*command.split(), "--stations", "s.csv"])

    assert status("cover days/a.csv days/b.csv -o result.json") == 0
    assert status("check result.json --instance days/a.csv --instance days/b.csv") == 0
    assert status("check result.json --instance days") == 0
    assert status("check result.json --instance days/a.csv") == 1
    assert status("audit days/a.csv claim.json") == 0
    assert status("audit days/a.csv days/b.csv claim.json") == status("audit days claim.json") == 1


def test_a_strict_check_sees_the_keys_that_the_reader_drops(tmp_path, capsys):
    document = {"Stations": [[0, 0]], "points": [[3, 4]], "name": "a"}
    result, more = exactdisk.solve_cover(document), document | {"obstacles": [1]}
    assert result.check(document, strict=True)
    assert result.check(more)
    assert "has ['obstacles']" in result.check(more, strict=True).reason
    result.save(tmp_path / "result.json")
    (tmp_path / "more.json").write_text(json.dumps(more))
    assert run(["check", str(tmp_path / "result.json"), "--strict", "--instance", str(tmp_path / "more.json")]) == 1
    assert "(D9)" in capsys.readouterr().out


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "parquet"])
@pytest.mark.parametrize("system", ["EPSG:32632", "+proj=tmerc +lon_0=9.1 +x_0=500000 +datum=WGS84"])
def test_exports_carry_the_projected_system_of_the_input(tmp_path, system, ending):
    frame = gpd.GeoDataFrame(geometry=gpd.points_from_xy([500_000, 500_010], [5_000_000] * 2), crs=system)
    exactdisk.solve_circle(frame).save(tmp_path / "result.json")
    result = exactdisk.Result.load(tmp_path / "result.json")
    assert result.check(frame, strict=True)
    exactdisk.export(result, path := tmp_path / f"disks.{ending}")
    disks = gpd.read_parquet(path) if ending == "parquet" else gpd.read_file(path)
    assert disks.crs == frame.crs
    assert frame.within(disks.geometry[0]).all()


def test_a_small_unchecked_solve_loads_no_other_solver_no_checker_and_no_heavy_reader(tmp_path):
    (tmp_path / "a.csv").write_text("id,t,x,y\na,0,0,0\na,1,1,1\n")
    (tmp_path / "s.csv").write_text("x,y\n0,0\n")
    command = [sys.executable, "-X", "importtime", "-m", "exactdisk", "kinetic", tmp_path / "a.csv", "--no-check"]
    said = subprocess.run([*command, "--stations", tmp_path / "s.csv"], capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in said.stderr.splitlines()}
    assert "kinetic.peak.solver" in loaded
    assert not loaded & {"diskcheck", "exactdisk.solving.drones", "pyarrow", "pyproj", "shapely"}


def test_a_crs_that_is_no_text_spoils_no_json_instance():
    with pytest.warns(exactdisk.InputWarning, match="is not used"):
        instance = exactdisk.read_instance({"points": [[1, 2]], "crs": 25832, "cars": 1})
    assert instance == exactdisk.Instance(points=[[1, 2]])
