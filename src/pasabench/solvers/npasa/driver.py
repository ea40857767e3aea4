"""NPASA's main loop (Hager and Tarzanagh 2020, Algorithm 3)."""

from pasabench.problems.problem import Problem
from pasabench.solvers.base import LINEARLY_CONSTRAINED, Budget, Outcome, Solution, Solver
from pasabench.solvers.npasa.face import FaceNewton
from pasabench.solvers.npasa.monitor import NewtonMonitor
from pasabench.solvers.npasa.options import NpasaOptions
from pasabench.solvers.polyhedral.gradient_projection import GradientProjection
from pasabench.solvers.polyhedral.start import start_feasible


def solve(problem: Problem, options: NpasaOptions, budget: Budget) -> Solution:
    """Reach a stationary point, and go on for as long as that is a saddle."""
    point = start_feasible(problem, problem.x0, budget)
    if isinstance(point, Solution):
        return point
    monitor = NewtonMonitor(
        point, budget, options.theta, options.theta_decay, options.max_iterations
    )
    phase_one = GradientProjection(point)
    phase_two = FaceNewton(monitor, options, budget)
    may_have_saddles = not problem.convex and problem.objective_type != "linear"

    while True:
        outcome = _alternate(monitor, phase_one, phase_two)
        x, y = point.position(), point.region.multipliers()
        is_stationary = outcome == Outcome.CONVERGED
        may_go_on = monitor.iterations < options.max_iterations and budget.remains()
        if not (is_stationary and may_have_saddles and may_go_on and phase_two.leave_saddle()):
            break
        phase_one.restart()

    counts = {
        "phase_one": monitor.phase_one_iterations,
        "curvature_steps": phase_two.curvature_steps,
    }
    return Solution(x, y, outcome, iterations=monitor.iterations, extra=counts)


def _alternate(
    monitor: NewtonMonitor, phase_one: GradientProjection, phase_two: FaceNewton
) -> Outcome:
    """The branching rules. Either phase also takes over where the other finds no step."""
    while monitor.outcome is None:
        face_is_promising = monitor.face_is_promising()
        if face_is_promising and phase_two.step():
            phase_one.restart()
        elif phase_one.step():
            monitor.record(1, "projection")
            monitor.adjust_theta()
        elif not face_is_promising and phase_two.step():
            phase_one.restart()
        else:
            monitor.record_failure()
    return monitor.outcome


SOLVER = Solver(solve, LINEARLY_CONSTRAINED, NpasaOptions.parse)
