"""Runs that share their core with other work."""

import os
import subprocess
import sys
from contextlib import ExitStack

import pytest
from harness_support import exported, pasabench, write_adapter, write_problem

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="pins processes to one core")

COMPUTE = """
    os.sched_setaffinity(0, {{{core}}})
    until = time.process_time() + {seconds}
    while time.process_time() < until:
        pass
"""


@pytest.fixture
def core():
    """One that three other processes keep busy."""
    core = max(os.sched_getaffinity(0))
    with ExitStack() as stack:
        for _ in range(3):
            hog = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(hog.kill)
            os.sched_setaffinity(hog.pid, {core})
        yield core


def test_a_run_that_cannot_escape_is_marked_and_measured_again_on_resuming(tmp_path, core):
    body = COMPUTE.format(core=core, seconds=0.1)
    sleepy = "if (NOTES.parent / 'quiet').exists(): time.sleep(0.6); return Solution(x)\n"
    adapter = write_adapter(tmp_path, "mine", f"\n    {sleepy}{body}")
    problem, out = write_problem(tmp_path, "tiny"), tmp_path / "out"
    arguments = ["run", "--problem", problem, "--solver", adapter, "--out", out]
    assert "1 of 1 runs are disturbed" in pasabench(*arguments).stderr
    (row,) = exported(out)
    assert (row["status"], row["disturbed"].lower()) == ("solved", "true")
    assert float(row["cpu_time"]) < 0.9 * float(row["time"])

    (tmp_path / "quiet").touch()
    assert "disturbed" not in pasabench(*arguments).stderr
    (row,) = exported(out)
    assert row["disturbed"].lower() == "false"
    assert min(map(float, row["samples"].split())) >= 0.6


def test_a_run_that_is_killed_while_it_waits_is_marked(tmp_path, core):
    adapter = write_adapter(tmp_path, "mine", COMPUTE.format(core=core, seconds=600))
    problem, out = write_problem(tmp_path, "tiny"), tmp_path / "out"
    pasabench("run", "--problem", problem, "--solver", adapter, "--time-limit", 0.1, "--out", out)
    (row,) = exported(out)
    assert (row["status"], row["disturbed"].lower()) == ("time_limit", "true")
