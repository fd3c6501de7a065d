"""Every writer on every combination of objective, hold and rules, against the result's own schedule and brute force."""

import csv
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

import exactdisk
from exact_tests import oracles
from exact_tests.catalogue import proved
from exact_tests.ruled import BruteForce
from exactdisk import Instance, Result, solve_batch, solve_cover, solve_kinetic
from exactdisk.writing import saving
from geom.enclosure import lower_end

HARBOUR = Instance(
    stations=[[0, 0], [10, 0], [5, 6]],
    tracks=[[(0, 0, 1), (2, 6, 2), (4, 10, 1)], [(1, 9, 3), (4, 3, 3)], [(0, 5, 6), (3, 6, 5)], [(2, 1, -1)]],
)
RULES = {
    "costs": {"fixed_cost": 5, "cost_factor": "1/2"},
    "count": {"max_radius": 6, "cost_factor": 0, "fixed_cost": 1},
    "outliers": {"max_radius": 9, "fold": 2, "uncovered": 1},
    "margin": {"margin": "1/3"},
    "count with a margin": {"max_radius": 7, "cost_factor": 0, "fixed_cost": 1, "margin": 1},
    "all": {"max_radius": 7, "fixed_cost": 5, "cost_factor": 3, "uncovered": 1, "margin": 1},
}
TIMES = [Fraction(2 * k + 1, 100) for k in range(200)]
"""The middles of equal parts of the horizon."""


def truth_of(rules):
    return BruteForce(HARBOUR, {name: x if isinstance(x, int) else Fraction(x) for name, x in rules.items()})


def places_at(time):
    return {j: oracles.position(k, time) for j, k in enumerate(HARBOUR.tracks) if k.times[0] <= time <= k.times[-1]}


def reaches_at(result, truth, time):
    """By station, from the schedule as it is saved."""
    interval = [each for each in result.schedule if each.start <= time][-1]
    if not interval.support:
        return [None if r2 is None else (float(r2) ** 0.5 - truth.margin) ** 2 for r2 in interval.r2]
    pairs = zip(HARBOUR.stations, interval.support, strict=True)
    return [None if j is None else oracles.distance(station, places_at(time)[j]) for station, j in pairs]


def assert_covers(truth, radii, time):
    """Exactly, for a list of stations and their radii."""
    reaches = [(i, truth.reach(Fraction(radius))) for i, radius in radii]
    assert all(reach <= truth.limits[i] for i, reach in reaches)
    depths = {
        j: len({i for i, reach in reaches if oracles.distance(HARBOUR.stations[i], place) <= reach})
        for j, place in places_at(time).items()
    }
    assert sum(depth < truth.demand[j] for j, depth in depths.items()) <= truth.spare


def exported(result, path, **options):
    exactdisk.export(result, path, **options)
    if path.suffix == ".geojson":
        return [feature["properties"] for feature in json.loads(path.read_text())["features"]]
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("hold", [None, "3/2"])
@pytest.mark.parametrize("objective", ["peak", "energy"])
@pytest.mark.parametrize("name", RULES)
def test_the_writers_agree_with_the_schedule(name, objective, hold, tmp_path):
    result = solve_kinetic(HARBOUR, objective=objective, hold=hold, gap="0.01", **RULES[name])
    truth, report = truth_of(RULES[name]), result.report()
    costs = np.array([float(truth.paid(reaches_at(result, truth, time))) for time in TIMES])
    assert [float(result.cost_at(time)) for time in TIMES[::10]] == pytest.approx(costs[::10])

    assert float(report.energy) == pytest.approx(math.fsum(float(each.energy) for each in report.stations))
    assert float(report.energy) == pytest.approx(4 * costs.mean(), rel=0.01)
    measured = report.energy if objective == "energy" else report.peak
    assert abs(lower_end(measured) - lower_end(result.objective)) <= (0 if hold else 1e-25)
    assert (report.peak_time, costs.max() <= float(report.peak) * (1 + 1e-12)) == (result.peak_time, True)
    assert json.loads(json.dumps(report.to_json()))["peak"] == float(report.peak)
    for each in report.stations:
        assert each.radius is None or each.radius == pytest.approx(float(each.r2) ** 0.5 + truth.margin)

    rows = exported(result, tmp_path / "radii.csv")
    for time in [*TIMES[::5], *range(5)]:
        in_force = [row for row in rows if float(row["from"]) <= time <= float(row["to"])]
        assert_covers(truth, [(int(row["station"]), float(row["radius"])) for row in in_force], time)
    disks = exported(result, tmp_path / "disks.geojson", at=TIMES[70])
    assert_covers(truth, [(disk["station"], disk["radius"]) for disk in disks], TIMES[70])
    assert sum(disk.get("cost", disk["radius"] ** 2) for disk in disks) == pytest.approx(costs[70])

    left, right = Figure().subplots(1, 2)
    curve, mark, bound = exactdisk.plot_cost(result, ax=right).lines
    assert mark.get_ydata()[0] == pytest.approx(float(report.peak)) == max(curve.get_ydata())
    times = list(map(float, TIMES))
    assert np.interp(times, *curve.get_data()) == pytest.approx(costs, rel=1e-3)
    if objective == "energy":
        lows = np.nan_to_num(np.interp(times, *bound.get_data()))
        assert (lows <= costs * 1.001).all()
        assert 4 * lows.mean() == pytest.approx(float(result.bound), rel=0.01)
    drawn = sorted(patch.radius for patch in exactdisk.plot(result, ax=left).patches if patch.get_fill())
    assert hold or drawn == pytest.approx(
        sorted(each.radius for each in report.peak_objects if each.radius is not None)
    )
    assert f"{result.objective:.12g}" in exactdisk.page(result, frames=2).html


@pytest.mark.parametrize("name", RULES)
def test_the_writers_agree_with_a_cover(name, tmp_path):
    result, truth = solve_cover(HARBOUR, at=2, **RULES[name]), truth_of(RULES[name])
    report = result.report()
    assert sum(each.energy for each in report.stations) == report.energy == result.objective
    assert len(report.peak_objects) == len(result.disks)
    for each in report.peak_objects:
        square = oracles.distance(HARBOUR.stations[each.station], places_at(2)[each.object])
        assert float(report.stations[each.station].r2) == pytest.approx(float(square))
        assert each.radius == pytest.approx(float(square) ** 0.5 + truth.margin)
    for ending in "csv", "geojson":
        disks = exported(result, tmp_path / f"disks.{ending}")
        assert_covers(truth, [(int(disk["station"]), float(disk["radius"])) for disk in disks], 2)
    assert result._repr_png_().startswith(b"\x89PNG")
    assert f"{result.objective:.12g}" in exactdisk.page(result).html


def test_a_batch_takes_all_options_together(tmp_path):
    saving.write_json(tmp_path / "a.json", HARBOUR.to_json())
    options = {"objective": "energy", "hold": "3/2", **RULES["all"]}
    (row,) = solve_batch("kinetic", [tmp_path / "a.json"], tmp_path / "out", workers=1, **options)
    assert (row["check"], row["message"]) == ("accepted", "")
    assert Result.load(row["result"]) == solve_kinetic(HARBOUR, **options)


@pytest.mark.parametrize(("side", "sign"), [("after", 1), ("before", -1)])
def test_a_peak_that_is_needed_only_beside_its_time_is_shown_on_that_side(side, sign, cli):
    """The ferry leaves the first station's range at t = 1, where the second takes over, from 7 away."""
    ferry = sorted([(0, 2, 0), (2 * sign, 4, 0)])
    instance = Instance(stations=[[0, 0], [10, 0]], tracks=[ferry], max_radius=[3, None])
    saving.write_json("a.json", instance.to_json())
    assert f"peak time:  just {side} {sign}\n" in cli("kinetic", "a.json", "-o", "r.json")[1]
    result = Result.load("r.json")
    report = result.report()
    assert (proved(result), report.peak_time, report.peak_side) == (49, sign, side)
    assert [(each.object, each.station, each.radius) for each in report.peak_objects] == [(0, 1, 7)]
    assert f"peak time:  just {side} {sign}\n" in str(report)
    assert exactdisk.plot(result, ax=Figure().subplots()).get_title() == f"just {side} t = {sign}"
    assert f"just {side} t = {sign}: peak 49" in exactdisk.page(result).html


def assert_set_by_objects_that_need_the_peak(result, rules):
    report, instance = result.report(), result.instance
    assert (report.peak_time, report.peak_side) == (result.peak_time, None)
    proving = [instance.tracks[each.object] for each in report.peak_objects if each.station is None]
    alone = Instance(stations=instance.stations, tracks=proving)
    assert proved(solve_cover(alone, at=report.peak_time, **rules)) == proved(result)


def test_a_count_of_stations_is_set_by_the_objects_of_its_proof():
    assert_set_by_objects_that_need_the_peak(solve_kinetic(HARBOUR, **RULES["count"]), RULES["count"])


def test_seven_stations_are_needed_for_the_ships_that_the_report_names(data):
    folder, rules = data / "tracks", {"max_radius": 15000, "cost_factor": 0, "fixed_cost": 1}
    ships = exactdisk.read_instance(
        folder / "NYHarbor_2020_06_30_first_hour.csv", stations=folder / "stations_ny_harbor.csv"
    )
    result = solve_kinetic(ships, **rules)
    assert result.objective == 7
    assert_set_by_objects_that_need_the_peak(result, rules)
