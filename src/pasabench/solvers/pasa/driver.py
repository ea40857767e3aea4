"""PASA's main loop (Hager and Zhang 2022, Algorithm 3.2), and the choice of its steps."""

from pasabench.problems.problem import Problem
from pasabench.solvers import proximal_qp
from pasabench.solvers.base import LINEARLY_CONSTRAINED, Budget, Solution, Solver
from pasabench.solvers.common.search import WolfeSearch
from pasabench.solvers.pasa.extensions.bent_search import BentSearch
from pasabench.solvers.pasa.extensions.hybrid import HybridFaceOptimizer
from pasabench.solvers.pasa.face import FaceOptimizer
from pasabench.solvers.pasa.line_search import FaceSearch, SecantSearch
from pasabench.solvers.pasa.options import PasaOptions
from pasabench.solvers.polyhedral.gradient_projection import GradientProjection
from pasabench.solvers.polyhedral.iterate import Iterate
from pasabench.solvers.polyhedral.phase_control import PhaseControl
from pasabench.solvers.polyhedral.start import start_feasible
from pasabench.solvers.presolve import solve_presolved
from pasabench.solvers.proximal_qp import Program

LARGEST_PROGRAM_HESSIAN = 20_000_000
"""The proximal method forms and factors the Hessian; above this, products have to do."""


def alternate_phases(problem: Problem, options: PasaOptions, budget: Budget) -> Solution:
    """Algorithm 3.2, whose twelve lines are counted from "Parameters"."""
    point = _project_start(problem, options, budget)  # line 2
    if isinstance(point, Solution):
        return point
    control = _phase_control(point, options, budget)
    phase_one = _gradient_projection(point, options)
    phase_two = _face_optimizer(problem, point, control, options)

    phase_one_steps, face_is_exhausted = 0, False
    while control.outcome is None:  # lines 3 and 8: E > τ
        if control.face_is_promising() and not face_is_exhausted:  # line 5: e >= θE
            face_is_exhausted = not phase_two.run()  # lines 8 to 12: Algorithm 5.1, until e < θE
            phase_one.restart()
            phase_one_steps = 0
        elif phase_one.step():  # line 3: Algorithm 4.2
            control.record(1, "projection")
            phase_one_steps, face_is_exhausted = phase_one_steps + 1, False
            _reduce_theta(control, options.theta_rule, phase_one_steps)  # line 4
        else:
            control.record_failure()

    return Solution(
        point.position(),
        point.region.multipliers(),
        control.outcome,
        iterations=control.iterations,
        extra={"phase_one": control.phase_one_iterations, "newton_steps": phase_two.newton_steps},
        restarts=point.restarts,
    )


def _reduce_theta(control: PhaseControl, rule: str, phase_one_steps: int) -> None:
    if rule == "undecided":
        control.adjust_theta()
    elif phase_one_steps > 1:
        control.lower_theta()


def _project_start(problem: Problem, options: PasaOptions, budget: Budget) -> Iterate | Solution:
    estimate_error = options.estimate_error and options.stop != "E"
    point = start_feasible(
        problem, problem.x0, budget, estimate_error=estimate_error, restart=options.restart
    )
    if isinstance(point, Iterate):
        point.region.euclidean = options.norm == "euclidean"
    return point


def _phase_control(point: Iterate, options: PasaOptions, budget: Budget) -> PhaseControl:
    return PhaseControl(
        point,
        budget,
        options.theta,
        options.theta_decay,
        options.max_iterations,
        options.stop == "E",
    )


def _gradient_projection(point: Iterate, options: PasaOptions) -> GradientProjection:
    return GradientProjection(
        point,
        options.cycle,
        monotone=options.monotone,
        interpolate=options.interpolate,
        simple_cycle=options.simple_cycle,
    )


def _face_optimizer(
    problem: Problem, point: Iterate, control: PhaseControl, options: PasaOptions
) -> FaceOptimizer:
    wolfe = WolfeSearch(point) if options.cubic_search else SecantSearch(point)
    line = BentSearch(point, wolfe) if options.bend else FaceSearch(point, wolfe)
    if options.newton != "never" and problem.has_hessian:
        return HybridFaceOptimizer(control, line, options)
    return FaceOptimizer(control, line, options)


def prepare(problem: Problem, options: PasaOptions, budget: Budget) -> Problem | Program:
    """Read the matrices of an LP or QP that the proximal method will solve, as the peers do."""
    is_program = options.proximal_qp and problem.problem_class in ("lp", "qp")
    if is_program and problem.evaluator.hessian_size() <= LARGEST_PROGRAM_HESSIAN:
        return Program(problem)
    return problem


def solve(problem: Problem | Program, options: PasaOptions, budget: Budget) -> Solution:
    """Takes a problem, or what `prepare` has made of it."""
    prepared = prepare(problem, options, budget) if isinstance(problem, Problem) else problem
    if isinstance(prepared, Program):
        method = solve_presolved if options.presolve else proximal_qp.solve_program
        return method(prepared, options.max_iterations, budget)
    return alternate_phases(prepared, options, budget)


SOLVER = Solver(solve, LINEARLY_CONSTRAINED, PasaOptions.parse, prepare=prepare)
