"""IPOPT's settings, return codes and refusal. POUNCE, a port of IPOPT, has the same."""

from collections.abc import Mapping

import numpy as np

from pasabench.problems.problem import Problem
from pasabench.record import Scalar
from pasabench.solvers.adapters.shared import count_equations, time_limit
from pasabench.solvers.base import Budget, Outcome

LOG_COLUMNS = ("iteration", "objective", "primal", "dual", "barrier")
ALIASES = {"max_iterations": "max_iter"}

_TOO_FEW_DEGREES_OF_FREEDOM = -10
_OUT_OF_MEMORY = -102
_ENDINGS = {
    0: (Outcome.CONVERGED, "Optimal Solution Found."),
    1: (Outcome.CONVERGED, "Solved To Acceptable Level."),
    2: (Outcome.INFEASIBLE, "Converged to a point of local infeasibility."),
    3: (Outcome.STALLED, "Search Direction is becoming Too Small."),
    4: (Outcome.UNBOUNDED, "Iterates diverging; problem might be unbounded."),
    6: (Outcome.CONVERGED, "Feasible point for square problem found."),
    -1: (Outcome.ITERATION_LIMIT, "Maximum Number of Iterations Exceeded."),
    -2: (Outcome.ERROR, "Restoration Failed."),
    -3: (Outcome.ERROR, "Error in step computation."),
    -4: (Outcome.TIME_LIMIT, "Maximum CPU time exceeded."),
    -5: (Outcome.TIME_LIMIT, "Maximum wallclock time exceeded."),
    _TOO_FEW_DEGREES_OF_FREEDOM: (Outcome.UNSUPPORTED, "Problem has too few degrees of freedom."),
    -11: (Outcome.ERROR, "Invalid problem definition."),
    -12: (Outcome.ERROR, "Invalid option encountered."),
    -13: (Outcome.ERROR, "Invalid number in NLP function or derivative detected."),
}


def ending(status: int) -> tuple[Outcome, str]:
    """The outcome and the words for an `ApplicationReturnStatus`."""
    if status == _OUT_OF_MEMORY:
        raise MemoryError("Not enough memory.")
    return _ENDINGS.get(status, (Outcome.ERROR, f"Internal error, with return code {status}."))


def refusal(problem: Problem) -> str:
    """Fixed variables count: short of free ones, IPOPT relaxes their bounds.

    If all are fixed, it only evaluates the point.
    """
    if count_equations(problem) > problem.n and np.any(problem.lower < problem.upper):
        return _ENDINGS[_TOO_FEW_DEGREES_OF_FREEDOM][1]
    return ""


def settings(problem: Problem, options: Mapping[str, Scalar], budget: Budget) -> dict[str, Scalar]:
    # `tol` alone applies to the scaled problem, so the unscaled tolerances are set too.
    tolerances = ("tol", "acceptable_tol", "dual_inf_tol", "constr_viol_tol", "compl_inf_tol")
    is_linear = bool(problem.linear_rows.all())
    is_quadratic = is_linear and problem.objective_type != "general"
    return {
        **dict.fromkeys(tolerances, float(budget.tol)),
        # With constraints the check is relative, so a run stuck above `dual_inf_tol` may pass it.
        "acceptable_dual_inf_tol": 1e10 if problem.m else float(budget.tol),
        "bound_relax_factor": min(1e-8, budget.tol / 100),
        "max_iter": 1_000_000,
        "max_wall_time": time_limit(budget),
        "hessian_approximation": "exact" if problem.has_hessian else "limited-memory",
        "jac_c_constant": "yes" if is_linear else "no",
        "jac_d_constant": "yes" if is_linear else "no",
        "hessian_constant": "yes" if is_quadratic else "no",
        **options,
    }
