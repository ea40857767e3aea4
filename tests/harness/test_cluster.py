"""Runs on Dask, all on the loopback interface."""

import json
import os
import shutil
import signal
from contextlib import ExitStack, suppress

import psutil
import pytest
from harness_support import (
    PATIENCE,
    family,
    is_gone,
    notes,
    started,
    statuses,
    wait_until,
    write_adapter,
    write_problems,
)

from pasabench.harness.store.reader import RECORDS

pytest.importorskip("distributed")

# Imported by every Python process of a test. It stops such a call before it is made.
LOOPBACK_ONLY = """\
import os, sys

def refuse_other_hosts(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        address = arguments[1]
        if isinstance(address, tuple) and address[0] not in ("127.0.0.1", "::1", "localhost"):
            with open(os.path.join(os.path.dirname(__file__), "refused"), "a") as file:
                print(event, address, file=file)
            raise RuntimeError(f"{address} is not on the loopback interface")

sys.addaudithook(refuse_other_hosts)
"""
ON_LOOPBACK = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")
HANGS_TWICE = """
    if problem.name in ("p1", "p3") and not (flag := NOTES.with_name(problem.name)).exists():
        flag.touch()
        note(os.getpid())
        time.sleep(600)
"""


@pytest.fixture
def start(tmp_path):
    """Starts processes that cannot reach beyond the loopback interface, and must not try."""
    guard = tmp_path / "guard"
    guard.mkdir()
    (guard / "sitecustomize.py").write_text(LOOPBACK_ONLY)
    path = os.pathsep.join(filter(None, (str(guard), os.environ.get("PYTHONPATH"))))
    environment = os.environ | {"PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    with ExitStack() as stack:
        yield lambda *args, **named: stack.enter_context(started(*args, env=environment, **named))
    assert not (guard / "refused").exists()


def start_scheduler(start, folder):
    def address():
        with suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]

    file = folder / "scheduler.json"
    arguments = (*ON_LOOPBACK, "--port=0", f"--scheduler-file={file}")
    return start(*arguments, module="distributed.cli.dask_scheduler"), wait_until(address)


def start_worker(start, address):
    arguments = (address, *ON_LOOPBACK, "--nthreads=1", "--no-nanny")
    return start(*arguments, module="distributed.cli.dask_worker")


def hanging_process(folder, number):
    wait_until(lambda: len(notes(folder)) >= number)
    return psutil.Process(int(notes(folder)[number - 1]))


def test_a_local_cluster_isolates_faults_and_stops_cleanly(start, tmp_path):
    solvers = [
        write_adapter(tmp_path, "bad", "os.abort()"),
        write_adapter(tmp_path, "slow", HANGS_TWICE),
    ]
    client = start(
        *("run", "--problem", write_problems(tmp_path, 2), "--out", tmp_path / "out"),
        *(f"--solver={solver}" for solver in solvers),
        *("--scheduler=local", "--time-limit=500"),
    )
    hanging = hanging_process(tmp_path, 1)
    wait_until(lambda: statuses(tmp_path / "out"))
    descendants = family(client)
    os.killpg(client.pid, signal.SIGINT)
    _, errors = client.communicate(timeout=PATIENCE)
    assert client.returncode == 130
    assert "Traceback" not in errors
    wait_until(lambda: all(map(is_gone, [hanging, *descendants])))
    assert statuses(tmp_path / "out") == [("p0", "bad", "crashed"), ("p0", "slow", "solved")]


def test_killing_a_worker_and_the_client_loses_and_duplicates_no_record(start, tmp_path):
    _, address = start_scheduler(start, tmp_path)
    solvers = [write_adapter(tmp_path, "a"), write_adapter(tmp_path, "b", HANGS_TWICE)]
    arguments = [
        *("run", "--problem", write_problems(tmp_path, 5), "--out", tmp_path / "out"),
        *(f"--solver={solver}" for solver in solvers),
        *("--scheduler", address, "--time-limit=500"),
    ]
    worker, client = start_worker(start, address), start(*arguments)
    first = hanging_process(tmp_path, 1)
    worker.kill()
    wait_until(lambda: is_gone(first))

    start_worker(start, address)
    second = hanging_process(tmp_path, 2)
    client.kill()
    wait_until(lambda: is_gone(second))

    assert start(*arguments).wait(PATIENCE) == 0
    assert statuses(tmp_path / "out") == [(f"p{n}", s, "solved") for n in range(5) for s in "ab"]
    lines = map(json.loads, (tmp_path / "out" / RECORDS).read_text().splitlines())
    assert sum("status" in line for line in lines) == 10


def test_workers_need_no_shared_disk_and_a_lost_scheduler_is_reported(start, tmp_path):
    scheduler, address = start_scheduler(start, tmp_path)
    private = tmp_path / "private"
    private.mkdir()
    (private / "beside_mine.py").touch()
    body = "\n    import beside_mine" + HANGS_TWICE
    adapter = shutil.move(write_adapter(tmp_path, "mine", body), private)
    client = start(
        *("run", "--problem", write_problems(private, 2), "--solver", adapter),
        *("--out", tmp_path / "out", "--scheduler", address, "--time-limit=500"),
    )
    assert "no workers" in client.stderr.readline()
    shutil.rmtree(private)
    start_worker(start, address)
    assert wait_until(lambda: statuses(tmp_path / "out")) == [("p0", "mine", "solved")]

    scheduler.kill()
    _, errors = client.communicate(timeout=PATIENCE)
    assert client.returncode == 2
    assert "lost the Dask scheduler" in errors
