"""The proximal method on the reduced program, whose answer must pass on the original."""

from collections.abc import Mapping
from dataclasses import replace

from pasabench.arrays import Vector
from pasabench.record import Scalar
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.presolve.reduced import Reduction, reduce
from pasabench.solvers.presolve.reductions import count_candidates
from pasabench.solvers.proximal_qp import Program, error_at, solve_program

LEAST_REMOVED, LEAST_SHARE = 150, 0.1
"""The rows and columns that must go, for a second program to be worth setting up."""
CASCADE = 5
"""How many rows and columns each candidate may take with it, at a guess."""
MOST_REFUSALS = 3
LIMITS = (Outcome.TIME_LIMIT, Outcome.ITERATION_LIMIT)


def solve_presolved(program: Program, max_iterations: int, budget: Budget) -> Solution:
    size = program.problem.n + program.problem.m
    least = max(LEAST_REMOVED, LEAST_SHARE * size)
    if size >= least and CASCADE * count_candidates(program) >= least and program.is_finite():
        reduction = reduce(program, least, budget)
        if isinstance(reduction, Reduction):
            return solve_reduced(program, reduction, max_iterations, budget)
        if reduction:
            return Solution(None, None, reduction, iterations=0)
    return solve_program(program, max_iterations, budget)


def solve_reduced(
    program: Program, reduction: Reduction, max_iterations: int, budget: Budget
) -> Solution:
    """Every verdict but a limit is reached on the original program."""
    judge = Judge(program, reduction, budget)
    smaller = reduction.problem
    run = solve_program(Program(smaller), max_iterations, budget, accept=judge.accepts)
    removed = {
        "removed_rows": program.problem.m - len(reduction.rows),
        "removed_columns": program.problem.n - len(reduction.columns),
    }
    point = judge.passed
    if not point and run.x is not None and run.y is not None:
        point = reduction.restore(run.x, run.y)
    x, y = point or (None, None)
    run = replace(run, x=x, y=y, extra={**run.extra, **removed})
    if judge.passed or run.outcome in LIMITS:
        return run
    if judge.refusals:
        run = _continue(run, program, max_iterations, budget, start=point)
        if run.outcome in (Outcome.CONVERGED, *LIMITS):
            return run
        program = Program(program.problem)
    if run.outcome not in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
        run = replace(run, restarts=run.restarts + 1)
    return _continue(run, program, max_iterations, budget)


class Judge:
    """Tests on the original program the points at which the reduced one has converged."""

    def __init__(self, program: Program, reduction: Reduction, budget: Budget) -> None:
        self.program, self.reduction, self.budget = program, reduction, budget
        self.passed: tuple[Vector, Vector] | None = None
        self.refusals = 0

    def accepts(self, x: Vector, y: Vector) -> bool:
        """Whether the run on the reduced program should end."""
        point = self.reduction.restore(x, y)
        if error_at(self.program, *point, self.budget) <= self.budget.tol:
            self.passed = point
            return True
        self.refusals += 1
        return self.refusals > MOST_REFUSALS


def _continue(
    before: Solution,
    program: Program,
    max_iterations: int,
    budget: Budget,
    start: tuple[Vector, Vector] | None = None,
) -> Solution:
    """A run on the original program, whose counts and log go on from those before it."""
    spent, log = before.iterations or 0, budget.log

    def log_later(row: Mapping[str, Scalar]) -> None:
        if log:
            log({**row, "iteration": spent + int(row["iteration"] or 0)})

    later = replace(budget, log=log_later if log else None)
    run = solve_program(program, max_iterations - spent, later, start=start)
    counts = {name: int(n or 0) + int(run.extra.get(name) or 0) for name, n in before.extra.items()}
    iterations, restarts = spent + (run.iterations or 0), before.restarts + run.restarts
    return replace(run, iterations=iterations, extra=counts, restarts=restarts)
