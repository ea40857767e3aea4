"""The main loop: projection steps with a growing length, which end on one face."""

import math

import numpy as np

from pasabench.arrays import Vector
from pasabench.linalg.projection.project import project
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.common.stopping import Progress
from pasabench.solvers.proximal_qp.active_set import ActiveSet
from pasabench.solvers.proximal_qp.feasibility import CERTIFICATES, seek_certificate
from pasabench.solvers.proximal_qp.program import Program
from pasabench.solvers.proximal_qp.rays import (
    follows_descent_ray,
    has_diverged,
    proves_infeasible,
)
from pasabench.solvers.proximal_qp.scaling import equilibrate
from pasabench.solvers.proximal_qp.schedule import Schedule
from pasabench.solvers.proximal_qp.subproblem import Subproblem
from pasabench.solvers.proximal_qp.verdict import Verdict

PATIENCE = 30
"""The projection steps without progress after which a run has stalled."""
MOST_PROJECTIONS = 2000


class History:
    """The best point so far, and whether the run still gains anything."""

    def __init__(self, tol: float) -> None:
        self.tol = tol
        self.point: tuple[Vector, Vector] | None = None
        self.residual = math.inf
        self.objective = 0.0
        self.progress = Progress(PATIENCE, 0.5, tol)
        self.certificates = 0  # of infeasibility, in a row
        self.was_feasible = False

    def record(self, verdict: Verdict) -> None:
        self.was_feasible |= verdict.infeasibility <= self.tol
        if verdict.residual <= max(self.residual, self.tol):
            self.point, self.residual = verdict.point(), verdict.residual
        change = abs(verdict.objective - self.objective)
        self.progress.record(verdict.error, change, max(1, abs(self.objective)))
        if self.progress.idle == 0:
            self.objective = verdict.objective


def solve_program(program: Program, max_iterations: int, budget: Budget) -> Solution:
    """Solve a program with at least one row. It is scaled in place, so it serves one solve."""
    problem = program.problem
    if not program.is_finite():
        return Solution(None, None, Outcome.ERROR, "the program's data are not finite")
    equilibrate(program)
    sub = Subproblem(program)
    method = ActiveSet(sub)
    verdict = Verdict(problem, sub, budget.criterion == "absolute")
    schedule, history = Schedule.first(sub), History(budget.tol)

    outcome = Outcome.STALLED
    for _ in range(MOST_PROJECTIONS):
        sub.recentre(schedule.weight, schedule.penalty, schedule.damping)
        method.minimize(budget.deadline, max_iterations)
        verdict.measure()
        history.record(verdict)
        if budget.log:
            budget.log(_log_row(method, verdict, schedule))
        ending = _ending(sub, verdict, history) or _exhaustion(method, max_iterations, budget)
        if ending:
            outcome = ending
            break
        schedule.advance(sub, method, verdict, budget.tol)

    x, y = history.point or (None, None)
    iterations = method.iterations
    if outcome == Outcome.UNBOUNDED:
        outcome, x, y = _confirm_unbounded(problem, budget)
    elif outcome == Outcome.STALLED and not history.was_feasible:
        is_empty, spent = seek_certificate(problem, max_iterations - iterations, budget)
        outcome, iterations = Outcome.INFEASIBLE if is_empty else outcome, iterations + spent
    counts = {"factorizations": method.factorizations, "updates": method.updates}
    return Solution(x, y, outcome, iterations=iterations, extra=counts)


def _ending(sub: Subproblem, verdict: Verdict, history: History) -> Outcome | None:
    if verdict.error <= history.tol:
        return Outcome.CONVERGED
    if history.progress.has_stalled() or verdict.error == math.inf:
        return Outcome.STALLED
    if follows_descent_ray(sub) or has_diverged(sub):
        return Outcome.UNBOUNDED
    if verdict.infeasibility > history.tol < history.residual:
        history.certificates = history.certificates + 1 if proves_infeasible(sub) else 0
    return Outcome.INFEASIBLE if history.certificates >= CERTIFICATES else None


def _exhaustion(method: ActiveSet, max_iterations: int, budget: Budget) -> Outcome | None:
    if method.iterations >= max_iterations:
        return Outcome.ITERATION_LIMIT
    return None if budget.remains() else Outcome.TIME_LIMIT


def _confirm_unbounded(problem: Problem, budget: Budget) -> tuple[Outcome, Vector | None, None]:
    """A ray of descent makes the problem unbounded only if the polyhedron has a point."""
    constants = problem.constraints(np.zeros(problem.n))
    nearest = project(
        np.zeros(problem.n),
        problem.jacobian(problem.x0),
        problem.con_lower - constants,
        problem.con_upper - constants,
        problem.lower,
        problem.upper,
        time_limit=max(budget.seconds_left(), 1e-9),
    )
    if nearest.status == "infeasible":
        return Outcome.INFEASIBLE, None, None
    outcomes = {"solved": Outcome.UNBOUNDED, "time_limit": Outcome.TIME_LIMIT}
    return outcomes.get(nearest.status, Outcome.STALLED), nearest.x, None


def _log_row(method: ActiveSet, verdict: Verdict, schedule: Schedule) -> dict[str, float]:
    return {
        "iteration": method.iterations,
        "objective": verdict.objective,
        "phase": 2 if method.kept_face else 1,
        "e": verdict.local_error(),
        "E": verdict.residual,
        "infeasibility": verdict.infeasibility,
        "weight": schedule.weight,
        "penalty": schedule.penalty,
    }
