"""Weights that let one penalty parameter suit rows of any scale."""

import math

import numpy as np

from pasabench.arrays import Mask, Vector
from pasabench.solvers.base import Budget, Outcome
from pasabench.solvers.common.restarts import Attempt
from pasabench.solvers.common.scaling import gradient_weights
from pasabench.solvers.slqp.merit import MeritModel, sup_norm
from pasabench.solvers.slqp.steering import Steering
from pasabench.solvers.slqp.termination import Termination

_STEEP = 100.0
"""A row whose gradient is larger is weighted down to this."""
_TINY, _NOTHING = 1e-4, 1e-100
"""A row whose size is between these is weighted up to 1."""
_STALE_FACTOR = 100.0
_EMPHASIS = 10.0
_MOST_FURTHER_ITERATIONS = 100
"""After a first answer. A row may grow ever tinier without reaching its bound."""


class RowWeights:
    """Weighs the rows at the start, and anew where one has become much less steep or less tiny.

    Each change goes towards a weight of 1 by a large factor, so the changes come to an end.
    """

    def __init__(self, model: MeritModel, is_on: bool) -> None:
        self._model, self._sizes, self._is_weighted = model, model.row_sizes.copy(), False
        self._emphasis: Vector | float = 1.0
        if is_on and not model.row_sizes_between(_TINY, _STEEP):
            self._weigh(self._first_sizes())

    def refresh(self) -> None:
        if self._is_weighted and not self._model.row_sizes_within(self._least, self._most):
            sizes = self._model.row_sizes
            now = np.where(self._sizes > _STEEP, np.maximum(sizes, 1), np.minimum(sizes, 1))
            self._weigh(np.where((sizes < self._least) | (sizes > self._most), now, self._sizes))

    def enlarge(self, rows: Mask) -> None:
        """Weigh these rows by their present sizes."""
        self._weigh(np.where(rows, self._model.row_sizes, self._sizes))

    def emphasize(self, rows: Mask) -> None:
        factors = np.where(rows, _EMPHASIS, 1.0)
        self._emphasis = self._emphasis * factors
        self._model.reweight(self._model.weights * factors)
        self.refresh()

    def _first_sizes(self) -> Vector:
        """A nonlinear row may be flat here alone, so it is tiny only if it is near a bound too."""
        model, sizes = self._model, self._model.row_sizes.copy()
        if sizes.min() < _TINY:
            distances = np.abs(model.point.excess()) * ~model.problem.linear_rows
            sizes = np.fmax(sizes, np.minimum(distances, 1))
        return np.where(sizes > _NOTHING, sizes, 1)

    def _weigh(self, sizes: Vector) -> None:
        """Also notes the range of sizes in which these weights stay."""
        self._sizes, self._is_weighted, is_tiny = sizes, True, sizes < _TINY
        self._least = np.where(sizes > _STALE_FACTOR * _STEEP, sizes / _STALE_FACTOR, 0)
        self._most = np.where(is_tiny, _STALE_FACTOR * sizes, math.inf)
        weights = np.where(is_tiny, 1 / sizes, gradient_weights(sizes, _STEEP, _STEEP))
        self._model.reweight(weights * self._emphasis)


class TinyRowTermination(Termination):
    """The stopping test takes a tiny row for satisfied, and for active, nearly everywhere.

    So enlarge such a row, and go on until that is so. If it never does, the first answer stands.
    """

    def __init__(
        self,
        model: MeritModel,
        steering: Steering,
        max_iterations: int,
        budget: Budget,
        weights: RowWeights,
    ) -> None:
        super().__init__(model, steering, max_iterations, budget)
        self._model, self._weights, self._tol = model, weights, budget.tol
        self._first_answer: Attempt | None = None
        self._further_iterations = 0

    def verdict(self, iterations: int, trust_radius: float) -> Outcome | None:
        outcome = super().verdict(iterations, trust_radius)
        self._further_iterations += self._first_answer is not None
        is_overdue = self._further_iterations > _MOST_FURTHER_ITERATIONS
        return outcome or (Outcome.STALLED if is_overdue else None)

    def attempt(self, outcome: Outcome) -> Attempt:
        if outcome != Outcome.CONVERGED and self._first_answer:
            return self._first_answer
        return super().attempt(outcome)

    def confirms_convergence(self) -> bool:
        point, sizes = self._model.point, self._model.row_sizes
        if self._model.row_sizes_between(_TINY, math.inf) or not self._model.has_slope():
            return True
        errors = np.where(self.multipliers != 0, np.abs(point.excess()), point.excess())
        allowed = self._tol * max(1, sup_norm(point.x)) * sizes
        misjudged = (errors > allowed) & (sizes > _NOTHING) & (sizes < _TINY)
        if not misjudged.any():
            return True
        self._first_answer = self._first_answer or super().attempt(Outcome.CONVERGED)
        self._weights.enlarge(misjudged)
        return False
