import ast
import gzip
import json
import math
import re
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
from diskcheck import result
from diskcheck.core import exact, fields, files, question
from diskcheck.problems import disjoint, drones, maxcover, sites
from exact_tests.catalogue import CROSSING, ROOT
from exact_tests.diskcheck.corruptions import (
    _SOLVES,
    CORRUPTIONS,
    GONE,
    RANGED,
    SECOND_FORMAT,
    STRONGEST_TREES,
    UNPROVED,
    by_first_point,
    edited,
    enclosure,
    only_cell,
    second,
    valid,
    value,
)
from exact_tests.geom.test_surd import symbolic, triples


def _passing(**members):
    return {"instance": {"stations": [[0, 0], [10, 0]], "objects": [members]}, "strict": True}


WRONG_QUESTIONS = [
    ("margin", {"instance": {**CROSSING, "stations": [[0, 0], [12, 1], [5, "10.000001"]]}}, "stations[2]"),
    ("margin", {"instance": {**CROSSING, "objects": CROSSING["objects"][::-1]}}, "objects[0]"),
    ("margin", {"instance": {**CROSSING, "objects": CROSSING["objects"][1:]}}, "the number of objects"),
    ("margin", {"instance": {"objects": CROSSING["objects"]}}, "the number of stations"),
    ("margin", {"instance": {**CROSSING, "centers": []}}, "has both stations and centers"),
    ("margin", {"instance": {"type": "FeatureCollection", "features": []}}, "has none of"),
    ("margin", {"instance": {**CROSSING, "colour": 1}, "strict": True}, "takes no account of"),
    ("margin", {"instance": {**CROSSING, "max_radius": [9, None, None]}}, "max_radius[0]"),
    ("range", {"instance": {**RANGED, "points": [{"coord": [3, 0], "z": 9}, [5, 0]]}, "strict": True}, "has ['z']"),
    ("range", {"instance": {**RANGED, "stations": [[0, 0], {"center": [11, 0], "r": 1}]}, "strict": True}, "has ['r']"),
    ("range", {"instance": {**RANGED, "points": [{"coord": [3, 0], "center": []}, [5, 0]]}, "strict": True}, "center"),
    ("held", _passing(start=[0, 1], end=[10, 1], id="a", demand=2), "has ['demand']"),
    ("held", _passing(start=[0, 1], end={"coord": [10, 1], "t": 5}), "has ['t']"),
    ("held", _passing(track=[[0, 0, 1], {"coord": [1, 10, 1], "z": 5}]), "has ['z']"),
    ("range", {"instance": {**RANGED, "max_radius": [5, None]}}, "max_radius[0]"),
    ("range", {"expect": "fold=demand"}, "parameters.fold: is 1, but demand was expected"),
    ("unit demands", {"instance": {"points": [[0, 0]]}, "strict": True}, "does not state the demand"),
    ("margin", {"expect": "margin=2"}, "parameters.margin: is 1, but 2 was expected"),
]
TIGHT_LIMITS = [
    ("touching", disjoint, "MAX_PAIRS"),
    ("sites", sites, "MAX_CLASSES"),
    ("sites", sites, "MAX_PAIRS"),
    ("maxcover", maxcover, "MAX_TESTS"),
    ("flights", drones, "MAX_FLIGHTS"),
]


@pytest.mark.parametrize("name", _SOLVES)
def test_the_unedited_results_are_accepted(name):
    assert diskcheck.check(edited(name, {}))


@pytest.mark.parametrize(("name", "edits", "complaint"), CORRUPTIONS, ids=[f"{c[0]}: {c[2]}" for c in CORRUPTIONS])
def test_a_corrupted_result_is_rejected_for_the_right_reason(name, edits, complaint):
    verdict = diskcheck.check(edited(name, edits))
    assert not verdict
    assert complaint in verdict.reason


def test_a_part_cannot_charge_for_circles_that_differ_outside_it():
    """A disk of radius 0 at (0, 0) and one of radius 5 at (5, 0) cost 25. Without point 1, both shrink to the first."""
    question = {"points": [[0, 0], [10, 0]], "demand": [2, 1]}
    document = exactdisk.solve_multicover(question, 2, separation=5).to_json()
    assert document["objective"]["exact"] == "25"
    twice = {"bound": "99", "unit": "99", "nodes": [{"steps": [{"points": {"0": 1, "2": 1}, "conditions": {}}]}]}
    nodes = [
        {"steps": [], "branch": {"group": 1, "points": [], "count": 0}},
        {"steps": [], "parts": [{"groups": [0], "tree": twice}]},
        {"steps": [{"points": {"0": 50, "1": 50}, "conditions": {"0": 25}}]},
    ]
    verdict = diskcheck.check(
        document
        | {
            "format": "exactdisk/2",
            "status": "feasible",
            "objective": {"approx": 50.0, "exact": "50"},
            "bound": {"approx": 37.5, "exact": "75/2"},
            "solution": {"disks": [{"center": [x, 0], "r2": 25} for x in (-5, 5)]},
            "proof": {"crowded": [[0, 1]], "tree": {"bound": "75/2", "unit": "1/2", "nodes": nodes}},
        }
    )
    assert (bool(verdict), verdict.reason[-4:]) == (False, "(M5)")


@pytest.mark.parametrize(("name", "edits"), [case[:2] for case in SECOND_FORMAT])
def test_the_members_of_the_second_format_are_accepted(name, edits):
    assert diskcheck.check(edited(name, second(edits)))


@pytest.mark.parametrize(("name", "edits", "optimum"), STRONGEST_TREES)
def test_a_tree_can_reach_the_optimum_of_its_family(name, edits, optimum):
    assert diskcheck.check(edited(name, edits(optimum)))


@pytest.mark.parametrize("version", [1, 3])
@pytest.mark.parametrize("bits", [70, 250, 1000])
def test_an_enclosure_of_a_peak_with_a_margin_may_be_of_any_width(bits, version):
    """The peak is (sqrt(2) + 1)^2 = 3 + sqrt(8)."""
    document = exactdisk.solve_kinetic([[0, 0]], [[0, 1]], [[1, 1]], margin=1).to_json()
    document |= UNPROVED | {"format": f"exactdisk/{version}"}
    width = Fraction(1, 2**bits)
    low = 3 + math.isqrt(8 << 2 * bits) * width
    enclosures = [enclosure(low + shift * width, low + (shift + 1) * width) for shift in (-1, 0, 1)]
    assert [bool(diskcheck.check(document | {"objective": each})) for each in enclosures] == [False, True, False]


def test_the_time_of_the_peak_leaves_out_the_margin_in_older_formats():
    edits = UNPROVED | {"format": "exactdisk/1"}
    assert diskcheck.check(edited("evened", edits | {"solution.peak_time": "0"}))
    assert diskcheck.check(edited("evened", edits)).reason.endswith("(K5)")


def test_an_energy_can_be_optimal_with_a_margin_that_costs_nothing():
    edits = only_cell(by_first_point(1)) | {"status": "optimal", "bound": value(2)}
    assert diskcheck.check(edited("fewest on", edits)).reason.endswith("; optimal")


@pytest.mark.parametrize("name", ["branched", "energy", "tracks"])
def test_progress_rises_from_nothing_to_all(name, monkeypatch):
    monkeypatch.setattr("diskcheck.core.progress._SECONDS_BETWEEN_REPORTS", 0)
    shares = []
    assert diskcheck.check(edited(name, {}), progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert len(set(shares)) > 3


def answer(name):
    return exactdisk.solve_multicover([[0, 0]], 1, demand=[1]).to_json() if name == "unit demands" else edited(name, {})


@pytest.mark.parametrize(("name", "question", "complaint"), WRONG_QUESTIONS)
def test_an_answer_to_another_question_is_rejected(name, question, complaint):
    document = answer(name)
    assert diskcheck.check(document, document["instance"], strict=True)
    assert complaint in diskcheck.check(document, **question).reason
    assert "strict" not in question or diskcheck.check(document, question["instance"])


@pytest.fixture(scope="module")
def failures(tmp_path_factory):
    """The exception behind each rejection above, and behind each refusal of a file."""
    found = []

    def note(document, instance=None, expect=None, strict=False):
        expectations = question.read_expectations(expect or {})
        with pytest.raises(exact.Rejected) as caught:
            result._confirmed(fields.Field(document), instance, expectations, strict=strict)
        found.append(caught.value)

    for name, edits, _ in CORRUPTIONS:
        note(edited(name, edits))
    for name, asked, _ in WRONG_QUESTIONS:
        note(answer(name), **asked)
    path = tmp_path_factory.mktemp("files") / "packed.json.gz"
    path.write_bytes(gzip.compress(b" " * 10_000))
    with pytest.MonkeyPatch.context() as patch:
        for name, module, limit in TIGHT_LIMITS:
            patch.setattr(module, limit, 0)
            note(edited(name, {}))
        patch.setattr(files, "MAX_FILE_BYTES", 9_999)
        with pytest.raises(diskcheck.Unreadable, match="larger than") as caught:
            diskcheck.read_json(path)
    return [*found, caught.value]


def source_nodes():
    paths = Path(diskcheck.__file__).parent.rglob("*.py")
    return [(path.name, node) for path in paths for node in ast.walk(ast.parse(path.read_text()))]


def test_every_condition_of_the_checker_is_the_one_that_stops_some_corruption(failures):
    """So deleting or weakening any one `require` changes a verdict or a reason above, and fails that test."""
    frames = [frame for failure in failures for frame in traceback.extract_tb(failure.__traceback__)]
    hit = {(Path(frame.filename).name, frame.lineno) for frame in frames}
    conditions = [
        (name, node)
        for name, node in source_nodes()
        if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in ("require", "reject")
    ]
    assert len(conditions) > 90
    assert [
        (name, node.lineno)
        for name, node in conditions
        if not any((name, line) in hit for line in range(node.lineno, node.end_lineno + 1))
    ] == []


def test_the_specification_the_code_and_the_rejections_have_the_same_numbers(failures):
    specified = re.findall(r"^- \*\*([A-Z]\d+)\.\*\*", (ROOT / "docs/format.md").read_text(), re.MULTILINE)
    texts = [node.value for _, node in source_nodes() if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    cited = {match[1] or match[2] for text in texts if (match := re.search(r"^([A-Z]\d+)$|\(([A-Z]\d+)\)$", text))}
    tripped = {re.search(r"\((?:D5, )?([A-Z]\d+)\)$", str(failure))[1] for failure in failures}
    assert sorted(specified) == sorted(cited) == sorted(tripped)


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


def test_the_examples_in_the_specification_are_accepted():
    examples = re.findall(r"```json(.*?)```", (ROOT / "docs/format.md").read_text(), re.DOTALL)
    assert len(examples) > 1
    assert all(diskcheck.check(json.loads(example)) for example in examples)


def test_a_result_solved_in_doubles_matches_its_file_and_says_so():
    instance = {"stations": [[0, 0]], "points": [["0.1", 0]]}
    document = exactdisk.solve_cover(exactdisk.read_instance(instance, floats="binary")).to_json()
    assert "read as doubles" in diskcheck.check(document, instance).reason


def test_the_folder_runs_alone_on_the_standard_library(tmp_path):
    shutil.copytree(Path(diskcheck.__file__).parent, tmp_path / "diskcheck")
    (tmp_path / "null.json").write_text("null")
    (tmp_path / "map.json").write_text('{"type": "FeatureCollection", "features": []}')
    (tmp_path / "deep.json").write_text("[" * 100_000)
    (tmp_path / "repeated.json").write_text('{"status": "optimal", "status": "feasible"}')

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
    assert status("null.json") == status("acute.json", "--expect", "m=2", "--expect", "status=optimal") == 1
    assert status("deep.json") == status("repeated.json") == status("absent.json") == 2
    assert status("cover.json", "--instance", "null.json") == status("cover.json", "--instance", "map.json") == 2
    assert status("cover.json", "--strict") == status("cover.json", "--expect", "colour=red") == 2


def test_a_compressed_result_is_read_and_a_broken_one_refused(tmp_path):
    packed = gzip.compress(json.dumps(edited("tracks", {})).encode())
    (path := tmp_path / "day.json.gz").write_bytes(packed)
    assert exactdisk.check(path)
    for broken in packed[:-20], packed[:20] + bytes(20) + packed[40:], packed[:-8] + bytes(8):
        path.write_bytes(broken)
        with pytest.raises(exactdisk.InputError, match="not readable as gzip"):
            exactdisk.check(path)


def test_a_plain_check_loads_no_solver(tmp_path):
    valid("cover").save(tmp_path / "cover.json")
    command = [sys.executable, "-X", "importtime", "-m", "exactdisk", "check", tmp_path / "cover.json"]
    loaded = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert [name for name in ("diskcheck", "numpy", "flint") if name in loaded] == ["diskcheck"]
