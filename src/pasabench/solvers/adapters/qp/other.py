"""Any back end of qpsolvers, through the interface of qpsolvers."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np
import qpsolvers
from scipy import sparse

from pasabench.solvers.adapters.qp.model import Model, Settings, convex_solver, relative_tolerance
from pasabench.solvers.base import Budget, Outcome, Solution, Solver

_DISTRIBUTIONS = {"proxqp": "proxsuite", "gurobi": "gurobipy", "copt": "coptpy"}


def make_solver(name: str) -> Solver:
    """Its options go to the back end as they are."""
    try:
        version = metadata.version(_DISTRIBUTIONS.get(name, name))
    except metadata.PackageNotFoundError:
        version = "unknown"
    version += f" (qpsolvers {qpsolvers.__version__})"
    return convex_solver(partial(_solve, name), _parse_options, version)


def _solve(name: str, model: Model, options: Settings, budget: Budget) -> Solution:
    m = len(model.rows.lower)
    if name == "ecos":  # It refuses infinite bounds beside finite ones.
        free = np.full(len(model.cost), np.inf)
        model = replace(model, rows=model.rows_and_bounds(), lower=-free, upper=free)
    problem, settings = _as_qpsolvers(name, model), _settings(name, budget) | options
    try:
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always")
            found = qpsolvers.solve_problem(problem, solver=name, **settings)
    except qpsolvers.ProblemError as error:  # such as a Hessian that is not definite
        return Solution(None, outcome=Outcome.UNSUPPORTED, message=str(error))
    if found.found:
        outcome, message = Outcome.CONVERGED, "found"
    else:
        outcome, message = Outcome.STALLED, str(remarks[-1].message) if remarks else "not found"
    parts = [np.ravel(part) for part in (found.y, found.z) if part is not None]
    duals = np.concatenate([np.zeros(0), *parts])
    expected = sum(len(side) for side in (problem.b, problem.h) if side is not None)
    y = model.rows.multipliers(duals)[:m] if len(duals) == expected else None
    return Solution(found.x, y, outcome, message)


def _as_qpsolvers(name: str, model: Model) -> qpsolvers.Problem:
    def stored(matrix: sparse.csc_matrix) -> Any:
        return sparse.csc_matrix(matrix) if name in qpsolvers.sparse_solvers else matrix.toarray()

    hessian = model.upper_hessian + sparse.triu(model.upper_hessian, 1).T
    matrix, sides = model.rows.one_sided()
    split = np.count_nonzero(model.rows.equal)
    data: dict[str, Any] = {}
    if split > 0:
        data |= {"A": stored(matrix[:split]), "b": sides[:split]}
    if split < len(sides):
        data |= {"G": stored(matrix[split:]), "h": sides[split:]}
    for key, bound in (("lb", model.lower), ("ub", model.upper)):
        if np.isfinite(bound).any():
            data[key] = np.array(bound)
    return qpsolvers.Problem(stored(hessian), model.cost, **data)


def _settings(name: str, budget: Budget) -> Settings:
    """Each back end's names for the tolerances, the time limit and the number of threads."""
    tol, relative = budget.tol, relative_tolerance(budget)
    seconds = float(np.clip(budget.seconds_left(), 1e-9, 1e9))
    residuals = {"eps_abs": tol, "eps_rel": relative}
    gap = {"check_duality_gap": True, "eps_duality_gap_abs": tol, "eps_duality_gap_rel": relative}
    conic = {"feastol": tol, "abstol": tol, "reltol": relative}
    pivoting = float(np.clip(tol, 1e-9, 1e-2))
    known: dict[str, Settings] = {
        "cvxopt": conic,
        "kvxopt": conic,
        "ecos": conic | {"reltol": relative or 1e-16},
        "daqp": {"primal_tol": tol},
        "gurobi": {"FeasibilityTol": pivoting, "OptimalityTol": pivoting}
        | {"TimeLimit": seconds, "Threads": 1},
        "proxqp": residuals | gap,
        "qpalm": residuals | {"time_limit": seconds},
        "qpoases": {"time_limit": seconds},
        "scs": residuals | {"time_limit_secs": seconds},
    }
    return known.get(name, {})


def _parse_options(given: Mapping[str, Any]) -> Settings:
    return {name: _typed(value) for name, value in given.items()}


def _typed(value: object) -> object:
    """A number or a truth value, where text from the command line spells one."""
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value)
    return {"true": True, "false": False}.get(value.lower(), value)
