"""The rules of stations at the front door: reading them, stating them, and refusing them."""

import json
import pickle
from fractions import Fraction

import pytest

import exactdisk
from exact_tests.catalogue import CROSSING, proved
from exactdisk import InputError, InputWarning, Instance, read_instance

POINTS = [[3, 0], [5, 0]]
PLACES = [{"lon": 0, "lat": 0.01}]


def stations(tmp_path, text, points=POINTS, name="s.csv", **how):
    (tmp_path / name).write_text(text)
    return read_instance(points, stations=tmp_path / name, **how)


def test_columns_give_rules_and_empty_cells_none(tmp_path):
    found = stations(tmp_path, "x;y;Max Radius;costFactor;fixed-cost\n0;0;4,5;;1\n11;0;;2;0\n")
    assert (found.max_radius, found.cost_factor, found.fixed_cost) == ((4.5, None), (None, 2), (1, 0))
    assert read_instance(found.to_json()) == pickle.loads(pickle.dumps(found)) == found
    assert read_instance(POINTS, stations=found) == found
    assert stations(tmp_path, "x,y,max_radius\n0,0,\n") == Instance(stations=[[0, 0]], points=POINTS)


def test_every_kind_of_table_gives_rules(tmp_path):
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [k, 0]}, "properties": own}
        for k, own in enumerate([{"max_radius": 2000}, {}])
    ]
    collection = json.dumps({"type": "FeatureCollection", "features": features})
    assert stations(tmp_path, collection, PLACES, "s.geojson").max_radius == (2000, None)
    records = [{"x": 0, "y": 0, "fixed_cost": 0.5}, {"x": 1, "y": 0, "fixed_cost": None}]
    assert read_instance(POINTS, stations=records).fixed_cost == (0.5, None)
    frame = pytest.importorskip("pandas").DataFrame(records)
    assert read_instance(POINTS, stations=frame).fixed_cost == (0.5, None)
    assert stations(tmp_path, "0,0,7\n", station_columns="x,y,max_radius").max_radius == (7,)
    (tmp_path / "more.csv").write_text("x,y,fixed_cost\n1,1,3\n")
    (tmp_path / "s.csv").write_text("x,y\n0,0\n")
    assert read_instance(POINTS, stations=[tmp_path / "s.csv", tmp_path / "more.csv"]).fixed_cost == (None, 3)


@pytest.mark.parametrize(
    ("header", "points", "radius"),
    [
        ("lon,lat,max_radius", PLACES, 2),
        ("lon,lat,max_radius_km", PLACES, 2000),
        ("lon,lat,max_radius (nmi)", PLACES, 3704),
        ("x_km,y_km,max_radius_m", [{"x_km": 1, "y_km": 0}], Fraction(1, 500)),
        ("x_km,y_km,max_radius", [{"x_km": 1, "y_km": 0}], 2),
        ("x_km,y_km,max_radius", [{"x_m": 1, "y_m": 0}], 2000),
    ],
)
def test_a_radius_ends_up_in_the_unit_of_the_instance(tmp_path, header, points, radius):
    assert stations(tmp_path, f"{header}\n0,0,2\n", points).max_radius == (radius,)


@pytest.mark.parametrize("name", ["range", "Range (km)", "radius", "max_raduis", "cost", "fixed_costs", "costfacter"])
def test_a_near_miss_of_a_rule_is_not_dropped_in_silence(tmp_path, name):
    with pytest.warns(InputWarning, match="is not used; for a (max_radius|fixed_cost|cost_factor), say"):
        stations(tmp_path, f"x,y,{name}\n0,0,4\n")


def test_rules_that_play_no_part_get_a_warning():
    limited = Instance(stations=[[0, 0]], points=POINTS, max_radius=[9], demand=[1, 2])
    with pytest.warns(InputWarning, match="belongs in the file of the stations"):
        read_instance([{"x": 0, "y": 0, "max_radius": 1}])
    with pytest.warns(InputWarning, match="which the separate ones replace"):
        assert read_instance(limited, stations=[[1, 1]]).max_radius is None
    with pytest.warns(InputWarning, match="max_radius is not used"):
        assert proved(exactdisk.solve_multicover(limited, 3)) == 0
    with pytest.warns(InputWarning, match="--fold demand"):
        assert proved(exactdisk.solve_cover(limited)) == 25


@pytest.mark.parametrize(
    ("members", "options", "complaint"),
    [
        ({"max_radius": [1]}, {}, "has 1 entries for 3 stations"),
        ({"max_radius": 1}, {}, "max_radius"),
        ({"fixed_cost": [1, -1, 1]}, {}, r"fixed_cost\[1\]"),
        ({"max_raduis": [1, 1, 1]}, {}, "did you mean 'max_radius'"),
        ({}, {"cost_factor": -1}, "cost_factor"),
        ({}, {"max_radius": [1, 2, 3]}, "a list goes in the instance"),
        ({}, {"fold": 0}, "fold"),
        ({}, {"fold": "twice"}, "or demand"),
        ({}, {"fold": "demand"}, 'have no "demand"'),
        ({}, {"uncovered": 0.5}, "uncovered"),
        (
            {},
            {"max_radius": 9, "fold": 2, "method": "nn"},
            "^--max-radius and --fold cannot be combined with --method nn",
        ),
        ({"fixed_cost": [0, 0, 1]}, {"method": "nn"}, "^the stations' fixed_cost cannot be combined with --method nn"),
    ],
)
def test_bad_rules_and_methods_that_cannot_honour_them_are_refused_by_name(members, options, complaint):
    with pytest.raises(InputError, match=complaint):
        exactdisk.solve_kinetic(CROSSING | members, **options)


def test_the_papers_methods_refuse_rules():
    limited = CROSSING | {"max_radius": [9, None, None]}
    with pytest.raises(InputError, match="cannot honour the stations' max_radius"):
        exactdisk.paper.iterate(limited)
    with pytest.raises(InputError, match="the stations' max_radius cannot be combined with --method nn"):
        exactdisk.solve_cover(limited, at=0, method="nn")


def test_options_that_change_nothing_leave_the_result_as_it_is():
    assert exactdisk.solve_kinetic(CROSSING, fold=1, cost_factor=1, fixed_cost=0) == exactdisk.solve_kinetic(CROSSING)


def test_the_commands_take_rules_and_check_compares_them(cli, tmp_path):
    (tmp_path / "a.csv").write_text("id,x,y\nnear,3,0\nfar,5,0\n")
    for name, radius in ("s.csv", 4), ("t.csv", 5):
        (tmp_path / name).write_text(f"x,y,max_radius\n0,0,{radius}\n11,0,\n")
    status, out, _ = cli("cover", "a.csv", "--stations", "s.csv", "--fixed-cost", "1/2", "-o", "r.json")
    assert (status, out.splitlines()[1].split()) == (0, ["cost:", "46"])
    assert cli("check", "r.json", "--instance", "a.csv", "--stations", "s.csv", "--expect", "fixed_cost=0.5")[0] == 0
    assert cli("check", "r.json", "--instance", "a.csv", "--stations", "t.csv")[0] == 1
    status, out, _ = cli("cover", "a.csv", "--stations", "s.csv", "--max-radius", 1)
    assert (status, "'far'" in out) == (3, True)
    assert "uncovered:  'far'" in cli("cover", "a.csv", "--stations", "s.csv", "--uncovered", 1)[1]
    assert cli("batch", "cover", "a.csv", "--stations", "t.csv", "--fold", 2, "-o", "all", "--workers", 1)[0] == 0
    assert proved(exactdisk.Result.load(tmp_path / "all/a.csv.result.json")) == 25 + 64
