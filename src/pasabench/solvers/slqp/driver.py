"""Algorithm 3.1 of Byrd and Waltz (2007), for all four variants."""

import math
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.common.restarts import nudge
from pasabench.solvers.slqp.acceptance import RatioTest
from pasabench.solvers.slqp.cauchy import Cauchy, line_search, parametric_search
from pasabench.solvers.slqp.face import Face
from pasabench.solvers.slqp.lp import BoxLp, LpFailure, LpPhase, LpStep, SimplexLp
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.monitor import Monitor
from pasabench.solvers.slqp.options import SlqpOptions
from pasabench.solvers.slqp.point import Point, evaluate, first_point, linearize
from pasabench.solvers.slqp.radii import ACCEPTABLE_RATIO, Radii
from pasabench.solvers.slqp.steering import Steering
from pasabench.solvers.slqp.step import StepFinder

_LARGEST_ROW = 100.0
"""A row whose gradient exceeds this at the start is weighted down to it."""
_SMALLEST_RADIUS = 1e-30
_SHORT_OF_BOUND = 0.9
_DEAD_ENDS = (Outcome.INFEASIBLE, Outcome.STALLED)
_RESTARTS = ((False, 0.01), (True, 0.1), (False, 1.0))
"""In turn: whether to go back to the first point, and how far to move, relative to x."""
_RESTART_WEIGHT = 10.0


class Ending(NamedTuple):
    outcome: Outcome
    point: Point
    multipliers: Vector
    infeasibility: float
    """The primal residual, or the tolerance if that is larger."""

    def improves_on(self, other: "Ending", tol: float) -> bool:
        """Between equally infeasible points, a verdict is worth more than a lower objective."""
        if self.outcome in (Outcome.CONVERGED, Outcome.UNBOUNDED):
            return True
        is_level = abs(self.infeasibility - other.infeasibility) <= tol * other.infeasibility
        if not is_level:
            return self.infeasibility < other.infeasibility
        return self._rank() < other._rank()

    def _rank(self) -> tuple[bool, float]:
        return self.outcome != Outcome.INFEASIBLE, self.point.f


def solve(problem: Problem, options: SlqpOptions, budget: Budget) -> Solution:
    start = first_point(problem)
    if start is None:
        return Solution(None, None, Outcome.ERROR, "the functions are not finite at the start")
    run = Slqp(problem, start, options, budget)
    best = last = run.finish()
    for attempt in range(0 if problem.linear_rows.all() else options.restarts):
        if last.outcome not in _DEAD_ENDS or not run.restart(attempt):
            break
        last = run.finish()
        if last.improves_on(best, budget.tol):
            best = last
    return Solution(
        best.point.x,
        best.multipliers,
        best.outcome,
        iterations=run.iterations,
        extra=run.counts(),
        restarts=run.restarts,
    )


class Slqp:
    def __init__(
        self, problem: Problem, start: Point, options: SlqpOptions, budget: Budget
    ) -> None:
        self.problem, self.options, self.budget = problem, options, budget
        self.start = start
        self.model = Model(problem, start, options.initial_penalty)
        self.model.reweight(_LARGEST_ROW / np.maximum(_LARGEST_ROW, self.model.row_sizes()))
        self.face = Face(self.model)
        self.lp: LpPhase = BoxLp(self.model)
        self.steering = None
        if problem.m:
            self.lp = SimplexLp(problem, self.model, budget)
            self.steering = Steering(self.model, self.lp, bool(problem.linear_rows.all()))
        self.steps = StepFinder(self.model, self.face, options, budget)
        self.ratio_test = RatioTest(problem, self.model, self.face, options.corrections)
        self.monitor = Monitor(problem, self.model, budget.tol)
        self.radii = Radii.initial(options.initial_radius, problem.n)
        self.iterations = self.restarts = 0

    def finish(self) -> Ending:
        try:
            outcome = self._iterate()
        except LpFailure:
            outcome = Outcome.STALLED if self.budget.remains() else Outcome.TIME_LIMIT
            self.monitor.measure(self.monitor.multipliers, self.monitor.multipliers)
        infeasibility = max(self.monitor.residuals.primal, self.budget.tol)
        return Ending(outcome, self.model.point, self.monitor.multipliers, infeasibility)

    def restart(self, attempt: int) -> bool:
        """Leave a dead end, which may be a saddle point or exist only under these row weights."""
        problem, model, point = self.problem, self.model, self.model.point
        goes_back, share = _RESTARTS[attempt % len(_RESTARTS)]
        x = nudge(problem, self.start.x if goes_back else point.x, share, attempt)
        start = linearize(problem, evaluate(problem, x))
        if start is None:
            return False
        violated = np.maximum(point.row_lower, -point.row_upper) > self.budget.tol
        model.move_to(start)
        model.reweight(model.weights * np.where(violated, _RESTART_WEIGHT, 1.0))
        model.penalty = self.options.initial_penalty
        self.radii = Radii.initial(self.options.initial_radius, problem.n)
        self.monitor.forget_progress()
        self.restarts += 1
        return True

    def counts(self) -> dict[str, int]:
        return {
            "lp_solves": self.lp.solves,
            "simplex_iterations": self.lp.pivots,
            "cg_iterations": self.steps.eqp.iterations,
        }

    def _iterate(self) -> Outcome:
        while True:
            first = self._solve_lp()
            self.face.select(first.working_set)
            multipliers = self.face.multipliers()
            self.monitor.measure(multipliers, first.multipliers)
            self._log(first)
            if outcome := self._verdict():
                return outcome
            self.model.hessian.move_to(self.model.point.x, multipliers)
            cauchy = self._cauchy_step(first)
            self._try_step(self.steps.trial_step(cauchy, self.radii.step), cauchy)
            if self.steering:
                self.steering.relax_penalty(first, multipliers)

    def _solve_lp(self) -> LpStep:
        radius = max(self.radii.lp, _SMALLEST_RADIUS)
        if self.steering:
            radius = max(radius, self.steering.smallest_radius())
        self.lp.load(radius)
        found = self.lp.solve(radius)
        return self.steering.raise_penalty(found) if self.steering else found

    def _verdict(self) -> Outcome | None:
        monitor = self.monitor
        if monitor.has_converged:
            return Outcome.CONVERGED
        if monitor.is_unbounded:
            return Outcome.UNBOUNDED
        if self.steering and self.steering.violation_is_stationary and not monitor.is_feasible:
            return Outcome.INFEASIBLE
        if monitor.is_stuck or self.radii.step < _SMALLEST_RADIUS:
            return Outcome.STALLED
        if self.iterations >= self.options.max_iterations:
            return Outcome.ITERATION_LIMIT
        return None if self.budget.remains() else Outcome.TIME_LIMIT

    def _cauchy_step(self, first: LpStep) -> Cauchy:
        if not self.options.parametric:
            return line_search(self.model, first, self.radii.step)
        # Where the model is the problem itself, no step is rejected, so none needs a limit.
        radius = math.inf if self.model.hessian.constant else self.radii.step
        return parametric_search(self.model, self.lp, first, radius, self.options.radius_trials)

    def _try_step(self, step: Vector, cauchy: Cauchy) -> None:
        self.iterations += 1
        point, ratio = self._judge(step)
        if ratio == -math.inf and self.model.reaches_bound(step):
            # The functions may be singular on the bound, which no smaller radius would avoid.
            step = _SHORT_OF_BOUND * step
            point, ratio = self._judge(step)
        if point:
            self.model.move_to(point)
        self.radii = self.radii.after(step, cauchy, ratio)

    def _judge(self, step: Vector) -> tuple[Point | None, float]:
        """The next point if the step is accepted, and the ratio: -inf if a value is not finite."""
        trial, ratio = self.ratio_test.try_step(step)
        if ratio < ACCEPTABLE_RATIO:
            return None, ratio
        point = linearize(self.problem, trial) if math.isfinite(ratio) else None
        return point, ratio if point else -math.inf

    def _log(self, first: LpStep) -> None:
        if not self.budget.log:
            return
        variables, rows, _ = first.working_set
        self.budget.log(
            {
                "iteration": self.iterations,
                "objective": self.model.point.f,
                "primal": self.monitor.residuals.primal,
                "dual": self.monitor.residuals.dual,
                "active": int(np.count_nonzero(variables) + np.count_nonzero(rows)),
                "penalty": self.model.penalty,
                "radius": self.radii.step,
                "lp_radius": first.radius,
            }
        )
