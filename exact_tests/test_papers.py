"""The page on the papers says where things live, so it must keep up when they move."""

import ast
import re

from exact_tests.catalogue import ROOT

CITED = re.findall(r"`([^`]+)`", (ROOT / "docs/papers.md").read_text())


def parts_of(benchmark):
    """The names that a benchmark passes to `parts`: as texts, or as the keys of one of its dicts."""
    nodes = list(ast.walk(ast.parse((ROOT / "benchmarks" / f"{benchmark}.py").read_text())))
    assigned = {ast.unparse(node.targets[0]): node.value for node in nodes if isinstance(node, ast.Assign)}
    assigned |= {ast.unparse(node.target): node.value for node in nodes if isinstance(node, ast.AnnAssign)}
    texts = []
    for call in (node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) == "parts"):
        for argument in call.args:
            texts += assigned[argument.value.id].keys if isinstance(argument, ast.Starred) else [argument]
    return {text.value for text in texts}


def test_the_modules_and_tests_that_it_names_exist():
    sources = "".join(path.read_text() for path in (ROOT / "exact_tests").rglob("test_*.py"))
    paths = [name for name in CITED if "/" in name]
    tests = [name for name in CITED if re.fullmatch(r"test_\w+", name)]
    assert paths
    assert tests
    assert [name for name in paths if not (ROOT / name).exists()] == []
    assert [name for name in tests if f"def {name}(" not in sources] == []


def test_the_benchmarks_that_it_names_have_those_parts():
    commands = [name.removeprefix("bench-").split() for name in CITED if name.startswith("bench-")]
    targets = re.search(r"^BENCHMARKS := (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split()
    assert any(parts for _, *parts in commands)
    for benchmark, *parts in commands:
        assert benchmark in targets
        assert set(parts) <= parts_of(benchmark), benchmark
