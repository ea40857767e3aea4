"""The trial step by CG for as long as that is quick, and by factorizations from then on."""

from collections.abc import Callable

import numpy as np

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.aspcg import Aspcg
from pasabench.solvers.aal.extensions.newton import NewtonSolver
from pasabench.solvers.aal.slack_form import Step
from pasabench.solvers.aal.subproblem import QuadraticModel

FEWEST_VARIABLES = 100
"""With fewer, CG keeps a whole basis, and so is a direct method itself."""
QUICK_STEPS = 50
"""So many steps of CG cost about as much as ordering a sparse matrix."""
_MOST_HESSIAN_ENTRIES, _MOST_FACTOR_ENTRIES = 3e6, 30e6
_FACTOR_FLOP_COST = 0.3
"""Of an operation in a factorization, relative to one in CG."""
_FACTORS_PER_STEP, _FACTORS_WITH_BOUNDS = 2, 10


def may_factor(problem: Problem) -> bool:
    return problem.n >= FEWEST_VARIABLES and problem.has_hessian


class SwitchingSolver:
    """CG is slow once it takes longer over one model than the factorizations would."""

    def __init__(
        self, problem: Problem, model: QuadraticModel, cauchy: Step, cg: Aspcg, deadline: float
    ) -> None:
        self._problem, self._model, self._cauchy = problem, model, cauchy
        self._cg, self._deadline, self._full_limit = cg, deadline, cg.step_limit
        self._newton: NewtonSolver | None = None
        self._method: Aspcg | NewtonSolver = cg
        self._last: Aspcg | NewtonSolver = cg
        self._hessian_entries = problem.evaluator.hessian_size()
        self._may_switch = self._hessian_entries <= _MOST_HESSIAN_ENTRIES
        # A full Hessian may be an operator, whose entries take a product per variable.
        self._limit = QUICK_STEPS + 2 * self._hessian_entries // problem.n

    @property
    def is_complete(self) -> bool:
        return self._last.is_complete

    def follow_model(self) -> None:
        self._method.follow_model()

    def solve(self, enough: float = 0.0) -> Step:
        """The least violation, which a model without a penalty asks for, is left to CG."""
        cg = self._last = self._cg
        if not (self._may_switch and self._model.penalty > 0):
            cg.step_limit = self._full_limit
            return cg.solve(enough)
        if self._method is cg:
            if self._cg_suffices(enough) or self._newton is None:
                return cg
            self._method = self._newton
            self._method.follow_model()
        self._last = self._method
        return self._method.solve(enough)

    def resume(self, enough: float = 0.0) -> Step:
        return self._last.resume(enough)

    def _cg_suffices(self, enough: float) -> bool:
        """The first time that it runs out of steps, the cost of a factor sets a new limit."""
        first_limit = self._limit
        if self._ends_in_time(self._cg.solve, enough):
            return True
        if self._newton is None:
            self._analyze()
        return self._limit > first_limit and self._ends_in_time(self._cg.resume, enough)

    def _ends_in_time(self, run: Callable[[float], Step], enough: float) -> bool:
        cg = self._cg
        cg.step_limit, start = min(self._limit, self._full_limit), cg.iterations
        run(enough)
        return cg.is_complete or cg.iterations - start < cg.step_limit - 1

    def _analyze(self) -> None:
        """Order the KKT matrix, and give CG the steps that cost as much as its factors."""
        problem, size = self._problem, self._model.size
        try:
            newton = NewtonSolver(self._model, self._cauchy, self._deadline)
        except MemoryError:
            newton = None
        if newton is None or newton.factor_entries > _MOST_FACTOR_ENTRIES:
            self._may_switch, self._limit = False, self._full_limit
            return
        jacobian_entries = len(problem.evaluator.jacobian_pattern()[1]) if problem.m else 0
        step_flops = 4 * (jacobian_entries + self._hessian_entries) + 30 * size
        has_bounds = size > problem.n or _has_free_bounds(problem)
        factors = _FACTORS_WITH_BOUNDS if has_bounds else _FACTORS_PER_STEP
        steps = factors * _FACTOR_FLOP_COST * newton.factor_flops / step_flops
        self._limit = max(self._limit, int(steps))
        self._newton = newton


def _has_free_bounds(problem: Problem) -> bool:
    """Whether a variable that is not fixed has a bound."""
    lower, upper = problem.lower, problem.upper
    return bool(((lower < upper) & (np.isfinite(lower) | np.isfinite(upper))).any())
