"""Fortran CUTEst's values in `reference/cutest.csv`, and ours at the same probe."""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.cutest.source import (
    Number,
    checked_parameters,
    declared_parameters,
    read_source,
)
from pasabench.problems.problem import Problem

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference" / "cutest.csv"
TOLERANCE = 1e-6


def reference_rows(path: Path = REFERENCE) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def row_parameters(row: Mapping[str, str]) -> dict[str, Number]:
    given = dict(pair.split("=") for pair in row["params"].split(";") if pair)
    return checked_parameters(row["sif"], given, declared_parameters(read_source(row["sif"])))


def probe(problem: Problem) -> Vector:
    moved = problem.x0 + 0.01 * np.sin(np.arange(1, problem.n + 1))
    return np.clip(moved, problem.lower, problem.upper)


def probe_values(problem: Problem) -> dict[str, float]:
    """The figures of a reference row, under its column names."""
    x, v = probe(problem), np.cos(np.arange(1, problem.n + 1))
    f, g = problem.objective_gradient(x)
    c = problem.constraints(x)
    vectors = {
        "grad_norm": g,
        "violation_norm": c - np.clip(c, problem.con_lower, problem.con_upper),
        "jac_norm": problem.evaluator.jacobian_values(x),
        "hess_vec_norm": problem.hessian_product(x, np.ones(problem.m), v),
    }
    bounded = np.isfinite(problem.lower) | np.isfinite(problem.upper)
    sizes = {"n": problem.n, "m": problem.m, "n_bounded": int(bounded.sum())}
    return {**sizes, "f": f, **{key: float(np.linalg.norm(a)) for key, a in vectors.items()}}


def mismatches(values: Mapping[str, float], expected: Mapping[str, str | float]) -> list[str]:
    """The figures that differ. A figure that is not finite matches only another such."""
    return [key for key, value in values.items() if not _agree(value, float(expected[key] or 0))]


def _agree(value: float, expected: float) -> bool:
    if not np.isfinite(expected):
        return not np.isfinite(value)
    return abs(value - expected) <= TOLERANCE * max(1, abs(expected))
