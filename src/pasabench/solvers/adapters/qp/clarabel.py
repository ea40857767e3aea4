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
from pasabench.solvers.adapters.shared import Call, time_limit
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


def _prepare(model: Model, options: Settings, budget: Budget) -> Call:
    constraints = model.rows_and_bounds()
    matrix, sides = constraints.one_sided()
    equalities = np.count_nonzero(constraints.equal)
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(sides) - equalities)]
    settings = clarabel.DefaultSettings()
    for name, value in (_settings(budget) | options).items():
        setattr(settings, name, value)
    data = (model.upper_hessian, model.cost, matrix, sides, cones, settings)

    def run() -> tuple[Any, Any]:
        solver = clarabel.DefaultSolver(*data)
        return solver, solver.solve()  # The solver is freed later, like the other peers.

    def read(returned: tuple[Any, Any]) -> Solution:
        result = returned[1]
        status = str(result.status)
        y, z = model.split(constraints.multipliers(np.array(result.z)))
        outcome = _OUTCOMES.get(status, Outcome.ERROR)
        return Solution(np.array(result.x), y, outcome, status, result.iterations, z=z)

    return Call(run, read)


def _settings(budget: Budget) -> Settings:
    return {
        # Relative to the largest entry of the data and of the iterate, unlike the check.
        "tol_feas": budget.tol / 100,
        "tol_gap_abs": budget.tol,
        "tol_gap_rel": relative_tolerance(budget),
        "time_limit": time_limit(budget),
        "max_iter": 1000,
        "max_threads": 1,
        "verbose": False,
    }


def _parse_options(given: Mapping[str, Any]) -> Settings:
    return parse_settings(given, read_defaults(clarabel.DefaultSettings()))


SOLVER = convex_solver(_prepare, _parse_options, clarabel.__version__)
