"""PIQP, a proximal interior-point method. It has no time limit of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import piqp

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


def _prepare(model: Model, options: Settings, budget: Budget) -> Call:
    solver, rows = piqp.SparseSolver(), model.rows
    for name, value in (_settings(budget) | options).items():
        setattr(solver.settings, name, value)
    equal, unequal = rows.equal, rows.capped | rows.floored
    data: dict[str, Any] = {"x_l": model.lower, "x_u": model.upper}
    if equal.any():
        matrix = rows.matrix if equal.all() else rows.matrix[equal]
        data |= {"A": matrix.tocsc(), "b": rows.upper[equal]}
    if unequal.any():
        matrix = rows.matrix if unequal.all() else rows.matrix[unequal]
        data |= {"G": matrix.tocsc(), "h_l": rows.lower[unequal], "h_u": rows.upper[unequal]}

    def run() -> Any:
        solver.setup(model.upper_hessian, model.cost, **data)
        return solver.solve()

    def read(status: Any) -> Solution:
        result, y = solver.result, np.zeros(len(equal))
        y[equal], y[unequal] = result.y, result.z_u - result.z_l
        outcome, z = _OUTCOMES.get(status.name, Outcome.ERROR), result.z_bu - result.z_bl
        return Solution(np.array(result.x), y, outcome, status.name, result.info.iter, z=z)

    return Call(run, read)


def _settings(budget: Budget) -> Settings:
    return {
        **dict.fromkeys(("eps_abs", "eps_duality_gap_abs"), budget.tol),
        **dict.fromkeys(("eps_rel", "eps_duality_gap_rel"), relative_tolerance(budget)),
        "max_iter": 1000,
    }


def _parse_options(given: Mapping[str, Any]) -> Settings:
    return parse_settings(given, read_defaults(piqp.SparseSolver().settings))


SOLVER = convex_solver(_prepare, _parse_options, piqp.__version__)
