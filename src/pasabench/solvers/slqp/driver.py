"""Algorithm 3.1 of Byrd and Waltz (2007), for all four variants."""

import math

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.optimality import Optimality
from pasabench.solvers.slqp.acceptance import RatioTest
from pasabench.solvers.slqp.cauchy import Cauchy, line_search, parametric_search
from pasabench.solvers.slqp.face import Face
from pasabench.solvers.slqp.lp import BoxLp, LpFailure, LpPhase, LpStep, SimplexLp
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.options import SlqpOptions
from pasabench.solvers.slqp.point import Point, first_point, linearize, sup_norm
from pasabench.solvers.slqp.radii import ACCEPTABLE_RATIO, Radii
from pasabench.solvers.slqp.steering import Steering
from pasabench.solvers.slqp.step import StepFinder


def solve(problem: Problem, options: SlqpOptions, budget: Budget) -> Solution:
    point = first_point(problem)
    if point is None:
        return Solution(None, None, Outcome.ERROR, "the functions are not finite at the start")
    run = Slqp(problem, point, options, budget)
    try:
        outcome = run.iterate()
    except LpFailure as failure:
        if budget.remains():
            return run.solution(Outcome.STALLED, f"the LP solver failed: {failure}")
        outcome = Outcome.TIME_LIMIT
    return run.solution(outcome)


class Slqp:
    def __init__(self, problem: Problem, start: Point, options: SlqpOptions, budget: Budget):
        self.problem, self.options, self.budget = problem, options, budget
        self.model = Model(problem, start, options.initial_penalty)
        self.model.reweight(100 / np.maximum(100, self.model.row_sizes()))
        self.face = Face(self.model)
        self.lp: LpPhase = BoxLp(self.model)
        self.steering = None
        if problem.m:
            self.lp = SimplexLp(problem, self.model, budget)
            self.steering = Steering(self.model, self.lp)
        self.steps = StepFinder(self.model, self.face, options, budget)
        self.ratio_test = RatioTest(problem, self.model, self.face, options.corrections)
        self.optimality = Optimality(problem)
        self.radii = Radii.initial(options.initial_radius, problem.n)
        self.multipliers = np.zeros(problem.m)
        self.iterations = 0
        self.best = math.inf
        self.idle = 0
        self.ratio = 0.0

    def iterate(self) -> Outcome:
        while True:
            first = self.solve_lp()
            if outcome := self.verdict(first):
                return outcome
            self.model.hessian.move_to(self.model.point.x, self.multipliers)
            cauchy = self.cauchy_step(first)
            self.take_step(self.steps.trial_step(cauchy, self.radii.step), cauchy)

    def solve_lp(self) -> LpStep:
        self.lp.load(self.radii.lp)
        found = self.lp.solve(self.radii.lp)
        if self.steering:
            found = self.steering.raise_penalty(found)
            self.face.select(found.working_set)
            self.multipliers = self.face.multipliers()
        return found

    def error(self, y: Vector) -> float:
        point = self.model.point
        return self.optimality.error(point.x, point.g, point.c, point.jacobian, y)

    def verdict(self, first: LpStep) -> Outcome | None:
        tol, point = self.budget.tol, self.model.point
        error = self.error(self.multipliers)
        feasible = self.optimality.primal <= tol
        if self.budget.log:
            self.budget.log(
                {
                    "iteration": self.iterations,
                    "objective": point.f,
                    "primal": self.optimality.primal,
                    "dual": self.optimality.dual,
                    "penalty": self.model.penalty,
                    "radius": self.radii.step,
                    "lp_radius": self.radii.lp,
                    "ratio": self.ratio,
                    "W": f"{np.count_nonzero(first.working_set.variables)}/{np.count_nonzero(first.working_set.rows)}/{np.count_nonzero(first.working_set.violated)}",
                }
            )
        if error <= tol:
            return Outcome.CONVERGED
        if feasible and self.steering:
            for y in (first.multipliers, 0 * first.multipliers):
                if self.error(y) <= tol:
                    self.multipliers = y
                    return Outcome.CONVERGED
        if feasible and point.f < -1e20:
            return Outcome.UNBOUNDED
        if self.steering:
            self.steering.relax_penalty(self.multipliers, feasible)
            if not feasible and self.steering.feasibility_slope <= 1e-8 * min(
                1, self.model.start_violation
            ):
                return Outcome.INFEASIBLE
        if error < 0.9 * self.best:
            self.best, self.idle = error, 0
        if self.radii.step < 1e-16 * max(1e-4, sup_norm(point.x)) or self.idle > 40:
            return Outcome.STALLED
        if self.iterations >= self.options.max_iterations:
            return Outcome.ITERATION_LIMIT
        return None if self.budget.remains() else Outcome.TIME_LIMIT

    def cauchy_step(self, first: LpStep) -> Cauchy:
        if self.options.parametric:
            trials = self.options.radius_trials
            return parametric_search(self.model, self.lp, first, self.radii.step, trials)
        return line_search(self.model, first, self.radii.step)

    def take_step(self, step: Vector, cauchy: Cauchy) -> None:
        self.iterations += 1
        trial, ratio = self.ratio_test.try_step(step)
        point = linearize(self.problem, trial) if ratio >= ACCEPTABLE_RATIO else None
        self.ratio = ratio
        self.idle += 1
        if point:
            model = self.model
            before = model.point.f + model.penalty * model.start_violation
            self.model.move_to(point)
            after = model.point.f + model.penalty * model.start_violation
            if before - after > 1e-10 * abs(before):
                self.idle = 0
        self.radii = self.radii.after(step, cauchy, ratio if point else -math.inf)

    def solution(self, outcome: Outcome, message: str = "") -> Solution:
        counts = {
            "lp_solves": self.lp.solves,
            "simplex_iterations": self.lp.pivots,
            "cg_iterations": self.steps.eqp.iterations,
        }
        x = self.model.point.x
        return Solution(x, self.multipliers, outcome, message, self.iterations, counts)
