"""The library, the commands, `batch` and `audit` agree, as they work from one record for each problem and option."""

import ast
import inspect
import json
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest

import exactdisk
from covering import watch
from exact_tests.catalogue import CROSSING, ROOT, TRIANGLE
from exactdisk import InputError, InputWarning, models
from exactdisk.options import BATCH, RULES, record
from exactdisk.problems import AUDITED, PROBLEMS, STRESSED
from exactdisk.reading import files
from exactdisk.simulation.options import OPTIONS as SIMULATOR_OPTIONS
from online.controllers import CONTROLLERS

POINTS = {"points": [[0, 0], [4, 0], [9, 1]]}
EXAMPLES = {
    "kinetic": (CROSSING, {}),
    "cover": (TRIANGLE, {}),
    "circle": (POINTS, {}),
    "multicover": (POINTS, {"m": 2}),
    "maxcover": (POINTS, {"m": 1, "radius": 2}),
    "drones": (POINTS, {}),
    "line": ({"targets": [1, -2]}, {"half_angle": 45}),
}
"""For each problem, an instance and the options that it needs."""

INPUTS = {"source", "points", "start", "end", "stations", "tracks", "targets", "demand", "weights", "windows"}
"""The arguments of a solving function that are parts of the instance."""


def as_flags(problem, options):
    records = {option.name: option for option in PROBLEMS[problem].all_options}
    return [
        records[k].flag if isinstance(v, bool) else f"{records[k].flag}={v}".replace("-m=", "-m")
        for k, v in options.items()
    ]


def input_warnings(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        function(*arguments, **keywords)
    return [str(each.message) for each in caught if each.category is InputWarning]


def assert_keywords_match(function, options):
    """None stands for the default in a signature too."""
    parameters = inspect.signature(function).parameters
    for option in options:
        default = parameters[option.name].default
        if option.required:
            assert default is inspect.Parameter.empty, option.name
        else:
            assert option.read(default) == option.read(None), option.name
            assert default is None or not option.default_with, option.name


def test_the_records_load_no_numpy_and_no_flint():
    script = "import sys, exactdisk.problems; sys.exit(bool({'numpy', 'flint'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_every_function_that_a_record_names_exists():
    named = [problem.solve for problem in PROBLEMS.values()]
    named += [problem.replay for problem in PROBLEMS.values() if problem.replay]
    named += [function for each in AUDITED.values() for function in (each.judge, each.claim_of)]
    named += [each.strategy for each in STRESSED.values()]
    assert [each for each in named if not callable(each.function)] == []
    assert STRESSED.keys() <= AUDITED.keys()


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_solving_function_has_the_keywords_and_defaults_of_its_record(name):
    function, options = getattr(exactdisk, f"solve_{name}"), PROBLEMS[name].all_options
    assert_keywords_match(function, options)
    assert inspect.signature(function).parameters.keys() - {option.name for option in options} <= {"progress", *INPUTS}


def test_the_other_public_functions_have_the_keywords_of_the_records():
    assert_keywords_match(exactdisk.solve_batch, BATCH)
    assert_keywords_match(models.cover_model, RULES)
    assert_keywords_match(exactdisk.simulate, SIMULATOR_OPTIONS)
    assert inspect.signature(exactdisk.simulate).parameters.keys() == {option.name for option in SIMULATOR_OPTIONS}
    assert next(each for each in SIMULATOR_OPTIONS if each.name == "controller").domain.choices == tuple(CONTROLLERS)
    audited = {name for each in AUDITED.values() for name in each.option_names}
    others = {"instance", "claim", "time_limit", "gap", "progress", "others"}
    assert inspect.signature(exactdisk.audit).parameters.keys() - others == audited
    with pytest.raises(TypeError, match="unexpected keyword argument 'colour'"):
        exactdisk.audit(TRIANGLE, {"radii": [9, 9, 9]}, colour=1)


def test_every_setting_that_a_record_mentions_can_be_in_force():
    options = [*BATCH, *SIMULATOR_OPTIONS, *(each for problem in PROBLEMS.values() for each in problem.all_options)]
    possible = {record.ALWAYS, record.HEURISTIC, record.UNLIMITED_HOLD, record.TIMED_POINTS}
    possible |= {option.flag for option in options}
    possible |= {f"{option.flag} {choice}" for option in options for choice in option.domain.choices}
    for option in options:
        mentioned = {
            *option.default_with,
            *option.too_small_with,
            *option.no_effect_with,
            *(each.setting for each in option.refuses),
        }
        assert mentioned | {option.only_for} <= possible | {None}, option.name


@pytest.mark.parametrize(
    ("problem", "options", "flag"),
    [
        ("circle", {"gap": "0.1"}, "--gap"),
        ("line", {"gap": "0.1"}, "--gap"),
        ("cover", {"method": "nn", "gap": "0.1"}, "--gap"),
        ("kinetic", {"method": "float", "check": False}, "--no-check"),
        ("multicover", {"cutoff": 2}, "--cutoff"),
        ("maxcover", {"method": "grid", "gap": "0.1"}, "--gap"),
        ("drones", {"seed": 1}, "--seed"),
        ("drones", {"method": "kmeans", "radio_range": 9}, "--radio-range"),
        ("drones", {"climb_speed": 9}, "--climb-speed"),
    ],
)
def test_an_option_without_effect_gets_the_same_one_warning_in_the_library_and_the_command(problem, options, flag, cli):
    instance, needed = EXAMPLES[problem]
    (message,) = input_warnings(PROBLEMS[problem].solve, instance, **needed, **options)
    assert message.startswith(f"{flag} has no effect: ")
    Path("a.json").write_text(json.dumps(instance))
    assert cli(problem, "a.json", *as_flags(problem, needed | options))[::2] == (0, f"warning: {message}\n")


def test_a_batch_and_an_audit_give_that_warning_once(tmp_path):
    paths = [tmp_path / "a.json", tmp_path / "b.json"]
    for path in paths:
        path.write_text(json.dumps(POINTS))
    expected, rows = input_warnings(exactdisk.solve_drones, POINTS, hover_power=9), []
    options = {"workers": 1, "on_row": rows.append, "hover_power": 9}
    assert input_warnings(exactdisk.solve_batch, "drones", paths, tmp_path / "out", **options) == expected
    assert [(row["status"], row["message"]) for row in rows] == [("optimal", "")] * 2
    assert input_warnings(exactdisk.audit, POINTS, {"drones": [[4, 0, 10]]}, hover_power=9) == expected
    assert len(expected) == 1


def test_the_duration_has_no_effect_on_targets_with_windows():
    (message,) = input_warnings(exactdisk.solve_drones, [[0, 0]], windows=[[0, 5]], duration=9)
    assert message == "--duration has no effect: the targets have times of their own"


@pytest.mark.parametrize("problem", PROBLEMS)
def test_defaults_that_are_spelled_out_get_no_warning(problem):
    instance, needed = EXAMPLES[problem]
    defaults = {option.name: option.default for option in PROBLEMS[problem].all_options}
    assert input_warnings(PROBLEMS[problem].solve, instance, **defaults | needed) == []


@pytest.mark.parametrize(
    ("options", "first", "second"),
    [
        ({"hold": 1, "method": "float"}, "--hold", "--method float"),
        ({"hold": 1, "method": "fixed-nn"}, "--hold", "--method fixed-nn"),
        ({"objective": "energy", "method": "nn"}, "--objective energy", "--method nn"),
        ({"objective": "energy", "method": "float"}, "--objective energy", "--method float"),
        ({"margin": 1, "method": "float"}, "--margin", "--method float"),
        ({"method": "nn", "workers": 2}, "--workers", "--method nn"),
    ],
)
def test_a_refusal_names_both_options_and_says_what_to_do(options, first, second, cli):
    with pytest.raises(
        InputError, match=f"^{first} cannot be combined with {second}, as .+; (leave|use|give) "
    ) as error:
        exactdisk.solve_kinetic(CROSSING, **options)
    status, _, err = cli("kinetic", ROOT / "examples/crossing.json", *as_flags("kinetic", options))
    assert (status, err.endswith(f": {error.value}\n")) == (2, True)


def test_options_are_refused_before_anything_is_read(tmp_path):
    with pytest.raises(InputError, match="cannot be combined"):
        exactdisk.solve_kinetic(tmp_path / "absent.json", hold=1, method="float")
    with pytest.raises(InputError, match="cannot be combined"):
        exactdisk.solve_batch("kinetic", [tmp_path / "absent.json"], tmp_path / "out", hold=1, method="float")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_time_limit_leaves_out_reading(problem, tmp_path, monkeypatch):
    """The clock stands still, but for an hour that passes whenever a file is read."""
    now, read_bytes = [0.0], files.read_bytes

    def slowly(*arguments):
        now[0] += 3600
        return read_bytes(*arguments)

    monkeypatch.setattr(watch, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(files, "read_bytes", slowly)
    instance, needed = EXAMPLES[problem]
    (tmp_path / "a.json").write_text(json.dumps(instance))
    result = PROBLEMS[problem].solve(tmp_path / "a.json", time_limit=60, **needed)
    assert now[0] > 0
    assert (result.run["seconds"], result.run["stopped"]) == (0, None)


def names_tested(source):
    """The lines that compare something with a problem's name, or that list the names of several."""

    def names(nodes):
        return [node for node in nodes if isinstance(node, ast.Constant) and node.value in PROBLEMS]

    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            operands = [node.left, *node.comparators]
            found = names(operands + [item for each in operands for item in getattr(each, "elts", ())])
        elif isinstance(node, ast.MatchValue):
            found = names([node.value])
        elif isinstance(node, ast.Dict | ast.Tuple | ast.List | ast.Set):
            found = names(node.keys if isinstance(node, ast.Dict) else node.elts)[1:]
        else:
            continue
        yield from (each.lineno for each in found)


@pytest.mark.parametrize(
    "source", ['p == "line"', 'p not in ("cover",)', '{"cover": 1, "circle": 2}', 'match p:\n case "drones": pass']
)
def test_a_test_of_a_name_is_noticed(source):
    assert list(names_tested(source))


def test_only_the_records_know_the_problems_by_name():
    """What sets a problem apart is a field of its record, or code in its own modules."""
    paths = [path for path in (ROOT / "exactdisk").rglob("*.py") if path != ROOT / "exactdisk/problems.py"]
    assert ROOT / "exactdisk/writing/exports.py" in paths
    assert [f"{path.relative_to(ROOT)}:{line}" for path in paths for line in names_tested(path.read_text())] == []
