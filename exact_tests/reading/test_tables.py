"""Delimited text, however it was saved."""

from fractions import Fraction

import numpy as np
import pytest
import shapely

from exact_tests.reading.samples import EXPECTED, FORMS, POINTS
from exactdisk import InputError, InputWarning, Instance, read_instance


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    assert read(FORMS[form]) == EXPECTED
    assert read_instance([[0, 0]], stations=read(FORMS[form])).stations == EXPECTED.points


def test_a_legacy_code_page_is_named_when_it_matters(read):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert read(POINTS.encode("cp1252")) == EXPECTED
    assert read(POINTS.encode("cp437"), encoding="cp437") == EXPECTED


@pytest.mark.parametrize(
    ("content", "remark", "size"),
    [
        (POINTS + "Total,1235.75,-1.875,12.5\n", "skipped as a summary row", 2),
        ("0,1\n10,10\n", "a data frame's header", 2),
        ("id,t,x,y\na,23:59,0,0\na,00:01,1,1\n", "past midnight", 1),
        ("id,t,x,y\n1,0,0,0\n2,1,1,1\n3,2,2,2\n", "nothing moves", 3),
        ("id,t,x,y\nAlder,0,0,0\nALDER,1,1,1\n", "look alike", 2),
    ],
)
def test_a_doubtful_table_is_read_with_a_warning(read, content, remark, size):
    with pytest.warns(InputWarning, match=remark):
        assert len(read(content)) == size


def test_text_is_exact_and_floats_are_their_binary_value(read):
    assert read('{"points": [[0.1, "1/3"]]}', "a.json").points == ((Fraction(1, 10), Fraction(1, 3)),)
    assert read('{"points": [[0.1, 2]]}', "a.json", floats="binary").points == ((Fraction(0.1), 2),)
    assert read_instance(np.array([[0.1, 2]], dtype=np.float32)).points == ((Fraction(13421773, 2**27), 2),)
    assert read_instance(np.array([[2**62 + 1, 0]])).points == ((2**62 + 1, 0),)


def test_options_settle_what_is_ambiguous(read):
    assert read('x,y\n"1,234",2\n', decimal="point").points == ((1234, 2),)
    assert read('x,y\n"1,234",2\n', decimal="comma").points == ((Fraction("1.234"), 2),)
    assert read("a,b,c\n1,2,3\n", columns="x=c,y=a,weight=b") == Instance(points=[[3, 1]], weights=[2])
    assert read("1 2 3\n", columns="-,y,x").points == ((3, 2),)


@pytest.mark.parametrize(
    "note", ['"12 High St,\n34, 5"', "a" * 200_000, '"say ""no"", twice"'], ids=["lines", "long", "quotes"]
)
def test_any_text_may_stand_in_a_cell(read, note):
    assert read(f"x,y,note\n1,2,{note}\n3,4,\n").points == ((1, 2), (3, 4))
    with pytest.raises(InputError, match=f"line {3 + note.count(chr(10))}, column 'x'"):
        read(f"x,y,note\n1,2,{note}\nbad,4,\n")


def test_a_hash_begins_a_name_or_a_comment(read):
    assert read("# made in 2024, by us\n#1,0,0\n#2,3,4\nc,5,6\n").ids == ("#1", "#2", "c")
    assert read("#1,0,0\n#2,3,4\n").ids == ("#1", "#2")
    with pytest.warns(InputWarning, match="1 commented out"):
        assert read("1,2\n#3,4\n5,6\n").points == ((1, 2), (5, 6))


def test_a_row_of_units_belongs_to_the_header(read):
    instance = read("id,time,x,y\n,ms,km,m\na,0,1,2\na,500,2,2\n")
    assert instance == Instance(tracks=[[[0, 1000, 2], [500, 2000, 2]]], ids=["a"], clock="milliseconds")


@pytest.mark.parametrize("row", ["b,1,5,2,7", "b,1,5,2,", "b,1,5,2,,"])
def test_a_row_with_a_cell_too_many_is_never_read_shifted(read, row):
    with pytest.raises(InputError, match=r"line 3: has \d fields where 4 are expected"):
        read(f"id,x,y,depth\na,0,0,9\n{row}\nc,1,1,9\n")


def test_a_short_row_and_an_empty_table_are_named(read):
    with pytest.warns(InputWarning, match="from line 3 on, have fewer fields"):
        read("x,y,note\n1,2,a\n3,4\n")
    for header in "x,y\n", "id,time,lon,lat\n":
        with pytest.warns(InputWarning, match="has no rows"):
            assert len(read(header)) == 0


def test_well_known_text_and_binary_are_positions(read):
    assert read('name,geometry\na,POINT (0.1 200)\nb,"MULTIPOINT ((6 8), (1 1))"\nc,\n') == Instance(
        points=[["0.1", 200], [6, 8], [1, 1]], ids=["a", "b", "b"]
    )
    assert read("where,name,\nPOINT (300 4),a,\n").points == ((300, 4),)
    degrees = read("lon,lat\n8,47\n")
    assert read("where\nSRID=4326;POINT(8 47)\n") == degrees
    assert (
        read(f"geom\n{shapely.to_wkb(shapely.set_srid(shapely.Point(8, 47), 4326), hex=True, include_srid=True)}\n")
        == degrees
    )
    with pytest.raises(InputError, match="line 3, column 'wkt': 'POINT \\(1\\)' is no geometry"):
        read("wkt\nPOINT (0 0)\nPOINT (1)\n")
