"""POUNCE: a port of IPOPT to Rust, and an interior-point method of its own for convex programs."""

import os
from collections.abc import Mapping
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from pasabench.errors import InputError
from pasabench.problems.problem import Problem
from pasabench.record import Scalar
from pasabench.solvers.adapters import ipopt_conventions as conventions
from pasabench.solvers.adapters.guard import Guard
from pasabench.solvers.adapters.qp.model import QUADRATIC_CLASSES, Model, convexity_refusal
from pasabench.solvers.adapters.shared import (
    Call,
    calling_solver,
    coordinates,
    import_optional,
    native_output_dropped,
    readings,
    time_limit,
    trivial_problem,
)
from pasabench.solvers.base import Budget, Log, Outcome, Solution

# Nothing else holds its factorization to one thread.
os.environ["FERAL_PARALLEL"] = "0"
pounce = import_optional("pounce", "pounce-solver")

_CONVEX_OUTCOMES = {
    "optimal": Outcome.CONVERGED,
    "optimal_inaccurate": Outcome.STALLED,
    "numerical_failure": Outcome.STALLED,
    "primal_infeasible": Outcome.INFEASIBLE,
    "dual_infeasible": Outcome.UNBOUNDED,
    "iteration_limit": Outcome.ITERATION_LIMIT,
    "time_limit": Outcome.TIME_LIMIT,
}
_OPTIONS_OF_BOTH_METHODS = {"tol", "max_iter"}
_LOGGED = ("iter_count", "obj_value", "inf_pr", "inf_du", "mu")


class _Progress:
    """Counts iterations over all attempts, since POUNCE may begin again after a failure."""

    def __init__(self, log: Log | None) -> None:
        self.log = log
        self.attempts = self.earlier_iterations = self.latest_iteration = 0

    def __call__(self, **state: Any) -> bool:
        if state["iter_count"] == 0 and state["alg_mod"] == 0:
            self.attempts += 1
            self.earlier_iterations += self.latest_iteration
        self.latest_iteration = state["iter_count"]
        if self.log:
            values = (state[name] for name in _LOGGED)
            self.log(dict(zip(conventions.LOG_COLUMNS, values, strict=True)))
        return True


def _prepare(problem: Problem, options: dict[str, Scalar], budget: Budget) -> Call:
    """Like POUNCE's own command, this sends LPs and convex QPs to the method made for them."""
    is_program = problem.problem_class in QUADRATIC_CLASSES and not convexity_refusal(problem)
    if is_program and options.keys() <= _OPTIONS_OF_BOTH_METHODS:
        return _prepare_convex(Model.of(problem), options, budget)
    if reason := conventions.refusal(problem):
        return Call(lambda: None, lambda _: Solution(None, None, Outcome.UNSUPPORTED, reason))
    return _prepare_nonlinear(problem, options, budget)


def _prepare_nonlinear(problem: Problem, options: dict[str, Scalar], budget: Budget) -> Call:
    settings = conventions.settings(problem, options, budget)
    guard, progress, x0 = Guard(), _Progress(budget.log), np.array(problem.x0)
    callbacks = _callbacks(problem, guard, settings["hessian_approximation"] == "exact")
    callbacks.intermediate = guard(progress)
    model = _model(problem, callbacks, settings)

    def run() -> Any:
        with guard:
            return model.solve(x0=x0)

    def read(returned: tuple[Any, dict[str, Any]]) -> Solution:
        x, info = returned
        return Solution(
            x,
            info["mult_g"],
            *conventions.ending(info["status"]),
            progress.earlier_iterations + progress.latest_iteration,
            z=info["mult_x_U"] - info["mult_x_L"],
            restarts=max(0, progress.attempts - 1),
        )

    return Call(run, read)


def _callbacks(problem: Problem, guard: Guard, with_hessian: bool) -> SimpleNamespace:
    evaluator = problem.evaluator
    jacobian_places = coordinates(evaluator.jacobian_pattern())
    callbacks = SimpleNamespace(
        objective=guard(evaluator.objective),
        gradient=guard(evaluator.gradient),
        constraints=guard(evaluator.constraints),
        jacobian=guard(evaluator.jacobian_values),
        jacobianstructure=lambda: jacobian_places,
    )
    if with_hessian:
        hessian_places = coordinates(evaluator.hessian_pattern())
        callbacks.hessian = guard(evaluator.hessian_values)
        callbacks.hessianstructure = lambda: hessian_places
    return callbacks


def _model(problem: Problem, callbacks: SimpleNamespace, settings: Mapping[str, Scalar]) -> Any:
    bounds = (problem.lower, problem.upper, problem.con_lower, problem.con_upper)
    model = pounce.Problem(problem.n, problem.m, callbacks, *bounds)
    for name, value in {"print_level": 0, **settings}.items():
        model.add_option(name, value)
    return model


def _prepare_convex(model: Model, options: dict[str, Scalar], budget: Budget) -> Call:
    matrix, sides = model.rows.one_sided()
    split = np.count_nonzero(model.rows.equal)
    rows = (matrix[:split].tocoo(), sides[:split], matrix[split:].tocoo(), sides[split:])
    data = (model.upper_hessian.T.tocoo(), model.cost, *rows, model.lower, model.upper)
    settings = {"tol": budget.tol, "time_limit": time_limit(budget), "max_iter": 1000, **options}

    def read(result: Any) -> Solution:
        y = model.rows.multipliers(np.concatenate([result.y, result.z]))
        outcome, z = _CONVEX_OUTCOMES.get(result.status, Outcome.ERROR), result.z_ub - result.z_lb
        return Solution(result.x, y, outcome, result.status, result.iters, z=z)

    return Call(lambda: pounce.solve_qp(*data, **settings, check_psd=False, qp_presolve=True), read)


def _parse_options(given: Mapping[str, Any]) -> dict[str, Scalar]:
    named = {conventions.ALIASES.get(name, name): value for name, value in given.items()}
    return {name: _accepted(name, str(value)) for name, value in named.items()}


@cache
def _accepted(name: str, text: str) -> Scalar:
    """The value in the type that POUNCE takes for this option. It tells only when it solves."""
    problem, complaints = trivial_problem(), []
    for value in readings({"True": "yes", "False": "no"}.get(text, text)):
        model = _model(problem, _callbacks(problem, Guard(), True), {name: value})
        try:
            with native_output_dropped():
                status = model.solve(x0=np.array(problem.x0))[1]["status_msg"]
        except (RuntimeError, OverflowError) as error:
            complaints.append(str(error).rpartition("Exception message: ")[2])
            continue
        if status != "Invalid_Option":
            return value
        complaints.append("POUNCE does not offer it here.")
    reason = next((words for words in complaints if " is not a" not in words), complaints[0])
    raise InputError(f'option "{name}" cannot be {text}. {reason} See the options of POUNCE.')


SOLVER = calling_solver(
    _prepare,
    parse_options=_parse_options,
    version=pounce.__version__,
    build={
        "version": pounce.__version__,
        "linear solver": "FERAL",
        "source": f"pounce-solver {pounce.__version__}",
    },
)
