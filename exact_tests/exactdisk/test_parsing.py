"""A result means the same to the checker and to the library, however its numbers are written and however it travels."""

import json
import pickle
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import diskcheck
import exactdisk
from exact_tests.catalogue import CROSSING, checked
from exactdisk import InputError, Result
from geom.text import parse_rational

TENTHS = {"stations": [["0.1", 0], [4, "0.3"]], "points": [["0.4", "0.4"], ["3.7", "0.7"]]}
LONG = "0." + "1234567890" * 30
SOLVES = {
    "cover": lambda: exactdisk.solve_cover(TENTHS, max_radius="0.7", cost_factor="0.1"),
    "kinetic": lambda: exactdisk.solve_kinetic(CROSSING | {"stations": TENTHS["stations"]}, margin="0.1"),
    "held": lambda: exactdisk.solve_kinetic(CROSSING, hold="0.3", gap="0.1"),
    "circle": lambda: exactdisk.solve_circle([["1e-400", 0], [LONG, 0]]),
    "multicover": lambda: exactdisk.solve_multicover(TENTHS["points"], 1, separation="0.1"),
    "maxcover": lambda: exactdisk.solve_maxcover(TENTHS["points"], 1, "0.3", weights=["0.1", "0.7"]),
    "drones": lambda: exactdisk.solve_drones(TENTHS["points"], objective="energy", grid="0.1", altitudes=["0.3"]),
    "line": lambda: exactdisk.solve_line(["-0.1", "0.7"], 45),
}


def with_bare_decimals(result):
    """The result's JSON, with each number in quotes that has a decimal form written bare."""

    def bare(match):
        number = parse_rational(match[1])
        places = max(number.denominator.bit_length(), 1)
        digits, remainder = divmod(number.numerator * 10**places, number.denominator)
        return match[0] if remainder else f"{digits}e-{places}"

    return re.sub(r'"(-?\d[\d./]*(?:e-\d+)?)"(?!:)', bare, json.dumps(result.to_json()))


@pytest.fixture(params=SOLVES)
def bare_file(request, tmp_path):
    """A result, and a file that states the same with bare decimals."""
    result, path = SOLVES[request.param](), tmp_path / "bare.json"
    path.write_text(with_bare_decimals(result))
    assert exactdisk.check(path)
    assert not exactdisk.check(json.loads(path.read_text()))  # so doubles would not do
    return result, path


def test_bare_decimals_keep_their_values_on_every_way_in_and_out(bare_file, tmp_path):
    result, path = bare_file
    loaded = Result.load(path)
    loaded.save(tmp_path / "again.json")
    assert exactdisk.check(tmp_path / "again.json")
    for copy in (
        loaded,
        Result.load(tmp_path / "again.json"),
        pickle.loads(pickle.dumps(loaded)),
        Result(json.loads(json.dumps(loaded.to_json()))),
        Result(diskcheck.read_json(path)),
    ):
        assert checked(copy) == loaded
        assert (copy.instance, copy.objective, copy.bound) == (result.instance, result.objective, result.bound)
        assert (copy.run, type(copy.to_json()["objective"]["approx"])) == (result.run, float)
    assert checked(Result(json.loads(path.read_text(), parse_float=Decimal))).instance == result.instance


def test_a_decimal_is_the_same_with_and_without_quotes(tmp_path):
    result = SOLVES["cover"]()
    (tmp_path / "a.json").write_text(json.dumps(result.to_json()).replace('"0.1"', "0.1"))
    assert "[0.1, 0]" in (tmp_path / "a.json").read_text()
    assert checked(Result.load(tmp_path / "a.json")) == result


@pytest.mark.parametrize("bare_file", [name for name in SOLVES if name != "line"], indirect=True)
def test_the_commands_read_bare_decimals_as_written(bare_file, cli):
    result, path = bare_file
    result.save("quoted.json")
    Path("instance.json").write_text(json.dumps(result.instance.to_json()))
    for source, table in (path, "bare.csv"), ("quoted.json", "quoted.csv"):
        assert cli("export", source, "-o", table)[0] == 0
    assert Path("bare.csv").read_text() == Path("quoted.csv").read_text()
    if result.problem != "kinetic":
        verdicts = [cli("audit", "instance.json", source, "--json") for source in (path, "quoted.json")]
        assert [(status, err) for status, _, err in verdicts] == [(verdicts[1][0], "")] * 2
        assert json.loads(verdicts[0][1])["objective"] == json.loads(verdicts[1][1])["objective"]


def test_a_batch_resumes_from_a_result_with_bare_decimals(tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(TENTHS))
    (row,) = exactdisk.solve_batch("cover", [tmp_path / "in.json"], tmp_path / "out", workers=1)
    Path(row["result"]).write_text(text := with_bare_decimals(Result.load(row["result"])))
    assert exactdisk.solve_batch("cover", [tmp_path / "in.json"], tmp_path / "out", workers=1) == [row]
    assert Path(row["result"]).read_text() == text


def test_a_float_in_a_document_keeps_its_binary_value_when_it_is_saved(tmp_path):
    document = exactdisk.solve_cover([[0, 0]], [[0.1, 0]]).to_json()
    document["instance"]["points"] = [[0.1, 0]]
    checked(Result(document)).save(tmp_path / "out.json")
    assert exactdisk.check(tmp_path / "out.json")
    assert Result.load(tmp_path / "out.json").instance.points[0][0] == Fraction(0.1)


@pytest.mark.parametrize("approx", ['"0.0"', "1e999", "1e-20000", "NaN"])
def test_an_approx_that_the_checker_rejects_in_a_file_is_not_mended_by_loading(approx, tmp_path):
    text = json.dumps(exactdisk.solve_circle([[0, 0]]).to_json())
    (tmp_path / "a.json").write_text(text.replace('"approx": 0.0', f'"approx": {approx}'))
    assert not exactdisk.check(tmp_path / "a.json")
    assert not Result.load(tmp_path / "a.json").check()


def test_a_deeply_nested_document_is_bad_input():
    document = exactdisk.solve_circle([[0, 0]]).to_json()
    for _ in range(5000):
        document["proof"] = [document["proof"]]
    with pytest.raises(InputError, match="nested too deeply"):
        Result(document)
