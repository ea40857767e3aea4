"""`scipy.optimize.minimize` with our solvers and our check."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pasabench.errors import InputError
from pasabench.harness.measure.solve import Result, Run, Terms
from pasabench.problems.functions import FunctionEvaluator, make_problem
from pasabench.problems.problem import Problem
from pasabench.record import Scalar, Status
from pasabench.solvers.registry import NamedSolver, resolve

# 0, 1 and 99 mean what they do in SciPy.
_STATUS_CODES = {
    Status.SOLVED: 0,
    Status.ITERATION_LIMIT: 1,
    Status.INACCURATE: 2,
    Status.INFEASIBLE: 3,
    Status.UNBOUNDED: 4,
    Status.TIME_LIMIT: 5,
}
_OTHER_FAILURE, _STOPPED_BY_CALLBACK = 6, 99


class _CallbackStop(Exception):
    """Stands for the callback's StopIteration, which a generator on the way would mangle."""


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimize as SciPy does. `success` is the verdict of the check, not of the solver.

    `method` is a solver's name; by default `pasa`, or `pslqp` with nonlinear constraints.
    `options` holds the solver's own, and `maxiter`, `gtol`, `disp` and `time_limit`.
    """
    calls: Counter[str] = Counter()
    problem = make_problem(
        _counted(fun, calls),
        x0,
        args=args,
        jac=jac,
        hess=hess,
        hessp=hessp,
        bounds=bounds,
        constraints=constraints,
    )
    own = dict(options or {})
    terms = Terms(own.pop("gtol", 1e-6 if tol is None else tol), own.pop("time_limit", math.inf))
    monitor = _Monitor(problem, callback, bool(own.pop("disp", False)))
    solver = _choose_solver(problem, method, own)
    log = monitor if callback or monitor.prints else None
    try:
        result = Run(problem, solver, terms, log, raise_errors=True).checked()
    except _CallbackStop:
        return monitor.state(
            success=False, status=_STOPPED_BY_CALLBACK, message="`callback` raised `StopIteration`."
        )
    if result.status == Status.UNSUPPORTED:
        raise InputError(
            f"{solver.name}: {result.solver_status}. State linear constraints as a"
            ' LinearConstraint, or use method="pslqp" or "ipopt".'
        )
    return _as_optimize_result(problem, result, calls["fun"])


def _counted(fun: Any, calls: Counter[str]) -> Any:
    def counted(*arguments: Any) -> Any:
        calls["fun"] += 1
        return fun(*arguments)

    return counted if callable(fun) else fun


def _choose_solver(problem: Problem, method: str | None, options: dict[str, Any]) -> NamedSolver:
    if (limit := options.pop("maxiter", None)) is not None:
        options["max_iterations"] = limit
    if str(method).lower() == "l-bfgs-b":
        method = "lbfgsb"
    return resolve(method or ("pslqp" if problem.problem_class == "nonlinear" else "pasa"), options)


class _Monitor:
    """Turns the iteration log into SciPy's callback, at the point of the latest gradient."""

    def __init__(self, problem: Problem, callback: Callable[..., Any] | None, prints: bool) -> None:
        assert isinstance(problem.evaluator, FunctionEvaluator)
        self.evaluator, self.callback, self.prints = problem.evaluator, callback, prints
        self.iterations = 0
        self.wants_result = self.wants_state = False
        with suppress(TypeError, ValueError):
            parameters = inspect.signature(callback).parameters.values() if callback else ()
            self.wants_result = [each.name for each in parameters] == ["intermediate_result"]
            required = sum(
                each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD
                for each in parameters
            )
            self.wants_state = required == 2

    def __call__(self, row: Mapping[str, Scalar]) -> None:
        self.iterations += 1
        if self.prints:
            print("  ".join(f"{name}={value}" for name, value in row.items()))
        try:
            if self.callback and self.wants_result:
                self.callback(intermediate_result=self.state())
            elif self.callback and self.wants_state:
                if self.callback((state := self.state()).x, state):
                    raise StopIteration
            elif self.callback:
                self.callback(self.evaluator.last_gradient_point.copy())
        except StopIteration:
            raise _CallbackStop from None

    def state(self, **fields: Any) -> OptimizeResult:
        x = self.evaluator.last_gradient_point.copy()
        fun = self.evaluator.call_objective(x.copy())
        return OptimizeResult(x=x, fun=fun, nit=self.iterations, **fields)


def _as_optimize_result(problem: Problem, result: Result, calls: int) -> OptimizeResult:
    x = problem.x0.copy() if result.x is None else result.x
    return OptimizeResult(
        x=x,
        fun=result.objective,
        jac=None if result.x is None else problem.gradient(x),
        y=result.y,
        success=result.status == Status.SOLVED,
        status=_STATUS_CODES.get(result.status, _OTHER_FAILURE),
        message=f"{result.status}: {result.solver_status}",
        nit=result.iterations,
        nfev=calls,
        njev=result.ng,
        nhev=result.nh,
        primal=result.primal,
        dual=result.dual,
        complementarity=result.complementarity,
    )
