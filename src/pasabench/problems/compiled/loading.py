"""From a compiled program to a problem, without importing the compiler."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from pasabench import __version__
from pasabench.paths import cache_folder
from pasabench.problems.compiled.evaluator import CompiledEvaluator
from pasabench.problems.compiled.program import Program
from pasabench.problems.evaluator import Evaluator
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar

FORMAT = 2
"""Raise this with every change to what the compiler writes or to how it is read."""


def entry_path(folder: str, name: str, identity: str) -> Path:
    """Where the cache keeps a program. `identity` holds all that it is made from."""
    key = hashlib.sha256(f"{__version__} {FORMAT} {identity}".encode()).hexdigest()[:16]
    return cache_folder() / folder / f"{name}-{key}.arrays"


def compiled_problem(
    spec: ProblemSpec,
    program: Program,
    marks: Mapping[str, Scalar],
    evaluator: Evaluator | None = None,
) -> Problem:
    degree = program["objective_degree"][0]
    return Problem(
        name=spec.name,
        evaluator=evaluator or CompiledEvaluator(program),
        x0=program["x0"],
        lower=program["lower"],
        upper=program["upper"],
        con_lower=program["con_lower"],
        con_upper=program["con_upper"],
        linear_rows=program["linear_rows"],
        objective_type="linear" if degree <= 1 else "quadratic" if degree == 2 else "general",
        params=spec.params,
        convex=spec.convex,
        optimum=spec.optimum,
        marks=marks,
    )
