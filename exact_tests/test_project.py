"""The shape of the project: its imports, its packaging, its examples and its manual."""

import ast
import doctest
import graphlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib

import pytest

import exactdisk
from covering.native import building
from exact_tests.catalogue import ROOT

MAY_IMPORT = {
    "geom": set(),
    "covering": {"geom"},
    "kinetic": {"covering", "geom"},
    "online": {"covering", "geom"},
    "diskcheck": set(),
    "exactdisk": {"kinetic", "online", "covering", "geom", "diskcheck"},
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return {
        name.split(".")[0]
        for name in names + [n.module for n in nodes if isinstance(n, ast.ImportFrom) and not n.level]
    }


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    used = {name for path in (ROOT / package).rglob("*.py") for name in imports(path)}
    assert used & MAY_IMPORT.keys() - {package} <= MAY_IMPORT[package]
    assert package != "diskcheck" or used - sys.stdlib_module_names == {"gmpy2"}


def module_graph():
    """What each of our modules imports of the others, anywhere in its text: in functions and for types too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for package in MAY_IMPORT
        for path in (ROOT / package).rglob("*.py")
    }
    graph = {name.removesuffix(".__init__"): set() for name in paths}
    for name, path in paths.items():
        own = graph[name.removesuffix(".__init__")]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                own.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = ".".join(filter(None, [*name.split(".")[: -node.level], node.module]))
                own.update(f"{base}.{a.name}" if f"{base}.{a.name}" in graph else base for a in node.names)
        own.intersection_update(graph)
    return graph


@pytest.mark.parametrize("depth", [2, 3], ids=["folders", "modules"])
def test_imports_have_no_cycle(depth):
    def unit(name):
        return ".".join(name.split(".")[:depth])

    order, graph = graphlib.TopologicalSorter(), module_graph()
    for name, used in graph.items():
        order.add(unit(name), *({unit(other) for other in used} - {unit(name)}))
    assert "exactdisk.reading.files" in graph["exactdisk.result"]
    assert set(order.static_order()) == set(map(unit, graph))


def test_the_search_knows_no_problem_and_no_geometry():
    used = {other for name, own in module_graph().items() if name.startswith("covering.search") for other in own}
    outside = {name for name in used if not name.startswith("covering.search")}
    assert outside == {"covering.native.kernels", "covering.watch", "geom.arrays", "geom.filters", "geom.surd"}


def test_the_top_of_the_front_door_has_only_nouns_and_public_modules():
    names = {path.stem for path in (ROOT / "exactdisk").glob("[!_]*.py")}
    assert names == {"errors", "problems", "result", *exactdisk._SUBMODULES} - {"testing"}  # which is a folder


def test_one_module_talks_to_highs():
    assert [path.name for name in MAY_IMPORT for path in (ROOT / name).rglob("*.py") if "highspy" in imports(path)] == [
        "highs.py"
    ]


def test_every_public_name_loads_and_is_in_the_manual():
    page = (ROOT / "docs/api.md").read_text()
    nodes = ast.walk(ast.parse((ROOT / "exactdisk/__init__.py").read_text()))
    for_type_checkers = [node.asname for node in nodes if isinstance(node, ast.alias) and node.asname]
    assert sorted(for_type_checkers) == exactdisk.__all__
    assert [name for name in exactdisk.__all__ if not getattr(exactdisk, name).__doc__ or f"`{name}" not in page] == []


def test_the_package_and_the_command_state_one_version(cli):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert exactdisk.__version__ == version
    assert version in cli("--version")[1]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_runs_outside_the_checkout(tmp_path, source):
    """The dependencies are this environment's, so nothing is downloaded."""

    def run(*command, cwd=tmp_path, **options):
        return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True, **options).stdout

    clone, site = tmp_path / "clone", tmp_path / "site"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist"))
    (clone / "covering/native/kernels-stale.lib").touch()
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", clone)  # an sdist, and the wheel from that
        origin = next((clone / "dist").glob("*.whl"))
    else:
        for command in "init", "add .", "-c user.name=test -c user.email=test@example.org commit -m test":
            run("git", *command.split(), cwd=clone)
        origin = f"git+{clone.as_uri()}"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        site,
        origin,
    )
    shutil.move(clone / "examples/crossing.json", tmp_path)
    shutil.rmtree(clone)
    # Without the site module, the editable install of this checkout is out of reach.
    command, environment = (
        [sys.executable, "-S", site / "bin/exactdisk"],
        {"PYTHONPATH": f"{site}:{sysconfig.get_path('purelib')}"},
    )
    assert "optimal" in run(*command, "kinetic", "crossing.json", "-o", "out.json", env=environment)
    assert "accepted" in run(*command, "check", "out.json", env=environment)
    assert (site / "exactdisk/writing/page/player.js").exists()
    assert (site / "covering/native/kernels.h").exists()
    assert [path.name for path in site.glob("covering/native/kernels-*")] == [building.library().name]


def test_a_compiler_that_does_not_work_gives_way_to_zig_for_any_processor(tmp_path, monkeypatch):
    (tmp_path / "cc").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "cc").chmod(0o755)
    (tmp_path / "ziglang.py").touch()
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    assert building.compiler() == [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_the_examples_run(example, tmp_path):
    """Each asserts what it shows."""
    done = subprocess.run([sys.executable, example], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr, bool(done.stdout)) == (0, "", True)


def commands_of(text):
    """Each command with the output shown for it. `...` matches anything, as do figures that depend on the search."""
    for kind, block in re.findall(r"```(sh|console)\n(.*?)```", text, re.DOTALL):
        if kind == "sh":
            yield from ((line, "...") for line in block.splitlines() if line.startswith("exactdisk "))
        else:
            for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
                yield line, re.sub(r"^(seconds|schedule):.*", r"\1:...", shown, flags=re.MULTILINE)


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_manuals_code_runs_and_its_links_lead_somewhere(page, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    text = page.read_text()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for line, shown in commands_of(text):
        program, *words = [
            name
            for word in shlex.split(line, comments=True)
            for name in (sorted(tmp_path.glob(word)) if "*." in word else [word])
        ]
        status, printed, _ = cli(*words) if program == "exactdisk" else (0, (tmp_path / words[0]).read_text(), "")
        assert status == (1 if "# exits 1" in line else 0), line
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    assert (
        not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
        .run(doctest.DocTestParser().get_doctest(sessions, {}, page.name, None, 0))
        .failed
    )
    assert [link for link in re.findall(r"\]\(([\w./-]+)[#)]", text) if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    "path", sorted((ROOT / "exact_tests/saved").glob("*/*.json")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_results_saved_in_each_format_still_open_whole(path, tmp_path):
    result = exactdisk.Result.load(path)
    result.save(tmp_path / "again.json")
    assert exactdisk.check(path, result.instance)
    assert exactdisk.Result.load(tmp_path / "again.json") == result
