"""Uno, by default as filterSQP: a trust-region filter SQP method on the QP solver BQPD."""

import json
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from itertools import count
from typing import Any

import numpy as np

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.problems.problem import Problem
from pasabench.record import Scalar
from pasabench.solvers.adapters.guard import Guard
from pasabench.solvers.adapters.shared import (
    Call,
    calling_solver,
    coordinates,
    import_optional,
    readings,
    time_limit,
    trivial_problem,
)
from pasabench.solvers.base import Budget, Log, Outcome, Solution

unopy = import_optional("unopy", "unopy")

# By the status of the point, and failing that by the status of the run.
_OUTCOMES = {
    "FEASIBLE_KKT_POINT": Outcome.CONVERGED,
    "FEASIBLE_FJ_POINT": Outcome.STALLED,
    "FEASIBLE_SMALL_STEP": Outcome.STALLED,
    "INFEASIBLE_SMALL_STEP": Outcome.STALLED,
    "INFEASIBLE_STATIONARY_POINT": Outcome.INFEASIBLE,
    "DIVERGING_ITERATE": Outcome.UNBOUNDED,
    "UNBOUNDED_OBJECTIVE": Outcome.UNBOUNDED,
    "ITERATION_LIMIT": Outcome.ITERATION_LIMIT,
    "TIME_LIMIT": Outcome.TIME_LIMIT,
}
_PROBLEM_TYPES = {"linear": unopy.PROBLEM_LINEAR, "quadratic": unopy.PROBLEM_QUADRATIC}


def _prepare(problem: Problem, options: dict[str, Scalar], budget: Budget) -> Call:
    settings, solver, guard = _settings(problem, budget) | options, unopy.UnoSolver(), Guard()
    solver.set_preset(settings.pop("preset"))
    for name, value in settings.items():
        solver.set_option(name, value)
    if budget.log:
        solver.set_termination_callback(guard(_logger(budget.log)))
    model = _model(problem, guard, settings.get("hessian_model", "exact") == "exact")

    def run() -> Any:
        with guard:
            return solver.optimize(model)

    return Call(run, lambda result: _read(problem, result))


def _settings(problem: Problem, budget: Budget) -> dict[str, Scalar]:
    residuals = ("stationarity", "primal_infeasibility", "complementarity")
    kinds = ("primal", "dual", "acceptable", *(f"tight_unscaled_{name}" for name in residuals))
    return {
        "preset": "filtersqp",
        **{f"{kind}_tolerance": float(budget.tol) for kind in kinds},
        # The check's norm. The preset's 2-norm would ask for more.
        "residual_norm": "INF",
        "max_iterations": 1_000_000,
        "time_limit": time_limit(budget),
        "logger": "SILENT",
        **({} if problem.has_hessian else {"hessian_model": "LBFGS"}),
    }


def _model(problem: Problem, guard: Guard, with_hessian: bool) -> Any:
    """The evaluator writes straight into Uno's arrays."""
    evaluator = problem.evaluator

    def hessian(x: Vector, weight: float, y: Vector, values: Vector) -> None:
        evaluator.hessian_values(x, y, weight, values)

    kind = _PROBLEM_TYPES.get(problem.objective_type) if problem.linear_rows.all() else None
    bounds = (problem.lower.tolist(), problem.upper.tolist())
    kind = kind or unopy.PROBLEM_NONLINEAR
    model = unopy.Model(kind, problem.n, *bounds, unopy.ZERO_BASED_INDEXING)
    model.set_objective(unopy.MINIMIZE, guard(evaluator.objective), guard(evaluator.gradient))
    if problem.m:
        rows, columns = (part.tolist() for part in coordinates(evaluator.jacobian_pattern()))
        sides = (problem.con_lower.tolist(), problem.con_upper.tolist())
        jacobian = (len(rows), rows, columns, guard(evaluator.jacobian_values))
        model.set_constraints(problem.m, guard(evaluator.constraints), *sides, *jacobian)
    if with_hessian:
        rows, columns = (part.tolist() for part in coordinates(evaluator.hessian_pattern()))
        model.set_lagrangian_hessian(len(rows), unopy.LOWER_TRIANGLE, rows, columns, guard(hessian))
    model.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
    model.set_initial_primal_iterate(problem.x0.tolist())
    return model


def _logger(log: Log) -> Any:
    iterations = count(1)

    def never_stop(*state: Any) -> bool:
        residuals = zip(("primal", "dual", "complementarity"), state[-3:], strict=True)
        log({"iteration": next(iterations), **dict(residuals)})
        return False

    return never_stop


def _read(problem: Problem, result: Any) -> Solution:
    if result.optimization_status.name == "USER_INTERRUPTION":
        raise KeyboardInterrupt
    status = result.solution_status.name
    if status == "NOT_OPTIMAL":
        status = result.optimization_status.name
    x, y = np.array(result.primal_solution), np.array(result.constraint_dual_solution)
    z = np.add(result.lower_bound_dual_solution, result.upper_bound_dual_solution)
    outcome, n = _OUTCOMES.get(status, Outcome.ERROR), problem.n
    return Solution(x[:n], y[: problem.m], outcome, status, result.number_iterations, z=z[:n])


def _parse_options(given: Mapping[str, Any]) -> dict[str, Scalar]:
    options = {name: _accepted(name, str(value)) for name, value in given.items()}
    if any(isinstance(value, str) for value in options.values()):
        _require_usable(json.dumps(options))
    return options


@cache
def _require_usable(options: str) -> None:
    """Uno reads its ingredients' names only when it starts, and crashes on an unknown one."""
    script = f"import sys, {__name__} as uno; uno._try_options(sys.argv[1])"
    if subprocess.run([sys.executable, "-c", script, options], capture_output=True).returncode:
        raise InputError(f"Uno cannot start with {options}. See the options of Uno.")


def _try_options(options: str) -> None:
    result = _prepare(trivial_problem(), json.loads(options), Budget(1e-6, time_limit=1)).run()
    sys.exit(result.optimization_status.name == "EVALUATION_ERROR")


@cache
def _accepted(name: str, text: str) -> Scalar:
    """The value in the type that Uno takes for this option."""
    solver = unopy.UnoSolver()
    if name == "preset":
        try:
            solver.set_preset(text)
        except RuntimeError:
            raise InputError(f'Uno has no preset "{text}". Try filtersqp or ipopt.') from None
    try:
        for value in readings(text, (int, float, bool, str)):
            with suppress(TypeError):
                solver.set_option(name, value)
                return value
    except KeyError:
        raise InputError(f'unknown option "{name}". See the options of Uno.') from None
    raise InputError(f'option "{name}" cannot be {text}. See the options of Uno.')


_VERSION = unopy.current_uno_version()
SOLVER = calling_solver(
    _prepare,
    parse_options=_parse_options,
    version=_VERSION,
    build={"version": _VERSION, "source": f"unopy {metadata.version('unopy')}"},
)
