"""NPASA's main loop (Hager and Tarzanagh 2020, Algorithm 3), and the choice of its steps."""

from pasabench.problems.curvature import measured_curvature
from pasabench.problems.problem import Problem
from pasabench.solvers.base import LINEARLY_CONSTRAINED, Budget, Outcome, Solution, Solver
from pasabench.solvers.npasa.direction import CgDirection, Direction, EigenvalueDirection, FaceModel
from pasabench.solvers.npasa.extensions.dense import DenseDirection
from pasabench.solvers.npasa.extensions.factored import FactoredDirection, TruncatedDirection
from pasabench.solvers.npasa.extensions.projected_steps import ProjectingFaceNewton
from pasabench.solvers.npasa.extensions.rescaling import natural_units, solve_in_units
from pasabench.solvers.npasa.extensions.safeguards import SafeguardedControl
from pasabench.solvers.npasa.face import FaceNewton
from pasabench.solvers.npasa.options import NpasaOptions
from pasabench.solvers.npasa.projected_gradient import ArcSearch, TangentConeControl
from pasabench.solvers.polyhedral.gradient_projection import GradientProjection
from pasabench.solvers.polyhedral.iterate import Iterate
from pasabench.solvers.polyhedral.phase_control import PhaseControl
from pasabench.solvers.polyhedral.start import start_feasible


def alternate_phases(
    control: PhaseControl, phase_one: GradientProjection, phase_two: FaceNewton, branching: str
) -> Outcome:
    """Algorithm 3. Either phase also stands in where rounding leaves the other no step."""
    may_skip_phase_one = branching == "pasa" or control.iterations > 0
    in_phase_two = may_skip_phase_one and control.face_is_promising()
    while control.outcome is None:  # E > ε
        if in_phase_two and phase_two.step():  # Algorithm 2 or 4
            phase_one.restart()
        elif phase_one.step():  # Algorithm 1
            control.record(1, "projection")
            in_phase_two = _leaves_phase_one(control, branching)
            continue
        elif not in_phase_two and phase_two.step():
            phase_one.restart()
        else:
            control.record_failure()
        in_phase_two = control.face_is_promising()  # e >= θE
    return control.outcome


def _leaves_phase_one(control: PhaseControl, branching: str) -> bool:
    """Branch if e >= θE, and else lower θ. PASA's rule keeps θ while a constraint is undecided."""
    if branching == "pasa":
        control.adjust_theta()
    elif not control.face_is_promising():
        control.lower_theta()
        return False
    return control.face_is_promising()


def solve(problem: Problem, options: NpasaOptions, budget: Budget) -> Solution:
    units = natural_units(problem) if options.rescale and not options.truncated else None
    if units is None:
        return minimize(problem, options, budget)
    return solve_in_units(minimize, problem, units, options, budget)


def minimize(problem: Problem, options: NpasaOptions, budget: Budget) -> Solution:
    """Reach a stationary point, and go on for as long as that is a saddle."""
    point = start_feasible(problem, problem.x0, budget, restart=options.restart)
    if isinstance(point, Solution):
        return point
    control = _phase_control(problem, point, options, budget)
    phase_one = (
        GradientProjection(point) if options.nonmonotone else ArcSearch(point, options.decrease)
    )
    phase_two = _face_optimizer(control, FaceModel(problem, point, options, budget), options)
    seeks_saddles = options.leave_saddles and not (
        problem.convex or problem.objective_type == "linear"
    )

    while True:
        outcome = alternate_phases(control, phase_one, phase_two, options.branching)
        x = point.position()
        y = (control if isinstance(control, TangentConeControl) else point.region).multipliers()
        may_go_on = control.iterations < options.max_iterations and budget.remains()
        if not (outcome == Outcome.CONVERGED and seeks_saddles and may_go_on):
            break
        with measured_curvature(problem.evaluator):
            if not phase_two.leave_saddle():
                break
        phase_one.restart()

    counts = {
        "phase_one": control.phase_one_iterations,
        "curvature_steps": phase_two.curvature_steps,
    }
    return Solution(x, y, outcome, "", control.iterations, counts, restarts=point.restarts)


def _phase_control(
    problem: Problem, point: Iterate, options: NpasaOptions, budget: Budget
) -> PhaseControl:
    terms = (point, budget, options.theta, options.theta_decay, options.max_iterations)
    if options.branching == "paper":
        return TangentConeControl(problem, *terms)
    return SafeguardedControl(*terms)


def _face_optimizer(control: PhaseControl, model: FaceModel, options: NpasaOptions) -> FaceNewton:
    methods: tuple[type[Direction], ...]
    if not options.radius:
        methods = (CgDirection if options.truncated else EigenvalueDirection,)
    elif options.truncated:
        methods = (TruncatedDirection,)
    else:
        methods = (DenseDirection, FactoredDirection, TruncatedDirection)
    is_extended = options.radius or options.project_steps or options.degenerate_saddles
    optimizer = ProjectingFaceNewton if is_extended else FaceNewton
    return optimizer(control, model, tuple([method(model) for method in methods]), options)


SOLVER = Solver(solve, LINEARLY_CONSTRAINED, NpasaOptions.parse)
