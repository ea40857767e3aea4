"""PASA's main loop (Hager and Zhang 2016, Algorithm 2.3; 2022, Algorithm 3.2)."""

from pasabench.problems.problem import Problem
from pasabench.solvers import proximal_qp
from pasabench.solvers.base import LINEARLY_CONSTRAINED, Budget, Solution, Solver
from pasabench.solvers.pasa.face import FaceOptimizer
from pasabench.solvers.pasa.options import PasaOptions
from pasabench.solvers.polyhedral.gradient_projection import GradientProjection
from pasabench.solvers.polyhedral.monitor import Monitor
from pasabench.solvers.polyhedral.start import start_feasible

LARGEST_PROGRAM_HESSIAN = 20_000_000
"""The path for programs forms and factors the Hessian; above this, products have to do."""


def solve(problem: Problem, options: PasaOptions, budget: Budget) -> Solution:
    is_program = problem.problem_class in ("lp", "qp")
    if is_program and problem.evaluator.hessian_size() <= LARGEST_PROGRAM_HESSIAN:
        return proximal_qp.solve(problem, options, budget)
    return alternate_phases(problem, options, budget)


def alternate_phases(problem: Problem, options: PasaOptions, budget: Budget) -> Solution:
    """Alternate gradient projection and face optimization."""
    point = start_feasible(problem, problem.x0, budget)
    if isinstance(point, Solution):
        return point
    monitor = Monitor(point, budget, options.theta, options.theta_decay, options.max_iterations)
    phase_one = GradientProjection(point, options.cycle)
    phase_two = FaceOptimizer(monitor, options.memory, options.newton)

    face_is_exhausted = False
    while monitor.outcome is None:
        if monitor.face_is_promising() and not face_is_exhausted:
            face_is_exhausted = not phase_two.run()
            phase_one.restart()
        elif phase_one.step():
            monitor.record(1, "projection")
            monitor.adjust_theta()
            face_is_exhausted = False
        else:
            monitor.record_failure()

    counts = {"phase_one": monitor.phase_one_iterations, "newton_steps": phase_two.newton_steps}
    x, y = point.position(), point.region.multipliers()
    return Solution(x, y, monitor.outcome, iterations=monitor.iterations, extra=counts)


SOLVER = Solver(solve, LINEARLY_CONSTRAINED, PasaOptions.parse)
