"""Tiny problems, misbehaving solvers and process helpers for the tests of the harness."""

import csv
import io
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager

import psutil
from click.testing import CliRunner

from pasabench.cli import cli

PATIENCE = 120
"""Seconds to wait for what takes one or two on an idle machine."""

_ADAPTER = """\
import ctypes, os, signal, subprocess, sys, time
from pathlib import Path
import numpy as np
from pasabench import Outcome, Solution, Solver

NOTES = Path({notes!r})

def note(text):
    with NOTES.open("a") as file:
        file.write(f"{{text}}\\n")

def solve(problem, options, budget):
    x = np.ones(problem.n)
{body}
    return Solution(x)

SOLVER = Solver(solve{arguments})
"""

# The minimum of (x - 1)^2 + constant - 1 on x >= 0.
_QPS = """\
NAME {name}
ROWS
 N cost
COLUMNS
 x cost -2
RHS
 rhs cost {negated_constant}
QUADOBJ
 x x 2
ENDATA
"""


def write_adapter(folder, name, body="pass", arguments=""):
    """A solver that runs `body` and returns x, which starts at the minimum of every problem."""
    path = folder / f"{name}.py"
    body = textwrap.indent(textwrap.dedent(body), "    ")
    path.write_text(_ADAPTER.format(notes=str(folder / "notes"), body=body, arguments=arguments))
    return path


def notes(folder):
    """The lines that the adapters in `folder` passed to `note`."""
    path = folder / "notes"
    return path.read_text().splitlines() if path.exists() else []


def write_problem(folder, name, constant=1):
    folder.mkdir(exist_ok=True)
    path = folder / f"{name}.qps"
    path.write_text(_QPS.format(name="TINY", negated_constant=-constant))
    return path


def write_problems(folder, count):
    for number in range(count):
        write_problem(folder / "problems", f"p{number}", constant=number + 1)
    return folder / "problems"


def pasabench(*arguments):
    """Run a command in this process."""
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def exported(folder):
    result = pasabench("export", folder)
    assert result.exit_code == 0, result.output
    return list(csv.DictReader(io.StringIO(result.stdout)))


def statuses(folder):
    return [(row["problem"], row["solver"], row["status"]) for row in exported(folder)]


@contextmanager
def started(*arguments, module="pasabench", **popen_options):
    """A command in a process of its own, which is killed at the end if it still runs."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes | popen_options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def family(process):
    return psutil.Process(process.pid).children(recursive=True)
