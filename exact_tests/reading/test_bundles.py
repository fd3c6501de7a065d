"""Several files, a folder or an archive as one instance."""

import json
import zipfile

import pytest

from exact_tests.catalogue import CROSSING
from exact_tests.reading.samples import GPX, NOON
from exactdisk import InputError, InputWarning, Instance, read_instance


@pytest.fixture
def folder(tmp_path):
    def fill(**contents):
        for name, content in contents.items():
            (tmp_path / name.replace("_", ".")).write_text(content)
        return tmp_path

    return fill


def test_a_file_without_ids_is_an_object_and_an_id_goes_on_across_files(folder):
    path = folder(one_csv="t,x,y\n0,0,0\n1,1,0\n", two_csv="id,t,x,y\nb,0,5,5\n", zwei_csv="t;id;x;y\n2;b;5,5;5\n")
    expected = Instance(tracks=[[[0, 0, 0], [1, 1, 0]], [[0, 5, 5], [2, 5.5, 5]]], ids=["one", "b"])
    assert read_instance(path) == read_instance(sorted(map(str, path.iterdir()))) == expected


def test_tracks_of_one_name_in_two_gpx_files_are_two_objects(folder):
    assert read_instance(folder(ann_gpx=GPX, bob_gpx=GPX)).ids == ("ann", "bob")


def test_files_on_different_clocks_meet_in_seconds(folder):
    path = folder(a_csv=f"time,x,y\n{NOON}500,0,0\n", b_csv="time,x,y\n2024-03-20T12:00Z,0,0\n")
    assert [track.times for track in read_instance(path).tracks] == [(NOON + 0.5,), (NOON,)]


@pytest.mark.parametrize(
    ("other", "complaint"),
    [
        ("x,y\n1,2\n", r"a\.csv has times, but .*b\.txt does not"),
        ("t,lon,lat\n0,1,2\n", "has longitudes and latitudes"),
        ("t,x,y\n2024-03-20,1,2\n", "has dates"),
        ("t [ms],x,y\n0,1,2\n", "has a unit for its times"),
        ("t,x,y\n0,1,oops\n", r"b\.txt: line 2, column 'y'"),
        (json.dumps(CROSSING), "joins no other file"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(folder, other, complaint):
    with pytest.raises(InputError, match=complaint):
        read_instance(folder(a_csv="t,x,y\n0,0,0\n", b_txt=other))


def test_a_folders_stations_and_notes_are_not_its_points(folder):
    path = folder(a_csv="x,y\n1,2\n", masts_csv="x,y\n0,0\n", README_txt="About", _hidden="?")
    with pytest.warns(InputWarning, match="not read as points or tracks: 'README.txt'"):
        assert read_instance(path, stations=path / "masts.csv") == Instance(points=[[1, 2]], stations=[[0, 0]])


def test_an_archive_is_a_folder_from_which_a_member_can_be_picked(tmp_path, monkeypatch):
    path = tmp_path / "a.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, x in ("day/a.csv", 1), ("day/b.csv", 2), ("stations.csv", 3), ("__MACOSX/._a.csv", "?"):
            archive.writestr(name, f"x,y\n{x},0\n" + "\n" * 1000)
    assert read_instance(path, stations=path) == Instance(points=[[1, 0], [2, 0]], ids=["a", "b"], stations=[[3, 0]])
    assert read_instance(path, layer="b.csv").points == ((2, 0),)
    with pytest.raises(InputError, match=r"has no member 'c'; its members are 'day/a\.csv'"):
        read_instance(path, layer="c")
    monkeypatch.setattr("exactdisk.reading.bundles.MAX_FILE_BYTES", 2000)
    with pytest.raises(InputError, match="unpacked, the file is larger"):
        read_instance(path)
