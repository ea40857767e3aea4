"""SLQP for all but tiny problems, where simplex pivots and CG would take most of the time.

Each iteration begins on the working set of the last. Only where that has not settled is the LP
solved, and then by projection. A damping of the Hessian stands for the trust region. Where these
iterations fail, those of Algorithm 3.1 take over for a while, and they alone find infeasibility.
"""

import math

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget, Outcome
from pasabench.solvers.slqp.driver import Slqp, Steps
from pasabench.solvers.slqp.extensions.eqp_sequence import OVERSHOOT, EqpSequence, ModelStep
from pasabench.solvers.slqp.extensions.flexible_search import FlexibleSearch
from pasabench.solvers.slqp.lp import has_small_lp
from pasabench.solvers.slqp.merit import MeritModel, sup_norm
from pasabench.solvers.slqp.radii import Radii
from pasabench.solvers.slqp.working_set import WorkingSet

_FIRST_RADIUS = 1.0
_FIRST_DAMPING = 1e-2
"""In units of the damping at which steepest descent just reaches the radius."""
_FASTEST_DECAY, _LEAST_DAMPING = 100.0, 1e-100
_SHORT, _VERY_SHORT, _FAILED = 0.2, 1e-2, 1e-3
"""Shares of a step that the search accepts."""
_NO_STEP = 1e-14
_MOST_FAILURES, _PATIENCE = 6, 30
_FIRST_SIMPLEX_TURN = 30
_UNSETTLED_GROWTH = 2
_LEAST_WASTE = 300
_PIVOTS_PER_EQP = 20
_COSTLY_FLOPS, _DENSE_ROW = 2e9, 20
_FEWEST_VARIABLES = 15
"""With fewer, and not very many rows, an LP takes few pivots."""
_MOST_DENSE_VARIABLES = 1000
_NEARLY_FEASIBLE, _NEARLY_STATIONARY = 1e-4, 1e-2


class FactoredSlqp(Slqp):
    def __init__(
        self, model: MeritModel, steps: Steps, radii: Radii, budget: Budget, corrections: int
    ) -> None:
        super().__init__(model, steps, radii, budget)
        self._has_objective = _has_objective(model)
        self._has_choices = self._has_objective and model.has_inequalities()
        self._sequence = EqpSequence(model, self._has_objective, self._has_choices, budget.deadline)
        self.eqp, self._corrections = self._sequence.eqp, corrections
        self._first_penalty = model.penalty
        self._projections = 0
        self.begin_again(radii)

    def begin_again(self, radii: Radii) -> None:
        super().begin_again(radii)
        self._simplex_left, self._simplex_turn = 0, _FIRST_SIMPLEX_TURN
        self._resume(np.zeros(self.model.problem.m))

    def iterate(self) -> Outcome | None:
        if self._simplex_left:
            return self._iterate_by_simplex()
        termination = self.steps.termination
        termination.measure(self._y, self._y)
        if self._budget.log:
            self._budget.log(self._log_row(self.eqp.sides, self._radius, self._radius))
        if outcome := termination.verdict(self.iterations, math.inf):
            return outcome
        cauchy = self._solve_lp() if self._needs_lp else None
        found = self._solve_eqps() or cauchy
        length = self._move(found) if found else 0.0
        self._adapt(found, length)
        self._review(found, length)
        return None

    def is_slower_than_cg(self) -> bool:
        """With equations alone there are no pivots to save, and a dense Hessian favours CG."""
        problem = self.model.problem
        if self._has_choices or not self._has_objective or self.eqp.flops < _COSTLY_FLOPS:
            return False
        return problem.evaluator.hessian_size() > _DENSE_ROW * problem.n

    def counts(self) -> dict[str, int]:
        counts = super().counts()
        counts["lp_solves"] += self._projections
        return counts | {"factorizations": self.eqp.factorizations}

    def _iterate_by_simplex(self) -> Outcome | None:
        outcome = super().iterate()
        self._simplex_left -= 1
        if not outcome and (not self._simplex_left or self.steps.lp.pivots > self._most_pivots):
            self._simplex_left = 0
            self._resume(self.steps.termination.multipliers)
        return outcome

    def _resume(self, y: Vector) -> None:
        point = self.model.point
        self._y, self._multipliers = y, np.concatenate((np.zeros(len(point.x)), y))
        self._search = FlexibleSearch(self.model, self.eqp, self._corrections, self._has_objective)
        self._radius, self._decay, self._failures = _FIRST_RADIUS, 4.0, 0
        self._slope = sup_norm(point.g * np.sqrt(np.maximum(1, np.abs(point.x)))) or 1.0
        self._damping = _FIRST_DAMPING * self._slope / self._radius if self._has_objective else 1.0
        self._sequence.first_stiffness, self._sequence.wasted = math.nan, 0
        self._needs_lp, self._idle = self._has_objective, self.steps.termination.idle
        self.steps.steering.forget()

    def _solve_lp(self) -> ModelStep | None:
        """A Cauchy step, and a working set with its multipliers."""
        self._projections += 1
        sequence = self._sequence
        stiffness, sequence.first_stiffness = sequence.first_stiffness, math.nan
        damping = max(self._damping, self._slope / min(1, self._radius))
        found = sequence.minimize(self._multipliers, damping, self._radius, is_curved=False)
        sequence.first_stiffness = stiffness
        if found:
            self._choose_multipliers(found)
        return found

    def _solve_eqps(self) -> ModelStep | None:
        if self._has_objective:
            self.model.hessian.set_point(self.model.point.x, self._y)
        return self._sequence.minimize(self._multipliers, self._damping, self._radius, True)

    def _move(self, found: ModelStep) -> float:
        model = self.model
        curvature = model.curvature(found.step) if self._has_objective else 0.0
        longest = OVERSHOOT * self._radius / max(found.size, OVERSHOOT * self._radius)
        length, point = self._search.search(found, curvature, self._y, longest)
        if point:
            model.move_to(point)
            self.steps.on_new_point()
            if self._has_objective:
                self._choose_multipliers(found)
        return length

    def _choose_multipliers(self, found: ModelStep) -> None:
        """Those that fit the gradient best.

        The step's own grow with the damping, which grows with them, so they must earn their place.
        """
        eqp, n, m = self.eqp, self.model.problem.n, self.model.problem.m
        own, zeros = found.multipliers[n:], np.zeros(m)
        y = min(own, eqp.fit(self._y), key=eqp.misfit)
        if eqp.misfit(y) > (worst := eqp.misfit(zeros)):
            y = eqp.fit(zeros)
            if eqp.misfit(y) > worst:
                working_set = WorkingSet(n, m)
                working_set.variables[:], working_set.rows[:] = eqp.sides[:n], eqp.sides[n:]
                y = self.steps.multipliers(working_set)
        completed, self._slope = eqp.complete(y)
        self._y, self._multipliers = y, found.multipliers if y is own else completed

    def _adapt(self, found: ModelStep | None, length: float) -> None:
        """The radius, the damping and the stiffness after a search that took this share."""
        eqp, size = self.eqp, found.size if found else 0.0
        if length == 1:
            self._radius = max(self._radius, OVERSHOOT * size)
            self._decay = min(2 * self._decay, _FASTEST_DECAY)
            is_settled = found and found.is_settled
            damping = self._damping / self._decay if is_settled else _UNSETTLED_GROWTH * eqp.damping
        else:
            self._radius, self._decay = 2 * max(length, _FAILED) * size or self._radius, 2
            share = max(length, _VERY_SHORT)
            damping = max(eqp.damping, self._sequence.least_damping) / (2 * share)
            if length:
                # More would not help, for the rest of the step is due to the constraints.
                damping = min(damping, max(self._slope / self._radius, eqp.damping / 3))
            if length < _SHORT:
                self._sequence.first_stiffness *= share if length > _VERY_SHORT else share**2
        if self._has_objective:
            self._damping = max(damping, _LEAST_DAMPING)

    def _review(self, found: ModelStep | None, length: float) -> None:
        """Decide whether the next iteration needs the LP, and whether by the simplex method."""
        if found and found.size > _NO_STEP:
            self._needs_lp = self._has_choices and not (found.is_settled and length)
        else:
            self._needs_lp, length = self._has_choices, 0
            self._multipliers = np.zeros_like(self._multipliers)
        self._failures = self._failures + 1 if length < _FAILED else 0
        is_idle = self.steps.termination.idle - self._idle > _PATIENCE
        # By then the EQPs have cost about as much as a first simplex solve would.
        is_wasteful = self._sequence.wasted > _LEAST_WASTE + self.model.problem.m / 3
        if self._failures > _MOST_FAILURES or is_idle or is_wasteful:
            self._simplex_left, self.model.penalty = self._simplex_turn, self._first_penalty
            self._most_pivots = self.steps.lp.pivots + _PIVOTS_PER_EQP * self.eqp.solves
            self._simplex_turn *= 2


class FeasibleFirstSlqp(FactoredSlqp):
    """A tiny problem takes those iterations until it is nearly feasible, then Algorithm 3.1's.

    LP steps in a box follow the violation into its nearest local minimum. Newton steps pass it by.
    They also go on where they are about to converge.
    """

    def begin_again(self, radii: Radii) -> None:
        super().begin_again(radii)
        self._was_feasible = False

    def iterate(self) -> Outcome | None:
        is_finishing = self.steps.termination.residuals.dual <= _NEARLY_STATIONARY
        is_due = self.model.start_violation <= _NEARLY_FEASIBLE and not is_finishing
        if is_due and not self._was_feasible:
            self._was_feasible, self.model.penalty = True, self._first_penalty
        return Slqp.iterate(self) if self._was_feasible else super().iterate()


def affords_dense_factor(problem: Problem) -> bool:
    """Whether the Hessian is worth storing for a factor, however dense it is."""
    return problem.m > 0 and _FEWEST_VARIABLES <= problem.n <= _MOST_DENSE_VARIABLES


def factored_loop(model: MeritModel) -> type[FactoredSlqp] | None:
    """The loop that suits the problem, if it has rows and its Hessian is stored or not needed."""
    problem, has_objective = model.problem, _has_objective(model)
    if problem.m == 0 or (has_objective and not model.stores_hessian()):
        return None
    if problem.n >= _FEWEST_VARIABLES or not has_small_lp(problem):
        return FactoredSlqp
    starts_far = not model.rows_are_linear and model.start_violation > _NEARLY_FEASIBLE
    return FeasibleFirstSlqp if has_objective and starts_far else None


def _has_objective(model: MeritModel) -> bool:
    return model.problem.objective_type != "linear" or model.has_slope()
