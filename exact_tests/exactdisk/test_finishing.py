"""No answer leaves the library on the solver's word alone, unless its caller asks for that."""

import json
import pickle
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

import diskcheck
import exactdisk
from covering.search.branch_and_bound import BranchAndBound
from exact_tests.catalogue import CROSSING, RELAY, ROOT, TRIANGLE
from exactdisk import batch, paper
from exactdisk.reading import files
from exactdisk.solving import cover

POINTS = [[0, 0], [4, 0], [9, 1]]
SOLVES = {
    "cover": lambda **more: exactdisk.solve_cover(TRIANGLE, **more),
    "kinetic": lambda **more: exactdisk.solve_kinetic(CROSSING, **more),
    "energy": lambda **more: exactdisk.solve_kinetic(CROSSING, objective="energy", gap="0.3", **more),
    "paper": lambda **more: paper.iterate(CROSSING, **more),
    "circle": lambda **more: exactdisk.solve_circle(POINTS, **more),
    "multicover": lambda **more: exactdisk.solve_multicover(POINTS, 2, **more),
    "infeasible": lambda **more: exactdisk.solve_multicover(POINTS, 1, demand=2, **more),
    "maxcover": lambda **more: exactdisk.solve_maxcover(POINTS, 1, 2, **more),
    "drones": lambda **more: exactdisk.solve_drones(POINTS, **more),
    "line": lambda **more: exactdisk.solve_line([1, -2], 45, **more),
}


@pytest.fixture
def checks(monkeypatch):
    """The documents that the checker has been asked about."""
    asked, real = [], diskcheck.check
    monkeypatch.setattr(diskcheck, "check", lambda result, *a, **k: asked.append(result) or real(result, *a, **k))
    return asked


@pytest.fixture
def evidence(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return lambda: next(tmp_path.glob("exactdisk-*/rejected.json"))


@pytest.fixture
def hollow_proofs(monkeypatch):
    real = BranchAndBound.proof
    monkeypatch.setattr(BranchAndBound, "proof", lambda self: replace(real(self), unit=real(self).unit / 2))


@pytest.mark.parametrize("name", SOLVES)
def test_every_solver_checks_once_unless_told_not_to(name, checks):
    unchecked = SOLVES[name](check=False)
    assert (unchecked.run["check"], len(checks)) == ("skipped", 0)
    result = SOLVES[name]()
    assert (result.run["check"], len(checks), result) == ("accepted", 1, unchecked)


def test_a_batch_checks_each_file_once(checks):
    job = batch._Job("kinetic", files.Loaded("a.json", json.dumps(CROSSING).encode()), {}, {})
    assert (batch._solve(job).run["check"], len(checks)) == ("accepted", 1)


@pytest.mark.parametrize("name", ["cover", "kinetic", "energy", "multicover"])
def test_a_false_bound_is_withdrawn_and_kept_as_evidence(name, hollow_proofs, evidence):
    with pytest.warns(RuntimeWarning, match="bug in exactdisk.*does not reach the bound"):
        result = SOLVES[name]()
    assert (result.status, result.bound, bool(result.check())) == ("feasible", None, True)
    assert str(evidence()) in result.run["message"]
    assert not exactdisk.check(evidence())
    assert exactdisk.Result(result.to_json() | result.run["rejected"]) == exactdisk.Result.load(evidence())


def test_a_false_solution_claims_nothing(monkeypatch, evidence):
    monkeypatch.setattr(cover, "nearest_neighbour", lambda table: (None, {0: 0}))
    with pytest.warns(RuntimeWarning, match="uncovered.*nothing is claimed"):
        result = exactdisk.solve_cover(TRIANGLE, method="nn")
    assert (result.status, result.bound, evidence().exists()) == ("unverified", None, True)


def test_the_command_owns_up_to_a_rejected_answer(cli, hollow_proofs, evidence):
    status, out, err = cli("kinetic", ROOT / "examples/crossing.json", "-o", "out.json")
    assert (status, "optimal" in out, "bug in exactdisk" in out, str(evidence()) in err) == (1, False, True, True)
    assert cli("check", "out.json")[0] == 0


def test_the_summary_says_when_the_check_was_skipped(cli):
    out = cli("kinetic", ROOT / "examples/crossing.json", "--no-check")[1]
    assert "not checked" in out
    assert "proved" not in out


def test_stations_may_come_first_or_by_name():
    tracks = [each["track"] for each in RELAY["objects"]]
    expected = exactdisk.solve_kinetic(RELAY)
    assert exactdisk.solve_kinetic(tracks, stations=RELAY["stations"]) == expected
    assert exactdisk.solve_kinetic(stations=RELAY["stations"], tracks=tracks) == expected
    assert exactdisk.solve_kinetic(stations=RELAY) == expected
    ferries, masts = ROOT / "examples/ferries.csv", ROOT / "examples/masts.csv"
    assert exactdisk.solve_kinetic(ferries, stations=masts) == exactdisk.solve_kinetic(masts, tracks=ferries)
    assert exactdisk.solve_cover(TRIANGLE["points"], stations=TRIANGLE["stations"]) == exactdisk.solve_cover(TRIANGLE)
    with pytest.raises(TypeError, match="nothing left"):
        exactdisk.solve_kinetic(tracks, stations=RELAY["stations"], tracks=tracks)


def test_what_the_first_release_pickled_still_loads():
    """The file holds a result for RELAY, its instance, its schedule, its verdict, and the disks for TRIANGLE."""
    result, instance, schedule, verdict, disks = pickle.loads(
        Path(ROOT, "exact_tests/saved/1/objects.pickle").read_bytes()
    )
    assert result.check(instance)
    assert (instance, schedule, verdict.accepted) == (exactdisk.read_instance(RELAY), result.schedule, True)
    assert exactdisk.solve_kinetic(instance).objective == result.objective
    assert sum(disk.r2 for disk in disks) == exactdisk.solve_cover(TRIANGLE).objective


def test_help_starts_with_a_commands_own_options_and_omits_reading_options_that_do_not_apply(cli):
    kinetic, line = (cli(name, "--help")[1] for name in ("kinetic", "line"))
    assert kinetic.index("--margin") < kinetic.index("--time-limit") < kinetic.index("--max-gap")
    assert ("--weights" in kinetic, "--stations" in line, "--decimal" in line) == (False, False, True)


@pytest.mark.parametrize(
    ("station", "start", "stranger"),
    [({"center": [0, 0], "max_radius": 1}, [3, 4], "max_radius"), ([0, 0], {"coord": [3, 4], "up": 9}, "start.up")],
)
def test_a_strict_check_sees_keys_that_the_reader_passes_over(station, start, stranger):
    source = {"stations": [station], "objects": [{"start": start, "end": [3, 4]}]}
    result = exactdisk.solve_kinetic([[0, 0]], [[3, 4]], [[3, 4]])
    assert result.check(source)
    assert stranger in result.check(source, strict=True).reason
    assert not result.check(source, strict=True)
