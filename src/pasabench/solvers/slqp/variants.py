"""From the options to a run: the published steps, or the extensions that replace them."""

from dataclasses import replace
from functools import partial

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.common.restarts import Attempt, best_attempt
from pasabench.solvers.slqp.acceptance import RatioTest
from pasabench.solvers.slqp.cauchy import CauchySearch, ParametricSearch
from pasabench.solvers.slqp.driver import Slqp, Steps
from pasabench.solvers.slqp.eqp import Eqp, Face
from pasabench.solvers.slqp.extensions.blocked_eqp import BlockedEqpStep
from pasabench.solvers.slqp.extensions.careful_ratio import CarefulRatioTest
from pasabench.solvers.slqp.extensions.factored_loop import affords_dense_factor, factored_loop
from pasabench.solvers.slqp.extensions.known_face import KnownFaceLp
from pasabench.solvers.slqp.extensions.restarts import Restarts, defined_start
from pasabench.solvers.slqp.extensions.row_weights import RowWeights, TinyRowTermination
from pasabench.solvers.slqp.extensions.saddle import SaddleStep
from pasabench.solvers.slqp.lp import BoxLp, LpFailure, LpPhase, SimplexLp, has_small_lp
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.options import SlqpOptions
from pasabench.solvers.slqp.radii import Radii
from pasabench.solvers.slqp.segment import SegmentSearch
from pasabench.solvers.slqp.steering import Steering
from pasabench.solvers.slqp.termination import Termination
from pasabench.solvers.slqp.trial_step import ProjectedStep, TrialStep
from pasabench.solvers.slqp.working_set import WorkingSet


def solve(problem: Problem, options: SlqpOptions, budget: Budget) -> Solution:
    start, has_moved = defined_start(problem, options.move_start)
    if start is None:
        return Solution(None, None, Outcome.ERROR, "the functions are not finite at the start")
    stores_dense = options.factor_eqp and affords_dense_factor(problem)
    model = MeritModel(problem, start, options.initial_penalty, stores_dense)
    weights = RowWeights(model, options.weigh_rows)
    steps = choose_steps(model, weights, options, budget)
    run = _choose_loop(model, steps, options, budget)
    restarts = Restarts(run, weights, budget.tol)
    best = best_attempt(
        partial(_attempt, run, budget), restarts.begin, options.restarts, budget.tol
    )
    second_chances = best.restarts + has_moved
    return replace(best, iterations=run.iterations, extra=run.counts(), restarts=second_chances)


def choose_steps(
    model: MeritModel, weights: RowWeights, options: SlqpOptions, budget: Budget
) -> Steps:
    face, segment = Face(model), SegmentSearch(model)
    lp = _lp_phase(model, face, options, budget)
    steering = Steering(model, lp, options.penalty_resets)
    cauchy = CauchySearch(model, segment)
    if options.parametric:
        cauchy = ParametricSearch(model, segment, lp, options)
    ratio_test = CarefulRatioTest if options.careful_ratio else RatioTest
    terms = (model, steering, options.max_iterations, budget)
    is_weighted = options.weigh_rows and model.problem.m > 0
    return Steps(
        lp,
        steering,
        partial(_multipliers, face, options.penalized_multipliers),
        cauchy,
        _trial_step(model, face, segment, options, budget),
        ratio_test(model, face, options.corrections),
        TinyRowTermination(*terms, weights) if is_weighted else Termination(*terms),
        SaddleStep(model, options.leave_saddles, options.max_iterations).take,
        weights.refresh,
    )


def _choose_loop(model: MeritModel, steps: Steps, options: SlqpOptions, budget: Budget) -> Slqp:
    radii = Radii.initial(options, model.problem.n)
    if options.factor_eqp and (loop := factored_loop(model)):
        factored = loop(model, steps, radii, budget, options.corrections)
        if not factored.is_slower_than_cg():
            return factored
    return Slqp(model, steps, radii, budget)


def _lp_phase(model: MeritModel, face: Face, options: SlqpOptions, budget: Budget) -> LpPhase:
    if not model.problem.m:
        return BoxLp(model)
    lp = SimplexLp(model, budget, options.complete_working_set)
    skips = options.skip_lp and not has_small_lp(model.problem)
    return KnownFaceLp(model, face, lp) if skips else lp


def _multipliers(face: Face, penalized: bool, working_set: WorkingSet) -> Vector:
    face.select(working_set)
    return face.multipliers(penalized)


def _trial_step(
    model: MeritModel, face: Face, segment: SegmentSearch, options: SlqpOptions, budget: Budget
) -> TrialStep:
    eqp = Eqp(face, options.cg_tolerance, budget.deadline, options.wide_eqp)
    if model.problem.m and options.eqp_resolves:
        return BlockedEqpStep(face, eqp, segment, options.eqp_resolves, budget)
    if not model.problem.m and options.projected_search:
        return ProjectedStep(face, eqp, segment, options.exact_segment, model)
    return TrialStep(face, eqp, segment, options.exact_segment)


def _attempt(run: Slqp, budget: Budget) -> Attempt:
    termination = run.steps.termination
    try:
        outcome = run.run()
    except LpFailure:
        outcome = Outcome.STALLED if budget.remains() else Outcome.TIME_LIMIT
        termination.measure(termination.multipliers, termination.multipliers)
    return termination.attempt(outcome)
