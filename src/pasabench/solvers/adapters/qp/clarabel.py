"""Clarabel, an interior-point method for conic programs."""

from collections.abc import Mapping
from typing import Any

import clarabel
import numpy as np

from pasabench.solvers.adapters.qp.model import (
    Model,
    Settings,
    convex_solver,
    parse_settings,
    read_defaults,
    relative_tolerance,
)
from pasabench.solvers.base import Budget, Outcome, Solution

_OUTCOMES = {
    "Solved": Outcome.CONVERGED,
    "AlmostSolved": Outcome.STALLED,
    "InsufficientProgress": Outcome.STALLED,
    "NumericalError": Outcome.STALLED,
    "PrimalInfeasible": Outcome.INFEASIBLE,
    "AlmostPrimalInfeasible": Outcome.INFEASIBLE,
    "DualInfeasible": Outcome.UNBOUNDED,
    "AlmostDualInfeasible": Outcome.UNBOUNDED,
    "MaxIterations": Outcome.ITERATION_LIMIT,
    "MaxTime": Outcome.TIME_LIMIT,
}


def _solve(model: Model, options: Settings, budget: Budget) -> Solution:
    constraints = model.rows_and_bounds()
    matrix, sides = constraints.one_sided()
    equalities = np.count_nonzero(constraints.equal)
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(sides) - equalities)]
    settings = clarabel.DefaultSettings()
    for name, value in (_settings(budget) | options).items():
        setattr(settings, name, value)
    solver = clarabel.DefaultSolver(model.upper_hessian, model.cost, matrix, sides, cones, settings)
    result = solver.solve()
    status = str(result.status)
    y = constraints.multipliers(np.array(result.z))[: len(model.rows.lower)]
    outcome = _OUTCOMES.get(status, Outcome.ERROR)
    return Solution(np.array(result.x), y, outcome, status, result.iterations)


def _settings(budget: Budget) -> Settings:
    return {
        # Relative to the largest entry of the data and of the iterate, unlike the check.
        "tol_feas": budget.tol / 100,
        "tol_gap_abs": budget.tol,
        "tol_gap_rel": relative_tolerance(budget),
        "time_limit": max(budget.seconds_left(), 1e-9),
        "max_iter": 1000,
        "max_threads": 1,
        "verbose": False,
    }


def _parse_options(given: Mapping[str, Any]) -> Settings:
    return parse_settings(given, read_defaults(clarabel.DefaultSettings()))


SOLVER = convex_solver(_solve, _parse_options, clarabel.__version__)
