"""Files that others published."""

import pandas as pd
import pytest

import exactdisk
from exact_tests.catalogue import checked
from exactdisk import InputError, InputWarning, read_instance


def test_every_public_point_set_is_read(data):
    paths = list((data / "points").rglob("*.*"))
    assert "gr17.tsp" in [path.name for path in paths]
    for path in paths:
        if path.name == "gr17.tsp":
            with pytest.raises(InputError, match=r"gr17\.tsp: this TSPLIB file has no coordinates"):
                read_instance(path)
        elif path.suffix in (".graphml", ".line"):  # polygons, whose names do not give their sizes
            assert len(read_instance(path)) >= 3, path
        elif path.name != "SOURCE.txt":
            size = "".join(filter(str.isdigit, path.name.split(".")[0][-9:].removesuffix("-1").removesuffix("-2")))
            assert len(read_instance(path)) == int(size[-7:]), path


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
