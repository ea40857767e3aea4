import multiprocessing
import os
import subprocess
import sys
import threading
from functools import partial

import psutil
import pytest

from pasabench.report import rendering

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="figures are drawn in one process")

DRAWINGS = {"profile": partial(dict, png=b"1", pdf=b"2"), "morales": partial(dict, png=b"3")}
WAITING_WORKERS = """
import os, time
from pasabench.report import rendering

def wait():
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(60)

rendering._cores_to_fork_on = lambda: 2
rendering.render_all({"first": wait, "second": wait})
"""


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(rendering, "_cores_to_fork_on", lambda: 2)


@pytest.fixture(scope="module")
def expected():
    return {"profile.png": b"1", "profile.pdf": b"2", "morales.png": b"3"}


def draw_in_a_worker(parent, stem):
    assert os.getpid() != parent
    return DRAWINGS[stem]()


def die_in_a_worker(parent, stem):
    if os.getpid() != parent:
        os._exit(1)
    return DRAWINGS[stem]()


@pytest.mark.parametrize("draw", [draw_in_a_worker, die_in_a_worker])
def test_the_files_are_those_of_one_process_even_if_workers_die(draw, expected):
    drawings = {stem: partial(draw, os.getpid(), stem) for stem in DRAWINGS}
    assert rendering.render_all(drawings) == expected


def test_figures_are_drawn_where_the_system_refuses_workers(monkeypatch, expected):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert rendering.render_all(DRAWINGS) == expected


@pytest.mark.parametrize("refused", ["second worker", "thread"])
def test_no_worker_is_left_of_a_pool_that_starts_in_part(monkeypatch, expected, refused):
    parent, forks, start = os.getpid(), [os.fork], threading.Thread.start

    def fork_once():
        if not forks:
            raise BlockingIOError
        return forks.pop()()

    def start_in_workers_only(thread):
        if os.getpid() == parent:
            raise RuntimeError("can't start new thread")
        start(thread)

    if refused == "thread":
        monkeypatch.setattr(threading.Thread, "start", start_in_workers_only)
    else:
        monkeypatch.setattr(os, "fork", fork_once)
    others = set(multiprocessing.active_children())
    try:
        files = rendering.render_all(DRAWINGS)
    finally:
        left = set(multiprocessing.active_children()) - others
        for worker in left:
            worker.kill()
    assert files == expected
    assert not left


def test_workers_end_when_their_parent_is_killed():
    with subprocess.Popen(
        [sys.executable, "-c", WAITING_WORKERS], stdout=subprocess.PIPE
    ) as parent:
        workers = [int(parent.stdout.readline()) for _ in range(2)]
        assert all(map(psutil.pid_exists, workers))
        parent.kill()
        # The pipe closes only once every process that holds it has ended.
        assert parent.communicate(timeout=30)[0] == b""
