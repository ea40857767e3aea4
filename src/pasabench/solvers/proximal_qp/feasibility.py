"""A search for a proof of infeasibility, for a run that stalled before it met its rows.

The objective blurs the multipliers' ray, and so do inexact steps and a penalty that keeps growing.
This search has none of them.
"""

from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget
from pasabench.solvers.proximal_qp.active_set import ActiveSet
from pasabench.solvers.proximal_qp.program import Program
from pasabench.solvers.proximal_qp.rays import proves_infeasible
from pasabench.solvers.proximal_qp.scaling import equilibrate
from pasabench.solvers.proximal_qp.subproblem import Subproblem
from pasabench.solvers.proximal_qp.verdict import Verdict

PENALTIES = (1e3, 1e4, 1e5, 1e6) + 40 * (1e7,)
CERTIFICATES = 6
"""In a row. A feasible set that is merely far off yields a few."""


def seek_certificate(problem: Problem, max_iterations: int, budget: Budget) -> tuple[bool, int]:
    """Whether the polyhedron was proved empty, and the iterations that the search took."""
    program = Program(problem)
    program.drop_objective()
    equilibrate(program)
    sub = Subproblem(program)
    method, verdict = ActiveSet(sub), Verdict(problem, sub, budget.criterion == "absolute")
    certificates = 0
    for penalty in PENALTIES:
        sub.recentre(1, penalty, 0)
        method.minimize(budget.deadline, max_iterations, exactly=penalty == PENALTIES[-1])
        verdict.measure()
        is_exhausted = method.iterations >= max_iterations or not budget.remains()
        if is_exhausted or not verdict.infeasibility > budget.tol:
            break
        certificates = certificates + 1 if proves_infeasible(sub) else 0
        if certificates == CERTIFICATES:
            break
    return certificates == CERTIFICATES, method.iterations
