"""The main loop: projection steps with a growing length, which end on one face."""

import math
from collections.abc import Callable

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
from pasabench.solvers.proximal_qp.schedule import Method, Schedule
from pasabench.solvers.proximal_qp.sifting import Sifting
from pasabench.solvers.proximal_qp.subproblem import Subproblem
from pasabench.solvers.proximal_qp.verdict import Verdict
from pasabench.solvers.proximal_qp.warm_start import Guess, balanced, guess_solution

PATIENCE = 30
"""The projection steps without progress after which a run has stalled."""
MOST_PROJECTIONS = 2000
LARGE = 2000
"""The variables and rows, together, from which an LP begins with first-order steps."""
RUNAWAY = 1e10
"""The growth of the penalty at which a warm start is given up for a cold one."""

Accept = Callable[[Vector, Vector], bool]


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


class Run:
    """The projection steps from one start."""

    def __init__(self, program: Program, guess: Guess | None, budget: Budget) -> None:
        problem = program.problem
        self.sub, self.budget = Subproblem(program), budget
        self.verdict = Verdict(problem, self.sub, budget.criterion == "absolute")
        self.history = History(budget.tol)
        self.schedule = Schedule.warm(guess.balance) if guess else Schedule.first(self.sub)
        self.largest_penalty = RUNAWAY * self.schedule.penalty if guess else math.inf
        if guess:
            self.sub.move_to(guess.x, guess.y, guess.balance)
        self.method: Method = (
            Sifting(self.sub, problem.n, problem.m)
            if guess and _is_large_lp(problem)
            else ActiveSet(self.sub)
        )

    def finish(self, max_iterations: int, accept: Accept | None) -> Outcome:
        sub, method, verdict, budget = self.sub, self.method, self.verdict, self.budget
        schedule, history = self.schedule, self.history
        for _ in range(MOST_PROJECTIONS):
            sub.recentre(schedule.weight, schedule.penalty, schedule.damping)
            method.minimize(budget.deadline, max_iterations)
            verdict.measure()
            history.record(verdict)
            if budget.log:
                budget.log(_log_row(method, verdict, schedule))
            while verdict.error <= history.tol and accept and not accept(*verdict.point()):
                history.tol /= 10
            ending = _ending(sub, verdict, history) or _exhaustion(method, max_iterations, budget)
            if ending:
                return ending
            schedule.advance(sub, method, verdict, history.tol)
            if schedule.penalty > self.largest_penalty:
                break
        return Outcome.STALLED


def solve_program(
    program: Program,
    max_iterations: int,
    budget: Budget,
    *,
    accept: Accept | None = None,
    start: tuple[Vector, Vector] | None = None,
) -> Solution:
    """Solve a program with at least one row. It is scaled in place, so it serves one solve.

    Each time that `accept` refuses a solution's x and y, which it may do only a few times, the
    tolerance falls tenfold. `start` is an x and y near the solution.
    """
    problem = program.problem
    if not program.is_finite():
        return Solution(None, None, Outcome.ERROR, "the program's data are not finite")
    equilibrate(program)
    guess = _guess(program, start, budget)
    runs = [Run(program, guess, budget)]
    outcome = runs[0].finish(max_iterations, accept)
    if guess and outcome == Outcome.STALLED:
        runs.append(Run(program, None, budget))
        outcome = runs[1].finish(max_iterations - runs[0].method.iterations, accept)

    best = runs[-1] if outcome == Outcome.CONVERGED else min(runs, key=lambda r: r.history.residual)
    x, y = best.history.point or (None, None)
    iterations = sum(run.method.iterations for run in runs)
    if outcome == Outcome.UNBOUNDED:
        outcome, x, y = _confirm_unbounded(problem, budget)
    elif outcome == Outcome.STALLED and not any(run.history.was_feasible for run in runs):
        is_empty, spent = seek_certificate(problem, max_iterations - iterations, budget)
        outcome, iterations = Outcome.INFEASIBLE if is_empty else outcome, iterations + spent
    counts = {
        "factorizations": sum(run.method.factorizations for run in runs),
        "updates": sum(run.method.updates for run in runs),
        "sweeps": guess.sweeps if guess else 0,
    }
    return Solution(x, y, outcome, iterations=iterations, extra=counts, restarts=len(runs) - 1)


def error_at(program: Program, x: Vector, y: Vector, budget: Budget) -> float:
    """The largest of a point's residuals and its duality gap, which a solution has within `tol`."""
    sub = Subproblem(program)
    sub.move_to(*program.scaled(x, y), math.inf)
    verdict = Verdict(program.problem, sub, budget.criterion == "absolute")
    verdict.measure()
    return verdict.error


def _is_large_lp(problem: Problem) -> bool:
    return problem.objective_type == "linear" and problem.n + problem.m >= LARGE


def _guess(program: Program, start: tuple[Vector, Vector] | None, budget: Budget) -> Guess | None:
    if start:
        x, y = program.scaled(*start)
        return Guess(x, y, balanced(x, y))
    return guess_solution(program, budget) if _is_large_lp(program.problem) else None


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


def _exhaustion(method: Method, max_iterations: int, budget: Budget) -> Outcome | None:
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


def _log_row(method: Method, verdict: Verdict, schedule: Schedule) -> dict[str, float]:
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
