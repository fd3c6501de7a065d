"""Reading by columns gives what reading cell by cell gives, and large tables what small ones do."""

import dataclasses
import json
import pickle
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactdisk
from exact_tests.catalogue import ROOT
from exactdisk import InputError, Instance, read_instance
from exactdisk.instance import changed, json_form, limited, moves
from exactdisk.reading import cells
from exactdisk.reading.files import Loaded
from exactdisk.reading.formats import splitting
from geom.scaled import Scaled

NUMBERS = st.one_of(
    st.from_regex(r"[-+]?[0-9]{1,25}(\.[0-9]{0,25})?([eE][-+]?[0-9]{1,3})?|-?\.[0-9]{1,4}", fullmatch=True),
    st.from_regex(r"-?[0-9]{1,22}/0?[1-9][0-9]{0,22}", fullmatch=True),
    st.floats(allow_nan=False, allow_infinity=False),
    st.integers(),
)


@given(st.lists(NUMBERS, min_size=1, max_size=8))
def test_a_column_of_numbers_is_exact(numbers):
    points = read_instance([{"x": number, "y": 0} for number in numbers]).points
    assert [x for x, _ in points] == list(map(Fraction, numbers))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False)))
def test_doubles_come_and_go_unrounded(numbers):
    scaled = limited.from_doubles(np.array(numbers))
    assert (scaled.fractions(), scaled.floats().tolist()) == (list(map(Fraction, numbers)), numbers)


@given(
    st.lists(st.integers() | st.integers(-(2**62), 2**62)), st.sampled_from([1, 3, 1000, 2**20, 2**40, 10**18, 10**30])
)
def test_a_column_is_written_as_each_of_its_numbers_would_be(numerators, scale):
    numbers = [Fraction(numerator, scale) for numerator in numerators]
    assert json_form.of_array(Scaled.of(numbers)).tolist() == list(map(json_form.of_number, numbers))


def outcome(content):
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        try:
            result = read_instance(Loaded("a.csv", content.encode()))
        except InputError as error:
            result = str(error)
    return result, [str(remark.message) for remark in remarks]


ODD_CELLS = [
    "",
    " ",
    "NA",
    "#1",
    '"1,5"',
    ' "2"',
    '"3" ',
    '4"',
    '"5',
    '"a\nb"',
    "\u00a06\t",
    "ü",
    "7,8",
    "\ufeff9",
    "x",
    '""',
]
ROWS = st.lists(st.sampled_from(3 * ["1", "2.5", "-30"] + ODD_CELLS), min_size=4, max_size=4) | st.sampled_from(
    [[], ["id", "t", "x", "y"]]
)
CLEAN_ROWS = st.tuples(st.sampled_from("ab"), *[st.integers(0, 9).map(str)] * 3)


@settings(max_examples=6 * settings().max_examples)
@given(st.lists(CLEAN_ROWS | ROWS, max_size=4), st.sampled_from(",;\t"), st.sampled_from(["", "\n"]))
def test_pyarrow_reads_what_the_csv_module_reads(rows, delimiter, ending):
    content = "\n".join(map(delimiter.join, [["id", "t", "x", "y"], *rows])) + ending
    expected = outcome(content)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "MANY_ROWS", 1)
        assert outcome(content) == expected


def test_a_large_table_goes_through_pyarrow_and_still_names_its_lines(read, monkeypatch):
    monkeypatch.setattr(splitting, "_by_rows", None)
    rows = [f"s{k % 7},{k}.5,{k},-0.25\n" for k in range(cells.MANY_ROWS)]
    instance = read("id,t,x,y\n" + "".join(rows))
    assert "tracks" not in vars(instance)
    assert instance.tracks[3].times[:2] + instance.tracks[3].points[1] == (3.5, 10.5, 10, -0.25)
    with pytest.raises(InputError, match=f"line {len(rows) + 4}, column 'y': 'oops'"):
        read("Title\nid,t,x,y\n" + "".join(rows) + "\ns1,0,0,oops\n")


def test_a_small_table_does_not_import_pyarrow():
    code = "import sys, exactdisk; exactdisk.read_instance(sys.argv[1]); print('pyarrow' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, ROOT / "examples/ferries.csv"], capture_output=True, text=True, cwd=ROOT
    )
    assert done.stdout == "False\n"


def test_an_instance_is_used_without_making_its_tracks():
    instance = exactdisk.generate("traffic", 20, reports=30)
    copies = [
        pickle.loads(pickle.dumps(instance)),
        read_instance(json.loads(json.dumps(instance.to_json()))),
        changed(instance, stations=instance.stations),
    ]
    assert {instance, *copies} == {instance}
    assert (len(instance), instance.dimension, moves(instance), repr(instance)) == (
        20,
        2,
        True,
        "<Instance: 25 stations, 20 objects>",
    )
    copies += [read_instance(instance, max_gap=60, max_speed=9, window=(100, 900), floats="binary")]
    assert not any("tracks" in vars(each) for each in (instance, *copies))
    slowly = Instance(stations=instance.stations, tracks=[own["track"] for own in instance.to_json()["objects"]])
    assert instance == slowly == dataclasses.replace(instance) != dataclasses.replace(instance, clock="minutes")
    assert instance.tracks == slowly.tracks


def test_a_fault_in_a_long_json_track_is_named():
    document = exactdisk.generate("traffic", 20, reports=30).to_json()
    document["objects"][7]["track"][9][0] = 0
    with pytest.raises(InputError, match=r"objects\[7\]\.track\[9\]: the times of a track must strictly increase"):
        read_instance(document)
