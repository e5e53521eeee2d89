"""Real kills, a full disk and a cluster."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import cases
import pytest
from projects import write_project

import catfp
from catfp.store.ledger import is_unchanged

EVENT = '[[event]]\nid = "copy{}"\nfootprint = "first.nc"\nrate = 0.1\n'
EXPORTS = '[[export]]\nformat = "geotiff"\n[[export]]\nformat = "oasis"\nzones = "areas"\n'


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A project of eight storms and new ones, its results, and the results of an earlier seed."""
    folder = tmp_path_factory.mktemp("resilience")
    project = write_project(folder)
    cases.extend(project, "".join(map(EVENT.format, range(6))) + EXPORTS)
    cases.extend(project, "[catalogue]\nnew_storms = 100\nsimulated_years = 500\n")
    catfp.run(project, folder / "earlier")
    cases.edit(project, "seed = 3", "seed = 4")
    catfp.run(project, folder / "whole")
    return project, folder / "earlier", cases.contents(folder / "whole")


def start(*arguments, **keys):
    command = [sys.executable, "-m", "catfp", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **keys
    )


def wait_for_parts(out, count, process):
    deadline = time.monotonic() + 240
    while len(os.listdir(staging) if (staging := out / ".catfp/staging").exists() else []) < count:  # noqa: PTH208
        assert process.poll() is None and time.monotonic() < deadline, process.communicate()[0]
        time.sleep(0.005)


def is_consistent(out):
    products = json.loads((out / "manifest.json").read_text())["products"]
    return all(
        is_unchanged(out / name, sha) for each in products for name, sha in each["files"].items()
    )


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_run_harms_nothing_and_resumes(stop, status, runs, tmp_path, command):
    (project, earlier, whole), out = runs, tmp_path / "out"
    shutil.copytree(earlier, out)
    default = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with start("run", project, "--out", out, preexec_fn=default) as process:
        wait_for_parts(out, 8, process)
        assert "another run" in command("run", project, "--out", out, status=2)
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[0] and process.returncode == status
    assert cases.contents(out) == cases.contents(earlier) and is_consistent(out)
    finished = {
        path.stat().st_ino
        for path in out.glob(".catfp/staging/[0-9a-f][0-9a-f]*/zones/**/*.parquet")
        if path.is_file()
    }
    command("run", project, "--out", out)
    assert cases.contents(out) == whole
    assert finished and finished <= {path.stat().st_ino for path in out.rglob("*.parquet")}


@pytest.mark.slow
def test_a_kill_while_files_are_put_in_place(runs, tmp_path, command):
    (project, earlier, whole), out = runs, tmp_path / "out"
    shutil.copytree(earlier, out)
    script = (
        "import itertools, os, shutil, sys; from catfp.commands.main import main;"
        "move, calls = shutil.move, itertools.count();"
        "shutil.move = lambda *a: move(*a) if next(calls) < 30 else os.kill(os.getpid(), 9);"
        "main(sys.argv[1:])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, "run", project, "--out", out]).returncode
        == -9
    )
    assert not (out / "manifest.json").exists()
    with pytest.raises(catfp.InputError, match="was interrupted"):
        catfp.load_event_set(out)
    command("run", project, "--out", out)
    assert cases.contents(out) == whole and is_consistent(out)


@pytest.mark.slow
def test_writes_that_the_disk_refuses(runs, tmp_path, command):
    (project, earlier, whole), out = runs, tmp_path / "out"
    shutil.copytree(earlier, out)
    small = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))  # noqa: E731
    with start("run", project, "--out", out, preexec_fn=small) as process:
        printed = process.communicate()[0]
    assert process.returncode == 1 and "too large" in printed and "Traceback" not in printed
    assert cases.contents(out) == cases.contents(earlier) and is_consistent(out)
    command("run", project, "--out", out)
    assert cases.contents(out) == whole


@pytest.mark.slow
@pytest.mark.parametrize("kill", [False, True])
def test_a_cluster_gives_the_local_results(kill, runs, tmp_path):
    distributed = pytest.importorskip("distributed")
    (project, _, whole), out = runs, tmp_path / "out"
    layout = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "n_workers": 0,
        "scheduler_port": 0,
    }
    with (
        distributed.LocalCluster(**layout) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        address = cluster.scheduler_address
        worker = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
        ]
        workers = [
            subprocess.Popen(
                [*worker, "--nthreads", threads, "--no-nanny", "--no-dashboard"],
                cwd=tmp_path.parent,
            )
            for threads in "12"
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            with start("run", project, "--out", out, "--scheduler", address) as process:
                wait_for_parts(out, 12, process)
                if kill:
                    workers[0].kill()
                printed = process.communicate(timeout=240)[0]
            assert process.returncode == 0, printed
            busy = client.run(lambda dask_worker: dask_worker.state.executed_count)
        finally:
            for each in workers:
                each.kill()
                each.wait()
    assert len(busy) == 2 - kill and min(busy.values()) > 0
    assert cases.contents(out) == whole
