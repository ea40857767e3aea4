"""Any back end of qpsolvers, through the interface of qpsolvers."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np
import qpsolvers
from scipy import sparse

from pasabench.solvers.adapters.qp.model import Model, Settings, convex_solver, relative_tolerance
from pasabench.solvers.adapters.shared import Call, time_limit
from pasabench.solvers.base import Budget, Outcome, Solution, Solver

_DISTRIBUTIONS = {"proxqp": "proxsuite", "gurobi": "gurobipy", "copt": "coptpy"}


def make_solver(name: str) -> Solver:
    """Its options go to the back end as they are."""
    return convex_solver(partial(prepare, name), parse_options, version(name))


def version(name: str) -> str:
    try:
        own = metadata.version(_DISTRIBUTIONS.get(name, name))
    except metadata.PackageNotFoundError:
        own = "unknown"
    return f"{own} (qpsolvers {qpsolvers.__version__})"


def prepare(name: str, model: Model, options: Settings, budget: Budget) -> Call:
    problem, settings = _as_qpsolvers(name, model), tolerances(name, budget) | options

    def run() -> tuple[qpsolvers.Solution | None, object]:
        """The answer, and the back end's last remark."""
        try:
            with warnings.catch_warnings(record=True, action="always") as remarks:
                found = qpsolvers.solve_problem(problem, solver=name, **settings)
        except qpsolvers.ProblemError as error:  # such as a Hessian that is not definite
            return None, error
        return found, remarks[-1].message if remarks else "not found"

    return Call(run, lambda returned: _read(model, *returned))


def _read(model: Model, found: qpsolvers.Solution | None, remark: object) -> Solution:
    if found is None:
        return Solution(None, outcome=Outcome.UNSUPPORTED, message=str(remark))
    ending = (Outcome.CONVERGED, "found") if found.found else (Outcome.STALLED, str(remark))
    parts = [np.ravel(part) for part in (found.y, found.z) if part is not None]
    duals = np.concatenate([np.zeros(0), *parts])
    expected = sum(len(side) for side in (found.problem.b, found.problem.h) if side is not None)
    if len(duals) != expected:
        return Solution(found.x, None, *ending)
    z = None
    if found.z_box is not None and np.size(found.z_box) == len(model.cost):
        z = np.ravel(found.z_box)
    return Solution(found.x, model.rows.multipliers(duals), *ending, z=z)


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


def tolerances(name: str, budget: Budget) -> Settings:
    """Each back end's names for the tolerances, the time limit and the number of threads."""
    tol, relative = budget.tol, relative_tolerance(budget)
    seconds = time_limit(budget)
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


def parse_options(given: Mapping[str, Any]) -> Settings:
    return {name: _typed(value) for name, value in given.items()}


def _typed(value: object) -> object:
    """A number or a truth value, where text from the command line spells one."""
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value)
    return {"true": True, "false": False}.get(value.lower(), value)
