"""IPOPT through cyipopt, with exact sparse Hessians unless an option says otherwise."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import cyipopt
import numpy as np

from pasabench.arrays import Indices, Vector, row_numbers
from pasabench.problems.problem import Problem
from pasabench.record import Scalar
from pasabench.solvers.adapters.ipopt_options import QUIET, parse_options
from pasabench.solvers.base import Budget, Outcome, Solution, Solver

# By IPOPT's ApplicationReturnStatus; any other code is an error.
_OUTCOMES = {
    0: Outcome.CONVERGED,
    1: Outcome.CONVERGED,
    2: Outcome.INFEASIBLE,
    3: Outcome.STALLED,
    4: Outcome.UNBOUNDED,
    6: Outcome.CONVERGED,
    -1: Outcome.ITERATION_LIMIT,
    -4: Outcome.TIME_LIMIT,
    -5: Outcome.TIME_LIMIT,
}
_OUT_OF_MEMORY = -102
_OUT_OF_WALL_TIME = -5
_LOG_COLUMNS = ("iteration", "objective", "primal", "dual", "barrier")


class _Progress:
    """Counts and logs iterations, and keeps a callback's exception, which IPOPT would drop."""

    def __init__(self, budget: Budget) -> None:
        self.log = budget.log
        self.iterations = 0
        self.error: BaseException | None = None

    def guard(self, callback: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(*arguments: Any) -> Any:
            try:
                if self.error is None:
                    return callback(*arguments)
            except BaseException as error:
                self.error = error
            raise cyipopt.CyIpoptEvaluationError

        return guarded

    def intermediate(self, _mode: int, *values: float) -> bool:
        self.iterations = int(values[0])
        try:
            if self.log:
                self.log(dict(zip(_LOG_COLUMNS, values, strict=False)))
        except BaseException as error:
            self.error = error
        return self.error is None


def solve(problem: Problem, options: dict[str, Scalar], budget: Budget) -> Solution:
    settings = _settings(problem, budget) | options
    progress = _Progress(budget)
    callbacks = _callbacks(problem, progress, settings["hessian_approximation"] == "exact")
    bounds = (problem.lower, problem.upper, problem.con_lower, problem.con_upper)
    model = cyipopt.Problem(problem.n, problem.m, callbacks, *map(np.array, bounds))
    try:
        for name, value in settings.items():
            model.add_option(name, value)
        x, info = model.solve(np.array(problem.x0))
    finally:
        model.close()
    if progress.error:
        raise progress.error
    message = info["status_msg"].decode()
    if info["status"] == _OUT_OF_WALL_TIME:  # cyipopt has no words for it.
        message = "Maximum wallclock time exceeded."
    if info["status"] == _OUT_OF_MEMORY:
        raise MemoryError(message)
    outcome = _OUTCOMES.get(info["status"], Outcome.ERROR)
    return Solution(x, info["mult_g"], outcome, message, progress.iterations)


def _settings(problem: Problem, budget: Budget) -> dict[str, Scalar]:
    # `tol` alone applies to IPOPT's scaled problem, so the unscaled tolerances are set too.
    tolerances = ("tol", "acceptable_tol", "dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
    is_linear = bool(problem.linear_rows.all())
    is_quadratic = is_linear and problem.objective_type != "general"
    return {
        **QUIET,
        **dict.fromkeys(tolerances, float(budget.tol)),
        # With constraints the check is relative, so a run stuck above `dual_inf_tol` may pass it.
        "acceptable_dual_inf_tol": 1e10 if problem.m else float(budget.tol),
        "bound_relax_factor": min(1e-8, budget.tol / 100),
        "max_iter": 1_000_000,
        "max_wall_time": float(np.clip(budget.seconds_left(), 1e-9, 1e20)),
        # MUMPS can crash on a matrix that is not finite.
        "check_derivatives_for_naninf": "yes",
        "hessian_approximation": "exact" if problem.has_hessian else "limited-memory",
        "jac_c_constant": "yes" if is_linear else "no",
        "jac_d_constant": "yes" if is_linear else "no",
        "hessian_constant": "yes" if is_quadratic else "no",
    }


def _callbacks(problem: Problem, progress: _Progress, with_hessian: bool) -> SimpleNamespace:
    evaluator = problem.evaluator
    jacobian_places = _coordinates(*evaluator.jacobian_pattern())
    callbacks = SimpleNamespace(
        objective=progress.guard(evaluator.objective),
        gradient=progress.guard(evaluator.gradient),
        constraints=progress.guard(evaluator.constraints),
        jacobian=progress.guard(evaluator.jacobian_values),
        jacobianstructure=lambda: jacobian_places,
        intermediate=progress.intermediate,
    )
    if with_hessian:
        hessian_places = _coordinates(*evaluator.hessian_pattern())
        callbacks.hessian = progress.guard(evaluator.hessian_values)
        callbacks.hessianstructure = lambda: hessian_places
    if problem.m and not len(jacobian_places[0]):
        # IPOPT refuses constraints without a Jacobian entry, so it is given a zero.
        jacobian_places = (np.zeros(1, np.int32), np.zeros(1, np.int32))
        callbacks.jacobian = _single_zero
    return callbacks


def _single_zero(_x: Vector) -> Vector:
    return np.zeros(1)


def _coordinates(indptr: Indices, columns: Indices) -> tuple[Indices, Indices]:
    return row_numbers(indptr), columns


SOLVER = Solver(
    solve, parse_options=parse_options, version=".".join(map(str, cyipopt.IPOPT_VERSION))
)
