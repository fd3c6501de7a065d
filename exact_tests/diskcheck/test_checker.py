import ast
import json
import shutil
import subprocess
import sys
import traceback
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import diskcheck
import exactdisk
from diskcheck import exact, fields, result
from diskcheck.problems import drones, maxcover
from exact_tests.catalogue import CROSSING, ROOT
from exact_tests.diskcheck.corruptions import _SOLVES, CORRUPTIONS, GONE, SECOND_FORMAT, edited, second, valid
from exact_tests.geom.test_surd import symbolic, triples

WRONG_INSTANCES = [
    ({**CROSSING, "stations": [[0, 0], [12, 1], [5, "10.000001"]]}, "stations[2]"),
    ({**CROSSING, "objects": CROSSING["objects"][::-1]}, "objects[0]"),
    ({**CROSSING, "objects": CROSSING["objects"][1:]}, "the number of objects"),
    ({**CROSSING, "centers": []}, "has both stations and centers"),
]
TIGHT_LIMITS = [("maxcover", maxcover, "MAX_TESTS"), ("flights", drones, "MAX_FLIGHTS")]


@pytest.mark.parametrize("name", _SOLVES)
def test_the_unedited_results_are_accepted(name):
    assert diskcheck.check(edited(name, {}))


@pytest.mark.parametrize(("name", "edits", "complaint"), CORRUPTIONS, ids=[f"{c[0]}: {c[2]}" for c in CORRUPTIONS])
def test_a_corrupted_result_is_rejected_for_the_right_reason(name, edits, complaint):
    verdict = diskcheck.check(edited(name, edits))
    assert not verdict
    assert complaint in verdict.reason


@pytest.mark.parametrize(("name", "edits"), [case[:2] for case in SECOND_FORMAT])
def test_the_members_of_the_second_format_are_accepted(name, edits):
    assert diskcheck.check(edited(name, second(edits)))


@pytest.mark.parametrize("name", ["branched", "energy", "tracks"])
def test_progress_rises_from_nothing_to_all(name, monkeypatch):
    monkeypatch.setattr("diskcheck.progress._SECONDS_BETWEEN_REPORTS", 0)
    shares = []
    assert diskcheck.check(edited(name, {}), progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert len(set(shares)) > 3


@pytest.mark.parametrize(("instance", "complaint"), WRONG_INSTANCES)
def test_a_result_about_another_instance_is_rejected(instance, complaint):
    assert diskcheck.check(edited("margin", {}), CROSSING)
    assert complaint in diskcheck.check(edited("margin", {}), instance).reason


def test_every_condition_of_the_checker_is_the_one_that_stops_some_corruption(monkeypatch):
    """So deleting or weakening any one `require` changes a verdict or a reason above, and fails that test."""
    folder, hit = Path(diskcheck.__file__).parent, set()

    def note(document, instance=None):
        with pytest.raises(exact.Rejected) as caught:
            result._confirmed(fields.Field(document, ""), instance)
        hit.update((Path(frame.filename).name, frame.lineno) for frame in traceback.extract_tb(caught.tb))

    for name, edits, _ in CORRUPTIONS:
        note(edited(name, edits))
    for instance, _ in WRONG_INSTANCES:
        note(edited("margin", {}), instance)
    for name, module, limit in TIGHT_LIMITS:
        monkeypatch.setattr(module, limit, 0)
        note(edited(name, {}))
    calls = [
        (path.name, node)
        for path in folder.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call)
    ]
    conditions = [(name, node) for name, node in calls if ast.unparse(node.func).split(".")[-1] == "require"]
    assert len(conditions) > 90
    assert [
        (name, node.lineno)
        for name, node in conditions
        if not any((name, line) in hit for line in range(node.lineno, node.end_lineno + 1))
    ] == []


def leaves(value, path=()):
    entries = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [
        path,
        *(
            leaf
            for key, entry in entries
            for leaf in leaves(entry, (*path, f"'{key}'" if isinstance(key, str) else str(key)))
        ),
    ]


JUNK = [
    GONE,
    None,
    True,
    -1,
    0,
    1,
    2,
    10**30,
    0.5,
    "",
    "x",
    "-1",
    "1/3",
    "1e-400",
    [],
    [[]],
    {},
    {"a": "0", "b": "1", "d": "7"},
]


@settings(max_examples=20 * settings().max_examples)
@given(st.sampled_from(list(_SOLVES)), st.data())
def test_damage_anywhere_gets_a_verdict_and_never_changes_an_accepted_optimum(name, data):
    path = data.draw(st.sampled_from(leaves(valid(name).to_json())[1:]))
    document = edited(name, {".".join(path): data.draw(st.sampled_from(JUNK))})
    verdict = diskcheck.check(document)
    if verdict and path[0] not in ("'instance'", "'parameters'") and document["status"] == "optimal":
        assert exactdisk.Result(document).objective == valid(name).objective
    assert verdict.reason


@given(triples, triples, st.integers(-5, 80))
def test_the_checkers_own_arithmetic_agrees_with_sympy(x, y, bits):
    mine, other = exact.Surd.of(*x), exact.Surd.of(*y)
    assert (other < mine) - (mine < other) == sympy.sign(symbolic(*x) - symbolic(*y))
    assert mine.floor(bits) == sympy.floor(sympy.expand(symbolic(*x) * sympy.Rational(Fraction(2) ** bits)))
    assert (mine * mine).square_root() == (mine if mine.sign() >= 0 else -mine)


def test_the_example_in_the_specification_is_accepted():
    assert diskcheck.check(json.loads((ROOT / "docs/format.md").read_text().split("```json")[1].split("```")[0]))


def test_a_result_solved_in_doubles_matches_its_file_and_says_so():
    instance = {"stations": [[0, 0]], "points": [["0.1", 0]]}
    document = exactdisk.solve_cover(exactdisk.read_instance(instance, floats="binary")).to_json()
    assert "read as doubles" in diskcheck.check(document, instance).reason


def test_the_folder_runs_alone_on_the_standard_library(tmp_path):
    shutil.copytree(Path(diskcheck.__file__).parent, tmp_path / "diskcheck")
    (tmp_path / "null.json").write_text("null")
    (tmp_path / "deep.json").write_text("[" * 100_000)
    (tmp_path / "twice.json").write_text('{"status": "optimal", "status": "feasible"}')

    def status(*arguments):
        done = subprocess.run(
            [sys.executable, "-S", "-E", "-m", "diskcheck", *arguments], cwd=tmp_path, capture_output=True, text=True
        )
        assert "Traceback" not in done.stderr
        return done.returncode

    for name in _SOLVES:
        valid(name).save(tmp_path / f"{name}.json")
        assert status(f"{name}.json") == 0, name
    assert status("margin.json", "--instance", str(ROOT / "examples/crossing.json")) == 0
    assert status("cover.json", "--instance", "null.json") == status("null.json") == 1
    assert status("deep.json") == status("twice.json") == status("absent.json") == 2
