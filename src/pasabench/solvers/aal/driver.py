"""The adaptive augmented Lagrangian method (Zhang 2014, Algorithm 4); without steering, BAL."""

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.region import TrustRegion
from pasabench.solvers.aal.scaling import Scaling
from pasabench.solvers.aal.starts import Starts
from pasabench.solvers.aal.subproblems import StepFinder
from pasabench.solvers.aal.targets import make_targets
from pasabench.solvers.aal.termination import Cause, Monitor
from pasabench.solvers.base import Budget, Solution, Solver


def solve(problem: Problem, options: AalOptions, budget: Budget) -> Solution:
    """Run Algorithm 4 from x0, and again from a new start after each dead end."""
    state = Lagrangian(problem, options.mu_0, options.exact_slacks)
    monitor = Monitor(problem, state, options, budget)
    steps = StepFinder(problem, state, options, budget)
    starts = Starts(problem, state, options)
    if not starts.begin():
        return monitor.failed_start()
    while True:
        cause = _iterate(problem, state, steps, monitor, options)
        if cause == Cause.UNBOUNDED and _has_no_feasible_point(problem, state, steps, monitor):
            cause = Cause.INFEASIBLE
        monitor.end_attempt(cause)
        if not starts.begin_again(cause):
            return monitor.solution()


def _iterate(
    problem: Problem, state: Lagrangian, steps: StepFinder, monitor: Monitor, options: AalOptions
) -> Cause:
    scaling = Scaling(problem, state, options)
    region = TrustRegion(problem, state, steps, options)
    targets = make_targets(problem, state, options, monitor)
    while not (cause := monitor.check()):  # lines 6 to 9
        if scaling.refresh():
            targets.reset()
        state.begin_iteration()
        step = steps.find(region.radius, targets.steering_violation())  # lines 10 to 17
        trial = region.try_step(step)  # lines 18 to 24
        targets.update(trial)  # lines 25 to 37
        monitor.record(trial, region.radius)
    return cause


def _has_no_feasible_point(
    problem: Problem, state: Lagrangian, steps: StepFinder, monitor: Monitor
) -> bool:
    """Far out, rounding hides any violation; so linear constraints are tested from x0."""
    if problem.m == 0 or problem.problem_class == "nonlinear":
        return False
    far = state.point.x()
    state.forget_multipliers()
    if state.move_to(problem.x0) and steps.minimize_violation() and not monitor.is_feasible():
        return True
    state.move_to(far)
    return False


SOLVER = Solver(solve, parse_options=AalOptions.parse)
