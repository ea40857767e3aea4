"""The spectral projected gradient method of spg.c, with no Python in its loop."""

import hashlib
import subprocess
from ctypes import CDLL, byref, c_double, c_int
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pasabench import Budget, CProblem, Outcome, Problem, Solution, Solver, get_include

SOURCE = Path(__file__).with_suffix(".c")
OUTCOMES = (Outcome.CONVERGED, Outcome.STALLED, Outcome.TIME_LIMIT, Outcome.ERROR)

with TemporaryDirectory() as folder:
    compiled = f"{folder}/spg.so"
    flags = ["-O2", "-shared", "-fPIC", "-I", get_include()]
    subprocess.run(["cc", *flags, SOURCE, "-o", compiled, "-lm"], check=True)
    LIBRARY = CDLL(compiled)


def prepare(problem: Problem, options: object, budget: Budget) -> CProblem:
    return CProblem(problem)


def solve(c_problem: CProblem, options: object, budget: Budget) -> Solution:
    x, iterations = np.empty(c_problem.problem.n), c_int()
    limits = (c_double(budget.tol), c_double(budget.seconds_left()))
    with c_problem as pointer:
        status = LIBRARY.spg(pointer, *limits, x.ctypes, byref(iterations))
    return Solution(x, outcome=OUTCOMES[status], iterations=iterations.value)


SOLVER = Solver(
    solve,
    classes=("unconstrained", "bound"),
    prepare=prepare,
    # The version is part of a run's key, so an edit of the C file is not taken for the old solver.
    version=hashlib.sha256(SOURCE.read_bytes()).hexdigest()[:12],
)
