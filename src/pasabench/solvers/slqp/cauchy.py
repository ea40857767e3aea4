"""The Cauchy step and its working set: by a line search, or by Algorithm 5.1."""

import math
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Vector
from pasabench.solvers.slqp.lp import LpPhase, LpStep
from pasabench.solvers.slqp.merit import MeritModel, norm, sup_norm
from pasabench.solvers.slqp.options import SlqpOptions
from pasabench.solvers.slqp.segment import SegmentSearch

_SUFFICIENT_SHARE = 0.1


class Cauchy(NamedTuple):
    """The step `length * lp.step`, where `length` is the paper's α^LP."""

    lp: LpStep
    length: float
    step: Vector


class _Candidate(NamedTuple):
    """An LP step cut to the trust region, with the reduction of l and d'Hd along it."""

    cauchy: Cauchy
    linear_reduction: float
    curvature: float

    @property
    def reduction(self) -> float:
        return self.linear_reduction - 0.5 * self.curvature

    @property
    def is_sufficient(self) -> bool:
        return self.reduction >= _SUFFICIENT_SHARE * self.linear_reduction


class CauchySearch:
    """SLQP: halve the one LP step until q falls by a share of what l does."""

    def __init__(self, model: MeritModel, segment: SegmentSearch) -> None:
        self._model, self._segment = model, segment

    def search(self, first: LpStep, trust_radius: float) -> Cauchy:
        cauchy, _, curvature = self._candidate(first, trust_radius)
        share = self._segment.cauchy_length(cauchy.step, curvature, _SUFFICIENT_SHARE)
        return Cauchy(first, share * cauchy.length, share * cauchy.step)

    def _candidate(self, found: LpStep, trust_radius: float) -> _Candidate:
        size = norm(found.step)
        length = trust_radius / size if size > trust_radius else 1.0
        cauchy, model = Cauchy(found, length, length * found.step), self._model
        return _Candidate(cauchy, model.linear_reduction(cauchy.step), model.curvature(cauchy.step))


class ParametricSearch(CauchySearch):
    """Algorithm 5.1: double the LP radius while q falls, or halve it until q falls enough."""

    def __init__(
        self, model: MeritModel, segment: SegmentSearch, lp: LpPhase, options: SlqpOptions
    ) -> None:
        super().__init__(model, segment)
        self._lp, self._trials = lp, options.radius_trials
        self._is_unlimited = model.hessian.constant and not options.limit_qp_steps

    def search(self, first: LpStep, trust_radius: float) -> Cauchy:
        """The paper sets the step no limit, so that doubling could recreate a rejected step.

        It is therefore cut to the trust region, except on a QP, where no step is rejected.
        """
        limit = math.inf if self._is_unlimited else trust_radius
        candidate = self._candidate(first, limit)
        search = self._forward_search if candidate.is_sufficient else self._backtrack
        return search(candidate, limit)

    def _forward_search(self, candidate: _Candidate, limit: float) -> Cauchy:
        for _ in range(self._trials):
            found, length, _ = candidate.cauchy
            if length < 1 or sup_norm(found.step) < found.radius:
                break  # a wider box would give no longer step
            wider = self._candidate(self._lp.solve(2 * found.radius), limit)
            if wider.reduction <= candidate.reduction:
                break
            candidate = wider
        return candidate.cauchy

    def _backtrack(self, candidate: _Candidate, limit: float) -> Cauchy:
        """After j_max halvings, minimize q along the last step."""
        for j in range(1, self._trials + 1):
            candidate = self._candidate(self._lp.solve(0.5 * candidate.cauchy.lp.radius), limit)
            if candidate.is_sufficient and j < self._trials:
                return candidate.cauchy
        found, length, step = candidate.cauchy
        step = self._segment.minimize(np.zeros_like(step), step)
        return Cauchy(found, length * self._segment.length, step)
