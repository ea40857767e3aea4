"""The trial step, and the steering that sets its penalty (Algorithm 4, lines 10 to 17)."""

import math
from typing import Protocol

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.aspcg import Aspcg
from pasabench.solvers.aal.cauchy import CauchyStep
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.model import Model
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.quadratic import Step
from pasabench.solvers.base import Budget

_WIDE_RADIUS = 1e12


class QpSolver(Protocol):
    is_complete: bool
    """Whether the last step solves the model, rather than a part or a neighbour of it."""

    def solve(self, enough: float = ...) -> Step: ...
    def resume(self, enough: float = ...) -> Step: ...


class Subproblem:
    """A model with its Cauchy step and its solver."""

    def __init__(
        self, problem: Problem, state: Lagrangian, options: AalOptions, budget: Budget
    ) -> None:
        self.model = Model(state, options)
        self.cauchy = CauchyStep(self.model, options)
        self.solver: QpSolver
        if options.subproblem == "aspcg":
            self.solver = Aspcg(self.model, options, budget.deadline)
        else:
            from pasabench.solvers.aal.convexified import ConvexifiedSolver

            self.solver = ConvexifiedSolver(problem, state, self.model, options.subproblem, budget)

    def solve(self, share: float, enough: float) -> Step:
        """The solver's step, or the Cauchy step if (2.18a) or (2.18b) fails."""
        step = self.solver.solve(enough)
        return step if step.decrease >= share * self.cauchy.decrease else self.cauchy


class StepFinder:
    def __init__(
        self, problem: Problem, state: Lagrangian, options: AalOptions, budget: Budget
    ) -> None:
        self.state, self.options, self.budget = state, options, budget
        self.trial = Subproblem(problem, state, options, budget)
        self.steers = options.steering != "off" and problem.m > 0
        if self.steers:
            self.steering = Subproblem(problem, state, options, budget)
        self.expansion = 1.0
        """Gamma_k, by which the trial step's region exceeds the steering step's."""
        self.enough = 0.0
        self.least_penalty = max(options.mu_steering, options.mu_min)

    def find(self, radius: float, target: float) -> Step:
        """A trial step that meets (2.18), for which the penalty is lowered as far as need be."""
        state, options = self.state, self.options
        if not (self.steers and target < math.inf and self._may_lower_penalty()):
            self.expansion = 1.0
            return self._trial_step(radius, 0.0)
        epsilon = self._steering_cauchy_step(radius)
        step = self._trial_step(radius, epsilon)
        violation = 0.5 * state.violation() ** 2
        excess = violation - 0.5 * (options.kappa_t * target) ** 2
        # No steering step gains more than the violation, so most iterations need none.
        if state.feasibility_decrease(step) >= min(options.kappa_3 * violation, excess):
            return step
        required = min(options.kappa_3 * self._steering_step().decrease, excess)
        while state.feasibility_decrease(step) < required and self._may_lower_penalty():
            state.penalty = max(options.gamma_mu * state.penalty, self.least_penalty)
            step = self._trial_step(radius, epsilon)
        return step

    def correct(self) -> Step:
        """The trial step again, for constraints linearized through the point that was tried."""
        self.state.correct_linearization()
        self.trial.model.apply_correction()
        return self.trial.solver.resume(self.enough)

    def minimize_violation(self) -> bool:
        """Move to the least violation of linear constraints. False if that was not reached."""
        state, model = self.state, self.trial.model
        state.begin_iteration()
        model.build(0.0)
        model.restrict(_WIDE_RADIUS)
        step = self.trial.solver.solve()
        is_finite = state.try_step(step) > -math.inf and state.accept_trial()
        return is_finite and self.trial.solver.is_complete

    def _may_lower_penalty(self) -> bool:
        return self.state.penalty > self.least_penalty and self.budget.remains()

    def _steering_cauchy_step(self, radius: float) -> float:
        """Algorithm 2 in the region (2.11). Returns epsilon_k."""
        model, cauchy = self.steering.model, self.steering.cauchy
        model.build(0.0)
        model.restrict(min(radius, self.options.delta * self.state.feasibility_stationarity()))
        cauchy.search_steering()
        self.expansion = cauchy.expansion
        return cauchy.epsilon

    def _steering_step(self) -> Step:
        if self.options.steering == "cauchy":
            return self.steering.cauchy
        enough = self.options.forcing * self.state.feasibility_stationarity()
        return self.steering.solve(self.options.kappa_2, enough)

    def _trial_step(self, radius: float, epsilon: float) -> Step:
        """Algorithm 3 and the solution of (2.14) in the region (2.15)."""
        state, options, model = self.state, self.options, self.trial.model
        stationarity = state.augmented_stationarity()
        model.build(state.penalty)
        model.restrict(self.expansion * min(radius, options.delta * stationarity))
        self.trial.cauchy.search_trial(epsilon)
        # The violation hides the Lagrangian's gradient, which is smaller by the factor mu.
        self.enough = options.forcing * min(
            stationarity, state.penalty * state.estimate_stationarity()
        )
        return self.trial.solve(options.kappa_1, self.enough)
