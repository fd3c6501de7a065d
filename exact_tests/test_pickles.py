"""What each release pickled still loads, and equals what the present code computes. `pickled.py` made the samples."""

import dataclasses
import pickle
import subprocess
import sys

import pytest

import exactdisk
import kinetic
from exact_tests.catalogue import ROOT
from exact_tests.pickled import MAKERS
from exactdisk import _former_paths

FILES = {release: ROOT / f"exact_tests/saved/{release}/public.pickle" for release in ("1", "2")}
SAMPLES = {
    f"{release}/{name}": sample
    for release, path in FILES.items()
    for name, sample in pickle.loads(path.read_bytes()).items()
}


def _proved(result):
    """The first release only ever enclosed the least energy."""
    is_energy = result.parameters.get("objective") == "energy"
    return result.gap <= 0.01 if is_energy else (result.status, result.bound)


def seen_by_a_user(value):
    """What the public members of an object give, in a form that compares with `==`."""
    if isinstance(value, exactdisk.Result):  # a proof and a record of the run may differ between releases
        return value.problem, value.objective, value.instance, bool(value.check()), _proved(value)
    if isinstance(value, exactdisk.Instance):
        return value, hash(value), value.to_json(), value.tracks, value.dimension
    if isinstance(value, exactdisk.DynamicCoverage):
        state = len(value), value.cells, value.cell_weight, value.bound, seen_by_a_user(value.result())
        return state, value.delete(1), value.insert("new", [30, 0], 8), value.move(0, [30, 9]), value.bound
    if isinstance(value, exactdisk.line.Flight):
        state = type(value), list(value.targets), list(value.path), value.length, value.optimum, value.ratio
        return state, value.record(9, (0, 1))
    if isinstance(value, BaseException):
        return type(value), value.args
    if dataclasses.is_dataclass(value):
        return type(value), {f.name: seen_by_a_user(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, tuple | list):
        return type(value), [seen_by_a_user(item) for item in value]
    return value


def test_the_last_release_has_a_sample_of_every_kind():
    assert [name for name in MAKERS if f"2/{name}" not in SAMPLES] == []
    assert sum(key.startswith("1/") for key in SAMPLES) == 42


@pytest.mark.parametrize("key", SAMPLES)
def test_a_saved_pickle_loads_whole_and_equals_a_fresh_computation(key):
    loaded, fresh = pickle.loads(SAMPLES[key]), MAKERS[key.partition("/")[2]]()
    assert type(loaded) is type(fresh)
    assert repr(loaded)
    assert str(loaded)
    if key.startswith("1/") and isinstance(fresh, exactdisk.Audit) and fresh.witness:
        # The first release measured a miss in fewer ways, and worded it otherwise.
        assert (loaded.witness.object, loaded.witness.miss) == (fresh.witness.object, fresh.witness.miss)
        fresh = dataclasses.replace(fresh, witness=loaded.witness)
    assert seen_by_a_user(loaded) == seen_by_a_user(fresh)


@pytest.mark.parametrize("name", MAKERS)
def test_the_present_code_reads_its_own_pickles(name):
    fresh = MAKERS[name]()
    assert seen_by_a_user(pickle.loads(pickle.dumps(fresh))) == seen_by_a_user(fresh)


@pytest.mark.parametrize("key", ["1/phases", "2/phases", "1/dynamic coverage by disks", "2/disks", "1/simulation"])
def test_a_pickle_that_names_a_former_path_loads_before_anything_is_imported(key):
    program = "import pickle, sys; pickle.load(sys.stdin.buffer)"
    done = subprocess.run([sys.executable, "-c", program], input=SAMPLES[key], cwd=ROOT, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("path", [*_former_paths.PATHS, *kinetic.FORMER_PATHS])
def test_a_former_path_hides_no_module(path):
    file = ROOT / path.replace(".", "/")
    assert not file.with_suffix(".py").exists()
    assert not (file / "__init__.py").exists()
