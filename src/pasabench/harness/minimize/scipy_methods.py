"""SciPy's own methods: called as the user would call them, and then checked."""

import copy
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from pasabench.harness.measure.result import Result
from pasabench.harness.measure.run import Run
from pasabench.harness.measure.terms import Terms
from pasabench.harness.minimize.attempts import evaluator_of, worst_residual
from pasabench.harness.minimize.progress import TIME_LIMIT, Progress, Stop
from pasabench.harness.minimize.rescaling import Units
from pasabench.harness.minimize.settings import DEFAULT_TOL, Settings
from pasabench.problems.functions import Functions
from pasabench.problems.functions.differences import Steps
from pasabench.problems.functions.terms import Term
from pasabench.problems.problem import Problem
from pasabench.record import Status
from pasabench.solvers.base import Budget, Outcome, Solution, Solver
from pasabench.solvers.registry import NamedSolver

DERIVATIVE_FREE = ("nelder-mead", "powell", "cobyla", "cobyqa")
"""These are chosen for functions that are not smooth, of which the check can say nothing."""

GRADIENT_BASED: dict[str, Mapping[str, float]] = {
    **{
        name: {"gtol": 0.5}
        for name in ("bfgs", "cg", "dogleg", "trust-ncg", "trust-exact", "trust-krylov")
    },
    "newton-cg": {"xtol": 1e-4},
    "l-bfgs-b": {"gtol": 0.5, "ftol": 0},
    "tnc": {"gtol": 1e-2, "ftol": 0, "xtol": 0},
    "slsqp": {"ftol": 1e-8},
    "trust-constr": {"gtol": 1e-4, "xtol": 1e-4, "barrier_tol": 1e-2},
}
"""The tolerances of a later attempt, as multiples of the check's."""

_LIMIT_STATUS = {"tnc": 3, "slsqp": 9, "trust-constr": 0}
_SLSQP_ITERATIONS = 10_000
_PASSED_ON = ("fun", "args", "jac", "hess", "hessp", "constraints")
_VERDICT = ("success", "status", "message", "fun")
_LOUD_OPTIONS = ("disp", "verbose", "iprint")


class ScipyMethod:
    def __init__(
        self,
        name: str,
        functions: Functions,
        bounds: Any,
        tol: float | None,
        options: dict[str, Any],
        callback: Callable[..., Any] | None,
    ) -> None:
        takes_gtol = "gtol" in options and "gtol" in GRADIENT_BASED[name]
        self._options = {"gtol": options["gtol"]} if takes_gtol else {}
        self.settings = Settings.take(options, tol)
        self._options |= options
        self.steps = Steps()
        self.progress = Progress(callback, offers_state=name == "trust-constr")
        self._name, self._functions, self._tol = name, functions, tol
        keep_feasible = getattr(bounds, "keep_feasible", False)
        sides = (side.copy() for side in functions.box)
        self._bounds = None if bounds is None else Bounds(*sides, keep_feasible)
        self._answers: list[OptimizeResult] = []

    def attempt(
        self, problem: Problem, terms: Terms, tightenings: int, units: Units | None
    ) -> Result:
        """SciPy's methods stay in the user's units."""
        solver = NamedSolver(self._name, Solver(self._solve))
        return Run(problem, solver, terms, raise_errors=True).attempt(tightenings)

    def conclude(self, problem: Problem, result: Result) -> tuple[Result, dict[str, Any]]:
        """To SciPy `tol` may bound a change of f or x, so the check vetoes only at its default."""
        if not self._answers:
            return result, {}
        first = self._answers[0]
        if first.success and result.status == Status.INACCURATE:
            is_good = self.settings.terms.tol < worst_residual(result) <= DEFAULT_TOL
            words = first.message if is_good else result.solver_status
            status = Status.SOLVED if is_good else result.status
            result = replace(result, status=status, solver_status=str(words))
        x = np.asarray(result.x)
        answer = next(each for each in self._answers[::-1] if np.array_equal(each.x, x, True))
        fields = {name: value for name, value in answer.items() if name not in _VERDICT}
        fields |= {"scipy_status": first.get("status"), "scipy_success": bool(first.success)}
        if self._name == "trust-constr":
            fields["constr_jac"] = fields.pop("jac")
        elif "jac" in first and "jac" in fields:
            # SciPy has no derivative by a fixed variable that it removed.
            is_unknown = np.isnan(first.jac) & (problem.lower == problem.upper)
            fields["jac"] = np.where(is_unknown, np.nan, fields["jac"])
        if "hess_inv" in first:
            fields["hess_inv"] = first.hess_inv  # A short continuation learns little of it.
        if "allvecs" in first:
            later = [x for each in self._answers[1:] for x in each.allvecs[1:]]
            fields["allvecs"] = first.allvecs + later
        if "niter" in first:
            fields["niter"] = self.progress.counts["nit"]
        return result, fields

    def _solve(self, problem: Problem, _: Any, budget: Budget) -> Solution:
        arguments = self._arguments(problem)
        if self._answers:
            with warnings.catch_warnings(action="ignore"):
                answer = self._call(self._with_care(arguments, problem, budget.tol), budget)
        else:
            problem.objective(np.clip(problem.x0, problem.lower, problem.upper))  # For its size.
            answer = self._call(arguments, budget)
        self._answers.append(answer)
        has_limit = answer.get("status") == _LIMIT_STATUS.get(self._name, 1)
        failure = Outcome.ITERATION_LIMIT if has_limit else Outcome.STALLED
        outcome = Outcome.CONVERGED if answer.success else failure
        return Solution(answer.x, None, outcome, str(answer.message), answer.get("nit", 0))

    def _arguments(self, problem: Problem) -> dict[str, Any]:
        options = {"maxiter": _SLSQP_ITERATIONS} if self._name == "slsqp" else {}
        if (most := self.settings.most_iterations) is not None:
            options["maxiter"] = most - self.progress.counts["nit"]
        given = {name: getattr(self._functions, name) for name in _PASSED_ON}
        own = {"x0": problem.x0.copy(), "bounds": self._bounds, "options": options | self._options}
        return given | own | {"method": self._name, "tol": self._tol}

    def _with_care(self, arguments: dict[str, Any], problem: Problem, tol: float) -> dict[str, Any]:
        """The same call with tight tolerances and our differences."""
        evaluator = evaluator_of(problem)
        options = {k: v for k, v in arguments["options"].items() if k not in _LOUD_OPTIONS}
        options |= {name: share * tol for name, share in GRADIENT_BASED[self._name].items()}
        pairs = zip(arguments["constraints"], evaluator.blocks, strict=True)
        changes: dict[str, Any] = {
            "options": options,
            "constraints": [_with_jacobian(*pair) for pair in pairs],
        }
        if evaluator.objective_term.is_estimated:
            changes["jac"] = lambda x, *_: problem.gradient(x)
        return arguments | changes

    def _call(self, arguments: dict[str, Any], budget: Budget) -> OptimizeResult:
        """A stop reaches SciPy as StopIteration, so that its fields are there all the same."""
        progress, stops = self.progress, []
        before = progress.counts["nit"]

        def after_iteration(intermediate_result: Any) -> None:
            state = intermediate_result
            if not isinstance(state, OptimizeResult):
                state = OptimizeResult(x=state)
            progress.counts["nit"] += 1
            try:
                progress.iterate(OptimizeResult(state, nit=progress.counts["nit"]))
                if not budget.remains():
                    raise Stop(TIME_LIMIT, "time_limit: the time is up")
            except Stop as stop:
                stops.append(stop)
                if self._name == "tnc":
                    raise
                raise StopIteration from None

        # SciPy picks the form by the parameter's name, and TNC has only the plain one.
        has_state = self._name == "trust-constr" or (progress.wants_state and self._name != "tnc")
        callback = after_iteration if has_state else lambda x: after_iteration(x)
        answer = progress.latest = minimize(**arguments, callback=callback)
        progress.counts["nit"] = before + answer.get("nit", 0)
        progress.counts.update({name: answer.get(name, 0) for name in ("nfev", "njev", "nhev")})
        if stops:
            raise stops[0]
        return answer


def _with_jacobian(constraint: Any, term: Term) -> Any:
    if not term.is_estimated:
        return constraint
    if isinstance(constraint, Mapping):
        return {**constraint, "jac": lambda x, *_: term.jacobian(x)}
    constraint = copy.copy(constraint)
    constraint.jac = term.jacobian
    return constraint
