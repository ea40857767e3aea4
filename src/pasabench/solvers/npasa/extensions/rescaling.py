"""A QP in units that give its Hessian a unit diagonal.

Projections measure length alike in every variable. Where the curvatures differ by many orders, a
projected step therefore lands on the wrong face, and many costly projections follow.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import INFINITE_BOUND, Problem
from pasabench.solvers.base import Budget, Log, Outcome, Solution
from pasabench.solvers.common.stopping import Optimality
from pasabench.solvers.npasa.extensions.scaled_evaluator import ScaledEvaluator
from pasabench.solvers.npasa.options import NpasaOptions

FEWEST_VARIABLES = 129
"""On fewer, the reduced Hessian is formed, and projections are cheap."""
MOST_HESSIAN_ENTRIES = 3_000_000
LEAST_SPREAD, MOST_SPREAD = 30.0, 1e10
"""The least ratio of two units that is worth scaling, and the greatest that is used."""
_LIMITS = (Outcome.TIME_LIMIT, Outcome.ITERATION_LIMIT)

Method = Callable[[Problem, NpasaOptions, Budget], Solution]


def natural_units(problem: Problem) -> Vector | None:
    """1 / sqrt(|H_jj|) over its median, and 1 without curvature. None if they would gain little."""
    is_large_qp = problem.problem_class == "qp" and problem.n >= FEWEST_VARIABLES
    if not (is_large_qp and problem.has_hessian):
        return None
    if problem.evaluator.hessian_size() > MOST_HESSIAN_ENTRIES:
        return None
    indptr, columns = problem.evaluator.hessian_pattern()
    on_diagonal = columns == np.repeat(np.arange(problem.n), np.diff(indptr))
    roots = np.zeros(problem.n)
    roots[columns[on_diagonal]] = abs(problem.evaluator.hessian_values(problem.x0)[on_diagonal])
    roots = np.sqrt(roots)
    is_curved = (roots > 0) & np.isfinite(roots)
    if not is_curved.any():
        return None
    units = np.ones(problem.n)
    units[is_curved] = np.median(roots[is_curved]) / roots[is_curved]
    units = np.clip(units, MOST_SPREAD**-0.5, MOST_SPREAD**0.5)
    bounds = np.abs([problem.lower, problem.upper]) / units
    keeps_bounds = (bounds[np.isfinite(bounds)] < INFINITE_BOUND).all()
    return units if keeps_bounds and units.max() >= LEAST_SPREAD * units.min() else None


def solve_in_units(
    method: Method, problem: Problem, units: Vector, options: NpasaOptions, budget: Budget
) -> Solution:
    """The original problem has the last word: unless the answer solves it, the method goes on."""
    scaled = replace(
        problem,
        evaluator=ScaledEvaluator(problem.evaluator, units),
        x0=problem.x0 / units,
        lower=problem.lower / units,
        upper=problem.upper / units,
    )
    first = method(scaled, options, budget)
    assert first.x is not None
    assert first.iterations is not None
    x = np.clip(units * first.x, problem.lower, problem.upper)
    x = np.where(first.x <= scaled.lower, problem.lower, x)
    x = np.where(first.x >= scaled.upper, problem.upper, x)
    if first.outcome in _LIMITS:
        return replace(first, x=x)
    if first.outcome in (Outcome.CONVERGED, Outcome.STALLED) and first.y is not None:
        if _error(problem, x, first.y) <= budget.tol:
            return replace(first, x=x, outcome=Outcome.CONVERGED)
        problem = replace(problem, x0=x)
    second = method(
        problem,
        replace(options, max_iterations=options.max_iterations - first.iterations),
        replace(budget, log=budget.log and _continued(budget.log, first.iterations)),
    )
    counts = {key: int(value) + int(first.extra.get(key, 0)) for key, value in second.extra.items()}
    return replace(
        second,
        iterations=first.iterations + (second.iterations or 0),
        extra=counts,
        restarts=first.restarts + second.restarts + (first.outcome != Outcome.CONVERGED),
    )


def _error(problem: Problem, x: Vector, y: Vector) -> float:
    jacobian = problem.evaluator.jacobian_values(x)
    return Optimality(problem).error(x, problem.gradient(x), problem.constraints(x), jacobian, y)


def _continued(log: Log, iterations: int) -> Log:
    return lambda row: log({**row, "iteration": int(row["iteration"]) + iterations})
