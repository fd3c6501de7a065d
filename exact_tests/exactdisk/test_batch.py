import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import exactdisk
from exact_tests.catalogue import checked
from exactdisk import Result, solve_batch
from exactdisk.parallel import workers
from exactdisk.writing import saving


@pytest.fixture
def inputs(tmp_path):
    paths = [tmp_path / f"{seed}.json" for seed in range(8)]
    for seed, path in enumerate(paths):
        saving.write_json(path, exactdisk.generate("fix", 150, 15, seed=seed).to_json())
    return paths


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*.result.json")}


def test_a_bad_file_costs_only_itself(cli, inputs, tmp_path):
    Path("=cut.json").write_text('{"stations": [')
    status, out, _ = cli("batch", "kinetic", *inputs[:2], "=cut.json", "absent.json", "-o", "out", "--workers", 2)
    with (tmp_path / "out/summary.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (status, "4 files: 2 optimal, 2 error" in out) == (2, True)
    assert [(row["status"], row["check"]) for row in rows] == [("optimal", "accepted")] * 2 + [("error", "")] * 2
    assert (rows[2]["file"], float(rows[0]["objective"])) == (
        "'=cut.json",
        float(exactdisk.solve_kinetic(inputs[0]).objective),
    )


def test_only_what_is_missing_or_stale_is_redone(inputs, tmp_path):
    out = tmp_path / "out"
    solve_batch("kinetic", inputs[:4], out, workers=1)
    before = stamps(out)
    (out / "0.json.result.json").unlink()
    (out / "1.json.result.json").write_text("{")
    inputs[2].write_bytes(inputs[7].read_bytes())
    solve_batch("kinetic", inputs[:4], out, workers=1)
    assert [name for name, stamp in stamps(out).items() if stamp == before[name]] == ["3.json.result.json"]
    assert Result.load(out / "2.json.result.json").check(inputs[7])
    assert solve_batch("kinetic", inputs[3:4], out, workers=1, method="float")[0]["status"] == "unverified"


def test_files_of_one_name_keep_their_own_results(inputs, tmp_path):
    (tmp_path / "other").mkdir()
    twin = inputs[1].rename(tmp_path / "other/0.json")
    rows = solve_batch("cover", [inputs[0], twin], tmp_path / "out", workers=1, at=0)
    assert [bool(Result.load(row["result"]).check(row["file"])) for row in rows] == [True, True]


def misbehave(job):
    if job == "die":
        os._exit(9)
    if job == "hang":
        time.sleep(600)
    return 1 / job


def test_a_dead_hung_or_failing_worker_costs_one_job():
    outcomes = dict(workers.locally(misbehave, enumerate([1, "die", 0, 2]), 1, None))
    assert outcomes == {
        0: 1,
        1: "its worker died with code 9",
        2: "failed with ZeroDivisionError('division by zero')",
        3: 0.5,
    }
    assert dict(workers.locally(misbehave, [(0, "hang")], 1, 0.5)) == {0: "killed after 0.5 s"}


def test_a_killed_batch_resumes_with_no_half_written_file(inputs, tmp_path):
    out = tmp_path / "out"
    command = [sys.executable, "-m", "exactdisk", "batch", "kinetic", *inputs, "-o", out, "--workers", "1"]
    with subprocess.Popen(command) as process:
        wait_until(lambda: stamps(out))
        process.kill()
    done = stamps(out)
    assert 0 < len(done) < len(inputs)
    assert all(checked(Result.load(out / name)) for name in done)
    (out / f"{saving._draft_prefix(out / '7.json.result.json')}0.json").write_text('{"format": "exact')
    subprocess.run(command, check=True, capture_output=True)
    assert done.items() <= stamps(out).items()
    assert sorted(path.name for path in out.iterdir()) == [
        *(f"{path.name}.result.json" for path in inputs),
        "summary.csv",
    ]


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(inputs, tmp_path):
    from distributed import Client

    def start(part, *options):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{part}",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        processes.append(
            subprocess.Popen(
                [*command, "--scheduler-file", tmp_path / "scheduler", *options],
                cwd=tmp_path,
                stderr=subprocess.DEVNULL,
            )
        )

    def kill_one(row):
        if processes[1].poll() is None:
            assert all(client.processing().values())  # both are in the middle of their work
            processes[1].kill()
            processes[1].wait()

    for seed, path in enumerate(inputs):  # long enough that work is under way when the first result is in
        saving.write_json(path, exactdisk.generate("fix", seed=seed).to_json())
    processes = []
    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        with Client(scheduler_file=str(tmp_path / "scheduler"), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            remote = solve_batch(
                "kinetic", inputs, tmp_path / "remote", scheduler=client.scheduler.address, on_row=kill_one
            )
            assert len(client.nthreads()) == 1
    finally:
        for process in processes:
            process.kill()
            process.wait()
    local = solve_batch("kinetic", inputs, tmp_path / "local", workers=2)
    assert [Result.load(row["result"]) for row in remote] == [Result.load(row["result"]) for row in local]
