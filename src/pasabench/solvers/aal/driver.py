"""The adaptive augmented Lagrangian method (Zhang 2014, Algorithm 4); without steering, BAL."""

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.extensions.corrections import CorrectingTrustRegion
from pasabench.solvers.aal.extensions.dead_ends import EarlyTermination, has_no_feasible_point
from pasabench.solvers.aal.extensions.lazy_steering import LazyStepFinder
from pasabench.solvers.aal.extensions.relative_targets import RelativeTargets
from pasabench.solvers.aal.extensions.rescaling import Rescaling
from pasabench.solvers.aal.extensions.restarts import Restarts
from pasabench.solvers.aal.extensions.saddles import Saddles
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.steering import StepFinder
from pasabench.solvers.aal.targets import BasicTargets, ScheduledTargets, Targets
from pasabench.solvers.aal.termination import FAILED_START, Cause, Termination
from pasabench.solvers.aal.trust_region import TrustRegion
from pasabench.solvers.base import Budget, Solution, Solver
from pasabench.solvers.common.restarts import Attempt, best_attempt


def iterate(
    state: Lagrangian,
    steps: StepFinder,
    region: TrustRegion,
    targets: Targets,
    termination: Termination,
    scaling: Rescaling,
    saddles: Saddles,
) -> Cause:
    """Algorithm 4, from the state's point."""
    while not (cause := termination.check()):  # lines 6 to 9
        if scaling.refresh():  # only with the option `scale`
            targets.reset()
            region.ceiling.reset()
        state.begin_iteration()
        step = steps.find(region.radius, targets.steering_violation())  # lines 10 to 17
        trial = region.try_step(step)  # lines 18 to 24
        targets.update(trial)  # lines 25 to 37
        if saddles.leave(trial):  # only with the option `leave_saddles`
            trial.is_minimizer, region.radius = False, region.options.delta_0
        termination.record(trial, region.radius)  # line 39
    return cause


def solve(problem: Problem, options: AalOptions, budget: Budget) -> Solution:
    """Run Algorithm 4 from x0, and with `restarts` again after each dead end."""
    state = Lagrangian(problem, options)
    steps = (LazyStepFinder if options.lazy_steering else StepFinder)(
        problem, state, options, budget
    )
    termination = (EarlyTermination if options.patience else Termination)(
        problem, state, options, budget
    )
    restarts = Restarts(problem, state, options)
    solution = FAILED_START
    if restarts.begin():
        solution = best_attempt(
            lambda: _attempt(problem, state, steps, termination, options),
            restarts.begin_again,
            options.restarts - restarts.moved_starts,
            budget.tol,
        )
    return termination.conclude(solution, restarts.moved_starts + solution.restarts)


def _attempt(
    problem: Problem,
    state: Lagrangian,
    steps: StepFinder,
    termination: Termination,
    options: AalOptions,
) -> Attempt:
    scaling = Rescaling(problem, state, options)
    corrects = options.corrections and problem.problem_class == "nonlinear"
    region = (CorrectingTrustRegion if corrects else TrustRegion)(state, steps, options)
    targets = _targets(problem, options, termination)(state, options, termination)
    saddles = Saddles(state, options, termination)
    while True:
        termination.begin_attempt()
        cause = iterate(state, steps, region, targets, termination, scaling, saddles)
        # A violation can look stationary just because its row was steep where it was weighed.
        if not (cause == Cause.INFEASIBLE and scaling.renew()):
            break
        targets.reset()
        region.ceiling.reset()
    if cause == Cause.INFEASIBLE and scaling.is_stale():
        cause = Cause.STALLED
    elif cause == Cause.UNBOUNDED and has_no_feasible_point(problem, state, steps, termination):
        cause = Cause.INFEASIBLE
    return termination.end_attempt(cause)


def _targets(problem: Problem, options: AalOptions, termination: Termination) -> type[Targets]:
    if problem.m == 0:
        return Targets
    if options.targets == "relative":
        return Targets if termination.lacks_objective else RelativeTargets
    return ScheduledTargets if options.targets == "schedule" else BasicTargets


SOLVER = Solver(solve, parse_options=AalOptions.parse)
