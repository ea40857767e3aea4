"""Fortran CUTEst's values in `reference/cutest.csv`, and ours at the same probe."""

import csv
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.problems.cutest.interpreted import construct_original
from pasabench.problems.cutest.source import (
    Number,
    checked_parameters,
    declared_parameters,
    read_source,
)
from pasabench.problems.problem import INFINITE_BOUND, Problem

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference" / "cutest.csv"
TOLERANCE = 1e-6
LARGEST_WITH_HESSIAN = 1000
"""S2MPJ takes minutes for one Hessian product at ten thousand variables."""


def reference_rows(path: Path = REFERENCE) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def row_parameters(row: Mapping[str, str]) -> dict[str, Number]:
    given = dict(pair.split("=") for pair in row["params"].split(";") if pair)
    return checked_parameters(row["sif"], given, declared_parameters(read_source(row["sif"])))


def probe(problem: Problem) -> Vector:
    moved = problem.x0 + 0.01 * np.sin(np.arange(1, problem.n + 1))
    return np.clip(moved, problem.lower, problem.upper)


def direction(problem: Problem) -> Vector:
    return np.cos(np.arange(1, problem.n + 1))


def probe_values(problem: Problem) -> dict[str, float]:
    """The figures of a reference row, under its column names."""
    x = probe(problem)
    f, g = problem.objective_gradient(x)
    product = problem.hessian_product(x, np.ones(problem.m), direction(problem))
    jacobian = problem.evaluator.jacobian_values(x)
    vectors = {"grad_norm": g, "jac_norm": jacobian, "hess_vec_norm": product}
    return _figures(problem, f, problem.constraints(x), vectors)


def recipe(problem: Problem) -> tuple[str, list[Number]]:
    """The problem's source in S2MPJ, and the arguments of its constructor."""
    source = read_source(problem.name)
    defaults = declared_parameters(source)
    params = defaults | checked_parameters(problem.name, problem.params, defaults)
    return source, list(params.values())


def original_problem(problem: Problem) -> Any:
    return construct_original(*recipe(problem))


def original_values(problem: Problem) -> dict[str, float]:
    """The same figures from S2MPJ's own constructor and evaluator."""
    original = original_problem(problem)
    x, v = probe(problem).reshape(-1, 1), direction(problem).reshape(-1, 1)
    original.getglobs()
    f, g = original.evalgrsum(True, original.objgrps, x, 2)
    c, jacobian = original.cJx(x) if original.m else (np.empty(0), sparse.lil_array((1, 1)))
    vectors = {"grad_norm": g, "jac_norm": jacobian.tocsr().data}
    if original.n <= LARGEST_WITH_HESSIAN:
        rows, y = getattr(original, "congrps", []), np.ones((original.m, 1))
        vectors["hess_vec_norm"] = original.evalLHxyv(original.objgrps, rows, x, y, v)
    return _figures(_original_bounds(original), f, c.ravel(), vectors)


def _original_bounds(original: Any) -> Any:
    """S2MPJ's sizes and bounds, under a Problem's names."""
    names = {"lower": "xlower", "upper": "xupper", "con_lower": "clower", "con_upper": "cupper"}
    bounds = {
        key: np.ravel(getattr(original, name, [])).astype(float) for key, name in names.items()
    }
    return SimpleNamespace(n=original.n, m=original.m, **bounds)


def _figures(problem: Problem, f: float, c: Vector, vectors: dict[str, Vector]) -> dict[str, float]:
    norms = vectors | {"violation_norm": c - np.clip(c, problem.con_lower, problem.con_upper)}
    bounded = (problem.lower > -INFINITE_BOUND) | (problem.upper < INFINITE_BOUND)
    sizes = {"n": problem.n, "m": problem.m, "n_bounded": int(bounded.sum())}
    return {**sizes, "f": f, **{key: float(np.linalg.norm(a)) for key, a in norms.items()}}


def mismatches(values: Mapping[str, float], expected: Mapping[str, str | float]) -> list[str]:
    """The figures that differ. A figure that is not finite matches only another such."""
    return [key for key, value in values.items() if not _agree(value, float(expected[key] or 0))]


def _agree(value: float, expected: float) -> bool:
    if not np.isfinite(expected):
        return not np.isfinite(value)
    return abs(value - expected) <= TOLERANCE * max(1, abs(expected))
