"""IPOPT through its C interface, with exact sparse Hessians unless an option says otherwise."""

from dataclasses import replace
from functools import partial

from pasabench.problems.problem import Problem
from pasabench.record import Scalar
from pasabench.solvers.adapters import ipopt_conventions as conventions
from pasabench.solvers.adapters.ipopt.builds import chosen_build
from pasabench.solvers.adapters.ipopt.model import QUIET, Model
from pasabench.solvers.adapters.ipopt.options import parse_options, self_description
from pasabench.solvers.adapters.qp.model import QUADRATIC_CLASSES, convexity_refusal
from pasabench.solvers.adapters.shared import Call, calling_solver
from pasabench.solvers.base import Budget, Solution

# MUMPS can crash on a matrix that is not finite.
_SAFE: dict[str, Scalar] = {"check_derivatives_for_naninf": "yes"}


def _prepare(problem: Problem, options: dict[str, Scalar], budget: Budget) -> Call:
    settings = QUIET | _SAFE | conventions.settings(problem, options, budget)
    model = Model(problem, settings["hessian_approximation"] == "exact", budget.log)
    model.configure(settings)
    return Call(model.solve, partial(_read, model))


def _read(model: Model, status: int) -> Solution:
    outcome, message = conventions.ending(status)
    z = model.z_upper - model.z_lower
    return Solution(model.x, model.y, outcome, message, model.callbacks.iterations, z=z)


_VERSION, _LINEAR_SOLVER = self_description()
SOLVER = calling_solver(
    _prepare,
    parse_options=parse_options,
    version=_VERSION,
    refusal=conventions.refusal,
    build={"version": _VERSION, "linear solver": _LINEAR_SOLVER, "source": chosen_build().source},
)
CONVEX_SOLVER = replace(
    SOLVER,
    classes=QUADRATIC_CLASSES,
    refusal=lambda problem: convexity_refusal(problem) or conventions.refusal(problem),
)
"""For Mehrotra's method, which has no safeguard beyond LPs and convex QPs."""
