"""A solver from the registry, behind SciPy's options, callback and result."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import LbfgsInvHessProduct, OptimizeResult

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.harness.measure.result import Result
from pasabench.harness.measure.run import Run
from pasabench.harness.measure.terms import Terms
from pasabench.harness.minimize.attempts import evaluator_of
from pasabench.harness.minimize.progress import Progress
from pasabench.harness.minimize.rescaling import Units, original_point, rescaled
from pasabench.harness.minimize.settings import Settings, take_limit
from pasabench.harness.minimize.watch import Standstill, Watch
from pasabench.problems.functions import Functions
from pasabench.problems.functions.evaluator import FunctionEvaluator
from pasabench.problems.functions.terms import read_steps, warn
from pasabench.problems.problem import Problem
from pasabench.record import Scalar, Status
from pasabench.solvers.base import Outcome, Solution, Solver
from pasabench.solvers.registry import NamedSolver, resolve

_SCIPY_STOPPING_TESTS = {
    *("ftol", "xtol", "fatol", "xatol", "xrtol", "catol", "barrier_tol", "feasibility_tol"),
    *("final_tr_radius", "f_target"),
}
_FEASIBLE_METHODS = ("pasa", "npasa")
"""The names, up to a hyphen, of the solvers whose every point meets the linear constraints."""
_OUTCOMES = {
    Status.SOLVED: Outcome.CONVERGED,
    Status.INFEASIBLE: Outcome.INFEASIBLE,
    Status.UNBOUNDED: Outcome.UNBOUNDED,
    Status.ITERATION_LIMIT: Outcome.ITERATION_LIMIT,
    Status.TIME_LIMIT: Outcome.TIME_LIMIT,
}
_MOST_GRADIENTS, _MOST_GRADIENT_ENTRIES = 50, 5_000_000
_LARGEST_DENSE_INVERSE = 1000
_SHORTEST_MOVE = 1e-6


class NamedMethod:
    def __init__(
        self,
        name: Any,
        functions: Functions,
        tol: float | None,
        options: dict[str, Any],
        callback: Callable[..., Any] | None,
    ) -> None:
        n = len(functions.x0)
        self.settings = Settings.take(options, options.pop("tol", tol))
        steps = read_steps(options.pop("eps", None), options.pop("finite_diff_rel_step", None), n)
        self.steps = replace(steps, forward=True)
        self.progress = Progress(callback, take_limit(options, "maxfun", "maxfev"))
        self._prints = any([options.pop("disp", False), options.pop("verbose", False)])
        self._iterates: list[Vector] | None = [] if options.pop("return_all", False) else None
        self._name, self._functions, self._options = name, functions, options
        self._solver: NamedSolver | None = None
        kept = int(np.clip(_MOST_GRADIENT_ENTRIES // n, 3, _MOST_GRADIENTS))
        self._gradients: deque[tuple[Vector, Vector]] = deque(maxlen=kept)

    @property
    def solver_name(self) -> str:
        return self._solver.name if self._solver else ""

    def attempt(
        self, problem: Problem, terms: Terms, tightenings: int, units: Units | None
    ) -> Result:
        self._solver = solver = self._solver or self._choose_solver(problem)
        counts, evaluator = self.progress.counts, evaluator_of(problem)
        if (most := self.settings.most_iterations) is not None:
            solver = replace(solver, given={**solver.given, "max_iterations": most - counts["nit"]})
            _ = solver.options
        before = counts["nit"]
        is_watched = self.progress.may_stop or self._prints or self._iterates is not None
        # The log also counts the iterations of a run that comes to a standstill.
        log = _Log(self, problem) if is_watched or evaluator.is_approximate else None
        run = Run(
            rescaled(problem, units) if units else problem, solver, terms, log, raise_errors=True
        )
        watch = Watch(evaluator, problem.x0)
        evaluator.observer = partial(self._observe, watch, evaluator)
        try:
            result = run.attempt(tightenings)
        except Standstill as standstill:
            evaluator.observer = None
            stalled = Solution(standstill.x, None, Outcome.STALLED, str(standstill))
            return _checked(problem, stalled, terms)
        finally:
            evaluator.observer = None
        counts["nit"] = max(counts["nit"], before + (result.iterations or 0))
        if units and result.x is not None:
            x = original_point(problem, units, result.x)
            outcome = _OUTCOMES.get(result.status, Outcome.STALLED)
            return _checked(problem, Solution(x, None, outcome, f"{outcome} in other units"), terms)
        return result

    def _observe(self, watch: Watch, evaluator: FunctionEvaluator, x: Vector, g: Vector) -> None:
        self._gradients.append((x.copy(), g.copy()))
        self.progress.counts["njev"] += not callable(self._functions.jac)
        if evaluator.is_approximate:
            watch.observe(x)

    def conclude(self, problem: Problem, result: Result) -> tuple[Result, dict[str, Any]]:
        fields: dict[str, Any] = {"optimality": result.dual, "niter": self.progress.counts["nit"]}
        if self._iterates is not None:
            fields["allvecs"] = self._iterates
        if problem.m == 0:
            fields["hess_inv"] = self._inverse_hessian(problem)
        if self._functions.constraints and result.y is not None:
            fields["multipliers"] = _slsqp_multipliers(problem, result.y)
        return result, fields

    def report(self, problem: Problem, row: Mapping[str, Scalar], is_iteration: bool) -> None:
        """Pass on a row of the solver's log, with the point of the latest gradient."""
        if self._prints and row:
            print("  ".join(f"{name}={value}" for name, value in row.items()))
        progress = self.progress
        progress.counts["nit"] += is_iteration
        start = np.clip(problem.x0, problem.lower, problem.upper)
        x = self._gradients[-1][0].copy() if self._gradients else start
        if self._iterates is not None and (is_iteration or not self._iterates):
            self._iterates.append(x.copy())
        if progress.may_stop:
            fun = evaluator_of(problem).call_objective(x.copy())
            nit = progress.counts["nit"]
            progress.latest = OptimizeResult(x=x, fun=fun, niter=nit, **progress.counts)
            if is_iteration:
                progress.iterate(progress.latest)

    def _choose_solver(self, problem: Problem) -> NamedSolver:
        name = self._name or ("pslqp" if problem.problem_class == "nonlinear" else "pasa")
        solver = resolve(name)
        own = {key: value for key, value in self._options.items() if _takes(solver, key, value)}
        is_feasible = solver.name.partition("-")[0] in _FEASIBLE_METHODS
        if self._functions.asks_to_keep_feasible and (
            evaluator_of(problem).estimates_gradients or not is_feasible
        ):
            warn(
                f"keep_feasible is ignored: {solver.name} or its differences may evaluate beyond a"
                ' constraint. Give jac, and use method="pasa" (linear constraints) or'
                ' "trust-constr".'
            )
        return resolve(name, own)

    def _inverse_hessian(self, problem: Problem) -> Any:
        """BFGS over the latest gradients: like SciPy's, a matrix, or with bounds an operator."""
        moves, changes = [], []
        for (x, g), (next_x, next_g) in pairwise(self._gradients):
            if not np.isfinite([x, g, next_x, next_g]).all():
                continue
            move, change = next_x - x, next_g - g
            if move @ change > 0 and np.abs(move).max() > _SHORTEST_MOVE * np.abs(x).max():
                moves.append(move)
                changes.append(change)
        inverse = LbfgsInvHessProduct(*np.reshape([moves, changes], (2, len(moves), problem.n)))
        is_operator = problem.has_bounds or problem.n > _LARGEST_DENSE_INVERSE
        return inverse if is_operator else inverse.todense()


class _Log:
    """Reports the start, and then each row. A row with the number 0 is no iteration."""

    def __init__(self, method: NamedMethod, problem: Problem) -> None:
        self._method, self._problem = method, problem
        self._number: Scalar = 0
        method.report(problem, {}, False)

    def __call__(self, row: Mapping[str, Scalar]) -> None:
        is_iteration = row.get("iteration") != self._number
        self._number = row.get("iteration", self._number)
        self._method.report(self._problem, row, is_iteration)


def _checked(problem: Problem, solution: Solution, terms: Terms) -> Result:
    solver = NamedSolver("check", Solver(lambda *_: solution))
    return Run(problem, solver, terms, raise_errors=True).attempt()


def _takes(solver: NamedSolver, key: str, value: Any) -> bool:
    """Warns of an option that the solver does not know. An invalid value is left for later."""
    try:
        solver.solver.parse_options({key: value})
    except InputError as error:
        if key == "norm" and isinstance(value, Real):
            warn(f'{solver.name} ignores SciPy\'s option "norm". The check uses the largest entry.')
            return False
        if str(error).startswith("unknown option"):
            hint = "Set the accuracy with tol." if key in _SCIPY_STOPPING_TESTS else error
            warn(f'{solver.name} ignores the option "{key}". {str(hint).split(". ", 1)[-1]}')
            return False
    return True


def _slsqp_multipliers(problem: Problem, y: Vector) -> Vector:
    """In SLSQP's order and signs: the equalities, then each block's lower and upper sides."""
    lower, upper = problem.con_lower, problem.con_upper
    ends = np.cumsum([block.size for block in evaluator_of(problem).blocks])
    blocks = np.split(np.arange(problem.m), ends[:-1])
    parts = [-y[lower == upper]]
    for block in sorted(blocks, key=lambda rows: bool((lower == upper)[rows].any())):
        rows = block[(lower < upper)[block]]
        parts.append(np.maximum(0, -y[rows[np.isfinite(lower[rows])]]))
        parts.append(np.maximum(0, y[rows[np.isfinite(upper[rows])]]))
    return np.concatenate(parts)
