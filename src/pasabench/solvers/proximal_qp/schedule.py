"""How the proximal weight falls and the penalty grows from one projection step to the next."""

import math
from dataclasses import dataclass

from pasabench.solvers.proximal_qp.active_set import ActiveSet
from pasabench.solvers.proximal_qp.sifting import Sifting
from pasabench.solvers.proximal_qp.subproblem import Subproblem
from pasabench.solvers.proximal_qp.verdict import Verdict

Method = ActiveSet | Sifting

FIRST_WEIGHT = 1e-2
FIRST_PENALTY = 10.0
WARM_WEIGHT, WARM_PENALTY = 1e-2, 10.0
"""In units of the start's balance."""
WARM_STIFFNESS = 1e9
"""A warm start's steps are easy, so it would reach a failure before its errors are small."""
FASTEST_GROWTH = 100.0
SLOWEST_GROWTH = 4.0
EFFORT_EXPONENT = 0.8
LAGGING_SHARE = 0.3
"""A side whose error is below this share of the other's waits for it."""
DAMPED_SHARE = 0.01
"""Likewise for the penalty under damping, where the dual error stays large until the end."""
DAMPING_DECAY = 4.0
SAFE_STIFFNESS = 1e8
"""Below this ratio of penalty to weight, a wrong inertia is not due to rounding."""
EXTREME = 1e25


@dataclass
class Schedule:
    weight: float
    penalty: float
    damping: float = 0.0
    """The share of diagonal dominance that is added to an indefinite Hessian."""
    stiffness_limit: float = 1e14
    """On penalty / weight, which conditions the faces' systems. It is learnt from failures."""

    @staticmethod
    def first(sub: Subproblem) -> "Schedule":
        """A strictly convex separable objective is its own metric, and needs next to no weight."""
        weight = 1e-8 * sub.least_curvature or FIRST_WEIGHT
        return Schedule(min(weight, FIRST_WEIGHT), FIRST_PENALTY)

    @staticmethod
    def warm(balance: float) -> "Schedule":
        weight, penalty = WARM_WEIGHT * balance, WARM_PENALTY * balance
        return Schedule(weight, penalty, stiffness_limit=WARM_STIFFNESS)

    def advance(self, sub: Subproblem, method: Method, verdict: Verdict, tol: float) -> None:
        """Tighten the side that lags, the faster the easier the last step was."""
        self._learn(sub, method.inexact)
        primal, dual = verdict.primal_lag, verdict.dual_lag
        growth = max(SLOWEST_GROWTH, FASTEST_GROWTH / max(1, method.steps) ** EFFORT_EXPONENT)
        is_damped = self.damping > self.weight  # then a lower weight would not lengthen the step
        if primal > max(tol / 10, (DAMPED_SHARE if is_damped else LAGGING_SHARE) * dual):
            self.penalty = min(self.penalty * growth, EXTREME)
        if dual > max(tol / 10, LAGGING_SHARE * primal) and not is_damped:
            self.weight = max(self.weight / growth, 1 / EXTREME)
        excess = self._stiffness(sub) / self.stiffness_limit
        if excess <= 1:
            return
        if dual > 10 * primal or sub.least_curvature >= self.weight:
            self.penalty /= excess
        elif primal > 10 * dual:
            self.weight *= excess
        else:
            self.penalty /= math.sqrt(excess)
            self.weight *= math.sqrt(excess)

    def _stiffness(self, sub: Subproblem) -> float:
        return self.penalty / (self.weight + sub.least_curvature)

    def _learn(self, sub: Subproblem, inexact: bool) -> None:
        """Keep what the step had to add for the sake of the inertia."""
        was_raised = sub.weight > self.weight
        self.weight = sub.weight
        self.damping = sub.damping / (1 if sub.damping > self.damping else DAMPING_DECAY)
        stiffness = self._stiffness(sub)
        if (inexact or was_raised) and stiffness > SAFE_STIFFNESS:
            self.stiffness_limit = min(self.stiffness_limit, stiffness) / 4
        else:
            self.stiffness_limit *= 2
