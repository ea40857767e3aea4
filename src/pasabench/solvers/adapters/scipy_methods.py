"""SciPy's L-BFGS-B, trust-constr and SLSQP, each with the best derivatives that it can use."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
import scipy
from scipy.optimize import (
    BFGS,
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    minimize,
)
from scipy.sparse.linalg import LinearOperator

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.adapters.shared import Call, calling_solver, coordinates, count_equations
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.options import Options, option

_DENSE_UP_TO = 50
"""Up to this n + m, trust-constr is faster with dense matrices."""


@dataclass(frozen=True)
class ScipyOptions(Options):
    max_iterations: int = option(1_000_000, "The iteration limit.", at_least=1, below=2**31)


@dataclass(frozen=True)
class LbfgsbOptions(ScipyOptions):
    maxcor: int = option(10, "The number of stored correction pairs.", at_least=1)
    maxls: int = option(50, "The most trials of one line search.", at_least=1)


class _OutOfTime(Exception):
    def __init__(self, solution: Solution) -> None:
        self.solution = solution


def _prepare_lbfgsb(problem: Problem, options: LbfgsbOptions, budget: Budget) -> Call:
    settings = {
        "gtol": budget.tol,
        "ftol": 0.0,  # The default stops on a small decrease, far from a stationary point.
        "maxcor": options.maxcor,
        "maxls": options.maxls,
        "maxiter": options.max_iterations,
        "maxfun": 2**31 - 1,
    }

    def read(result: OptimizeResult) -> Solution:
        return _solution(result, None, {0: Outcome.CONVERGED, 1: Outcome.ITERATION_LIMIT})

    functions: dict[str, Any] = {"fun": problem.evaluator.objective_gradient, "jac": True}
    return _call(problem, budget, read, method="L-BFGS-B", options=settings, **functions)


def _prepare_trust_constr(problem: Problem, options: ScipyOptions, budget: Budget) -> Call:
    evaluator, linear = problem.evaluator, problem.linear_rows.all()
    # Its dense factorization refuses more equations than variables, and its sparse one does not.
    is_dense = problem.n + problem.m <= _DENSE_UP_TO and count_equations(problem) <= problem.n
    jacobian = _dense_jacobian(problem) if is_dense else problem.jacobian

    def constraint_hessian(x: Vector, y: Vector) -> LinearOperator:
        def product(v: Vector) -> Vector:
            return evaluator.hessian_product(x, y, v.ravel(), 0.0)

        return LinearOperator((problem.n, problem.n), product, dtype=float)

    constraints: list[LinearConstraint | NonlinearConstraint] = []
    if problem.m and linear:
        matrix = jacobian(problem.x0)
        offset = problem.constraints(problem.x0) - matrix @ problem.x0
        sides = (problem.con_lower - offset, problem.con_upper - offset)
        constraints.append(LinearConstraint(matrix, *sides))
    elif problem.m:
        sides = (problem.con_lower, problem.con_upper)
        derivatives = (jacobian, constraint_hessian if problem.has_hessian else BFGS())
        constraints.append(NonlinearConstraint(problem.constraints, *sides, *derivatives))
    settings = {
        "gtol": 0.0,  # It would stop while the barrier is still large.
        "xtol": budget.tol / 1e4,
        "barrier_tol": budget.tol / 100,
        "maxiter": options.max_iterations,
        "sparse_jacobian": not is_dense,
    }

    def has_converged(state: OptimizeResult) -> bool:
        """The test of `gtol`, once the barrier is small as well."""
        errors = (state.optimality, state.constr_violation, state.get("barrier_parameter", 0))
        return all(error < budget.tol for error in errors)

    def read(result: OptimizeResult) -> Solution:
        if has_converged(result):
            result.update(status=1, message="`gtol` termination condition is satisfied.")
        outcomes = {0: Outcome.ITERATION_LIMIT, 1: Outcome.CONVERGED, 2: Outcome.CONVERGED}
        solution = _solution(result, result.v[0] if problem.m else None, outcomes)
        return replace(solution, z=result.v[-1]) if problem.has_bounds else solution

    second_order: dict[str, Any] = {"hess": BFGS()}
    if problem.has_hessian:
        second_order = {"hessp": lambda x, v: evaluator.hessian_product(x, None, v)}

    return _call(
        problem,
        budget,
        read,
        has_converged,
        method="trust-constr",
        fun=evaluator.objective,
        jac=evaluator.gradient,
        constraints=constraints,
        options=settings,
        **second_order,
    )


def _prepare_slsqp(problem: Problem, options: ScipyOptions, budget: Budget) -> Call:
    lower, upper = problem.con_lower, problem.con_upper
    equal = np.flatnonzero(lower == upper)
    above = np.flatnonzero(np.isfinite(lower) & (lower != upper))
    below = np.flatnonzero(np.isfinite(upper) & (lower != upper))
    # SLSQP wants sign * (c - side) = 0 on the first rows and >= 0 on the others.
    rows = np.concatenate([equal, above, below])
    signs = np.where(np.arange(len(rows)) < len(equal) + len(above), 1.0, -1.0)
    sides = np.where(signs > 0, lower[rows], upper[rows])
    all_rows = _dense_jacobian(problem)

    def constraint(kind: str, part: slice) -> dict[str, Any]:
        def values(x: Vector) -> Vector:
            return signs[part] * (problem.constraints(x)[rows[part]] - sides[part])

        def jacobian(x: Vector) -> Vector:
            return signs[part, None] * all_rows(x)[rows[part]]

        return {"type": kind, "fun": values, "jac": jacobian}

    def read(result: OptimizeResult) -> Solution:
        # Its multipliers belong to the point before the last step, so the check fits them.
        outcomes = {0: Outcome.CONVERGED, 8: Outcome.STALLED, 9: Outcome.ITERATION_LIMIT}
        return _solution(result, None, outcomes, otherwise=Outcome.ERROR)

    parts = {"eq": slice(len(equal)), "ineq": slice(len(equal), None)}
    return _call(
        problem,
        budget,
        read,
        method="SLSQP",
        fun=problem.evaluator.objective,
        jac=problem.evaluator.gradient,
        constraints=[constraint(kind, part) for kind, part in parts.items() if len(rows[part])],
        # `ftol` bounds the change in f, which is of second order in the gradient.
        options={"ftol": budget.tol / 1e4, "maxiter": options.max_iterations},
    )


def _dense_jacobian(problem: Problem) -> Callable[[Vector], Vector]:
    places = coordinates(problem.evaluator.jacobian_pattern())

    def jacobian(x: Vector) -> Vector:
        dense = np.zeros((problem.m, problem.n))
        dense[places] = problem.evaluator.jacobian_values(x)
        return dense

    return jacobian


def _call(
    problem: Problem,
    budget: Budget,
    read: Callable[[OptimizeResult], Solution],
    has_converged: Callable[[OptimizeResult], bool] | None = None,
    **arguments: Any,
) -> Call:
    iterations, deadline = 0, math.inf

    def after_iteration(intermediate_result: OptimizeResult) -> None:
        nonlocal iterations
        iterations += 1
        if budget.log:
            budget.log({"iteration": iterations, "objective": float(intermediate_result.fun)})
        if has_converged and has_converged(intermediate_result):
            raise StopIteration
        if perf_counter() >= deadline:
            x = intermediate_result.x
            raise _OutOfTime(Solution(x, None, Outcome.TIME_LIMIT, iterations=iterations))

    bounds = Bounds(problem.lower.copy(), problem.upper.copy()) if problem.has_bounds else None
    x0 = np.clip(problem.x0, problem.lower, problem.upper)

    def run() -> OptimizeResult | Solution:
        nonlocal deadline
        deadline = perf_counter() + budget.time_limit
        try:
            with warnings.catch_warnings(action="ignore"):
                return minimize(x0=x0, bounds=bounds, callback=after_iteration, **arguments)
        except _OutOfTime as stop:
            return stop.solution

    return Call(run, lambda found: found if isinstance(found, Solution) else read(found))


def _slsqp_refusal(problem: Problem) -> str:
    """SLSQP says the same, but overruns its workspace first."""
    too_many = count_equations(problem) > problem.n
    return "More equality constraints than independent variables" if too_many else ""


def _solution(
    result: OptimizeResult,
    y: Vector | None,
    outcomes: Mapping[int, Outcome],
    otherwise: Outcome = Outcome.STALLED,
) -> Solution:
    # With every variable fixed, SciPy runs no method and gives no status.
    outcome = outcomes.get(result.get("status", 0 if result.success else -1), otherwise)
    return Solution(result.x, y, outcome, str(result.message), result.get("nit", 0))


LBFGSB = calling_solver(
    _prepare_lbfgsb,
    classes=("unconstrained", "bound"),
    parse_options=LbfgsbOptions.parse,
    version=scipy.__version__,
)
TRUST_CONSTR = calling_solver(
    _prepare_trust_constr, parse_options=ScipyOptions.parse, version=scipy.__version__
)
SLSQP = calling_solver(
    _prepare_slsqp,
    parse_options=ScipyOptions.parse,
    version=scipy.__version__,
    refusal=_slsqp_refusal,
)
