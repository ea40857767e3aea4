"""The trial step, and the steering that sets its penalty (Algorithm 4, lines 10 to 17)."""

import math
from typing import Protocol

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.aspcg import Aspcg
from pasabench.solvers.aal.extensions.factoring import QUICK_STEPS, SwitchingSolver, may_factor
from pasabench.solvers.aal.extensions.recycling import RecyclingAspcg
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.slack_form import Step
from pasabench.solvers.aal.subproblem import CauchyStep, QuadraticModel
from pasabench.solvers.base import Budget


class StepFinder:
    def __init__(
        self, problem: Problem, state: Lagrangian, options: AalOptions, budget: Budget
    ) -> None:
        self.state, self.options, self.budget = state, options, budget
        self.trial = Subproblem(problem, state, options, budget)
        self.steers = options.steering != "off" and problem.m > 0
        if self.steers:
            self.steering = Subproblem(problem, state, options, budget)
        if options.factor and may_factor(problem):
            self._allow_factors(problem)
        self.expansion = 1.0
        """Gamma_k, by which the trial step's region exceeds the steering step's."""
        self.enough = 0.0
        """The residual at which the trial step's subproblem counts as solved."""
        self.least_penalty = max(options.mu_steering, options.mu_min)

    def _allow_factors(self, problem: Problem) -> None:
        """(2.18c) asks for a tiny share of the steering step's gain, so a rough one will do."""
        trial = self.trial
        if isinstance(trial.solver, Aspcg):
            deadline = self.budget.deadline
            trial.solver = SwitchingSolver(
                problem, trial.model, trial.cauchy, trial.solver, deadline
            )
        if self.steers and isinstance(self.steering.solver, Aspcg):
            self.steering.solver.step_limit = QUICK_STEPS

    def find(self, radius: float, target: float) -> Step:
        """A trial step that meets (2.18), for which the penalty is lowered as far as need be."""
        if not self.steers or target == math.inf:
            return self.unsteered_step(radius)
        state = self.state
        while state.augmented_stationarity() == 0 and self.may_lower_penalty():  # line 10
            self.lower_penalty()
        epsilon = self.steering_cauchy_step(radius)  # line 12
        step = self.trial_step(radius, epsilon)  # lines 13 and 14
        required = self.required_decrease(self.steering_step().decrease, target)
        while self.may_lower_penalty() and (  # line 15
            state.feasibility_decrease(step) < required or state.augmented_stationarity() == 0
        ):
            self.lower_penalty()  # line 16
            step = self.trial_step(radius, epsilon)  # line 17
        return step

    def unsteered_step(self, radius: float) -> Step:
        self.expansion = 1.0
        return self.trial_step(radius, 0.0)

    def required_decrease(self, steering_decrease: float, target: float) -> float:
        """The right side of (2.18c)."""
        excess = 0.5 * self.state.violation() ** 2 - 0.5 * (self.options.kappa_t * target) ** 2
        return min(self.options.kappa_3 * steering_decrease, excess)

    def may_lower_penalty(self) -> bool:
        return self.state.penalty > self.least_penalty and self.budget.remains()

    def lower_penalty(self) -> None:
        self.state.penalty = max(self.options.gamma_mu * self.state.penalty, self.least_penalty)

    def steering_cauchy_step(self, radius: float) -> float:
        """Algorithm 2 in the region (2.11). Returns epsilon_k."""
        stationarity = self.state.feasibility_stationarity()
        self.steering.model.build(0.0, min(radius, self.options.delta * stationarity))
        cauchy = self.steering.cauchy.search_steering()
        self.expansion = cauchy.expansion
        return cauchy.epsilon

    def steering_step(self) -> Step:
        """The solution of (2.10), or as in section 4.3 the step of Algorithm 5."""
        options, steering = self.options, self.steering
        if options.steering == "cauchy":
            step: Step = CauchyStep(steering.model, options).search_box()
        else:
            step = steering.solver.solve(options.forcing * self.state.feasibility_stationarity())
        return steering.safeguard(step, options.kappa_2)

    def trial_step(self, radius: float, epsilon: float) -> Step:
        """Algorithm 3 and the solution of (2.14) in the region (2.15)."""
        state, options, trial = self.state, self.options, self.trial
        stationarity = state.augmented_stationarity()
        trial.model.build(state.penalty, self.expansion * min(radius, options.delta * stationarity))
        trial.solver.follow_model()
        trial.cauchy.search_trial(epsilon)
        # The violation hides the Lagrangian's gradient, which is smaller by the factor mu.
        self.enough = options.forcing * min(
            stationarity, state.penalty * state.estimate_stationarity()
        )
        return trial.safeguard(trial.solver.solve(self.enough), options.kappa_1)


class QpSolver(Protocol):
    @property
    def is_complete(self) -> bool:
        """Whether the last step solves the model, rather than a part or a neighbour of it."""

    def follow_model(self) -> None: ...
    def solve(self, enough: float = ...) -> Step: ...
    def resume(self, enough: float = ...) -> Step: ...


class Subproblem:
    """A model with its Cauchy step and its solver."""

    def __init__(
        self, problem: Problem, state: Lagrangian, options: AalOptions, budget: Budget
    ) -> None:
        self.model = QuadraticModel(state, options)
        self.cauchy = CauchyStep(self.model, options)
        self.solver: QpSolver
        if options.subproblem == "aspcg":
            method = RecyclingAspcg if options.extends_aspcg else Aspcg
            self.solver = method(self.model, options, budget.deadline)
        else:
            from pasabench.solvers.aal.convexified import ConvexifiedSolver

            self.solver = ConvexifiedSolver(problem, state, self.model, options.subproblem, budget)

    def safeguard(self, step: Step, share: float) -> Step:
        """The step, or the Cauchy step if (2.18a) or (2.18b) fails."""
        return step if step.decrease >= share * self.cauchy.decrease else self.cauchy
