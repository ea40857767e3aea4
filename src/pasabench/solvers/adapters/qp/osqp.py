"""OSQP, an operator-splitting method."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import osqp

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

_STATUS = osqp.SolverStatus
_OUTCOMES = {
    _STATUS.OSQP_SOLVED: Outcome.CONVERGED,
    _STATUS.OSQP_PRIMAL_INFEASIBLE: Outcome.INFEASIBLE,
    _STATUS.OSQP_DUAL_INFEASIBLE: Outcome.UNBOUNDED,
    _STATUS.OSQP_MAX_ITER_REACHED: Outcome.ITERATION_LIMIT,
    _STATUS.OSQP_TIME_LIMIT_REACHED: Outcome.TIME_LIMIT,
    # OSQP says these at a limit, when a looser test holds.
    _STATUS.OSQP_SOLVED_INACCURATE: Outcome.STALLED,
    _STATUS.OSQP_PRIMAL_INFEASIBLE_INACCURATE: Outcome.STALLED,
    _STATUS.OSQP_DUAL_INFEASIBLE_INACCURATE: Outcome.STALLED,
}
# Naming the algebra spares each solve a search for the CUDA and MKL ones.
_ALGEBRA = "builtin"


def _prepare(model: Model, options: Settings, budget: Budget) -> Call:
    rows = model.rows_and_bounds()
    data = (model.upper_hessian, model.cost, rows.matrix.tocsc(), rows.lower, rows.upper)
    solver, settings = osqp.OSQP(algebra=_ALGEBRA), _settings(budget) | options

    def run() -> Any:
        solver.setup(*data, **settings)
        return solver.solve(raise_error=False)

    return Call(run, partial(_read, model))


def _read(model: Model, result: Any) -> Solution:
    info = result.info
    if info.status_val == _STATUS.OSQP_SIGINT:
        raise KeyboardInterrupt
    outcome = _OUTCOMES.get(info.status_val, Outcome.ERROR)
    if outcome in (Outcome.INFEASIBLE, Outcome.UNBOUNDED, Outcome.ERROR):
        return Solution(None, None, outcome, info.status, info.iter)
    y, z = model.split(np.array(result.y))
    return Solution(np.array(result.x), y, outcome, info.status, info.iter, z=z)


def _settings(budget: Budget) -> Settings:
    return {
        "eps_abs": budget.tol,
        "eps_rel": relative_tolerance(budget),
        # The defaults, 1e-4, call feasible problems infeasible on the way to high accuracy.
        **dict.fromkeys(("eps_prim_inf", "eps_dual_inf"), budget.tol / 100),
        "time_limit": time_limit(budget),
        "max_iter": 2**31 - 2,
        "verbose": False,
    }


def _parse_options(given: Mapping[str, Any]) -> Settings:
    extension = osqp.OSQP(algebra=_ALGEBRA).ext
    settings = extension.OSQPSettings()
    extension.osqp_set_default_settings(settings)
    switches = dict.fromkeys(("polishing", "verbose", "adaptive_rho", "check_dualgap"), True)
    return parse_settings(given, read_defaults(settings) | switches)


SOLVER = convex_solver(_prepare, _parse_options, osqp.__version__)
