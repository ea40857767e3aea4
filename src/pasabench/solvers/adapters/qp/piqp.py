"""PIQP, a proximal interior-point method. It has no time limit of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import piqp
from scipy import sparse

from pasabench.solvers.adapters.qp.model import (
    Model,
    Settings,
    convex_solver,
    parse_settings,
    read_defaults,
    relative_tolerance,
)
from pasabench.solvers.adapters.shared import Call
from pasabench.solvers.base import Budget, Outcome, Solution

_OUTCOMES = {
    "PIQP_SOLVED": Outcome.CONVERGED,
    "PIQP_MAX_ITER_REACHED": Outcome.ITERATION_LIMIT,
    "PIQP_PRIMAL_INFEASIBLE": Outcome.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": Outcome.UNBOUNDED,
    "PIQP_NUMERICS": Outcome.STALLED,
}
_DENSE_FROM = 0.3
"""The share of nonzeros from which PIQP's dense interface is the faster one."""


def _prepare(model: Model, options: Settings, budget: Budget) -> Call:
    rows = model.rows
    is_dense = _density(model) >= _DENSE_FROM and "kkt_solver" not in options
    solver = piqp.DenseSolver() if is_dense else piqp.SparseSolver()
    for name, value in (_settings(budget) | options).items():
        setattr(solver.settings, name, value)

    def stored(matrix: sparse.spmatrix) -> Any:
        return matrix.toarray(order="F") if is_dense else matrix.tocsc()

    equal, unequal = rows.equal, rows.capped | rows.floored
    data = {"P": stored(model.upper_hessian), "c": model.cost}
    data |= {"x_l": model.lower, "x_u": model.upper}
    if equal.any():
        data |= {"A": stored(rows.matrix[equal]), "b": rows.upper[equal]}
    if unequal.any():
        data["G"] = stored(rows.matrix[unequal])
        data |= {"h_l": rows.lower[unequal], "h_u": rows.upper[unequal]}

    def run() -> Any:
        solver.setup(**data)
        return solver.solve()

    def read(status: Any) -> Solution:
        result, y = solver.result, np.zeros(len(equal))
        y[equal], y[unequal] = result.y, result.z_u - result.z_l
        outcome, z = _OUTCOMES.get(status.name, Outcome.ERROR), result.z_bu - result.z_bl
        return Solution(np.array(result.x), y, outcome, status.name, result.info.iter, z=z)

    return Call(run, read)


def _density(model: Model) -> float:
    m, n = model.rows.matrix.shape
    return float(2 * model.upper_hessian.nnz + model.rows.matrix.nnz) / (n * (n + m))


def _settings(budget: Budget) -> Settings:
    return {
        **dict.fromkeys(("eps_abs", "eps_duality_gap_abs"), budget.tol),
        **dict.fromkeys(("eps_rel", "eps_duality_gap_rel"), relative_tolerance(budget)),
        "max_iter": 1000,
        "num_threads": 1,
    }


def _parse_options(given: Mapping[str, Any]) -> Settings:
    return parse_settings(given, read_defaults(piqp.SparseSolver().settings))


SOLVER = convex_solver(_prepare, _parse_options, piqp.__version__)
