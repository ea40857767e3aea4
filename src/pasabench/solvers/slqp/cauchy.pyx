"""The Cauchy step and its working set: by a line search, or by Algorithm 5.1."""

from libc.math cimport INFINITY

from pasabench.linalg.vector cimport scale
from pasabench.linalg.workspace cimport doubles_of
from pasabench.solvers.slqp.merit cimport MeritModel, norm, sup_norm
from pasabench.solvers.slqp.working_set cimport LpStep

import numpy as np

cdef double SUFFICIENT_SHARE = 0.1


cdef class Cauchy:
    cdef readonly LpStep lp
    cdef readonly double length
    cdef readonly object step

    # The reduction of l, and d'Hd, along the step as it was first cut to the trust region.
    cdef double linear_reduction, curvature

    cdef inline double reduction(self) noexcept:
        return self.linear_reduction - 0.5 * self.curvature

    cdef inline bint is_sufficient(self) noexcept:
        return self.reduction() >= SUFFICIENT_SHARE * self.linear_reduction


cdef class CauchySearch:
    cdef MeritModel model
    cdef object segment

    def __init__(self, MeritModel model, segment):
        self.model, self.segment = model, segment

    def search(self, LpStep first, double trust_radius):
        cdef Cauchy cauchy = self._candidate(first, trust_radius)
        cdef double share = self.segment.cauchy_length(
            cauchy.step, cauchy.curvature, SUFFICIENT_SHARE
        )
        cauchy.length, cauchy.step = share * cauchy.length, _scaled(share, cauchy.step)
        return cauchy

    cdef Cauchy _candidate(self, LpStep found, double trust_radius):
        """The LP step, cut to the trust region."""
        cdef Cauchy cauchy = Cauchy.__new__(Cauchy)
        cdef double size = norm(found.step)
        cauchy.lp, cauchy.length = found, trust_radius / size if size > trust_radius else 1.0
        cauchy.step = _scaled(cauchy.length, found.step)
        cdef const double* d = doubles_of(cauchy.step)
        cauchy.linear_reduction = self.model.linear_reduction_at(d)
        cauchy.curvature = self.model.hessian.curvature(d, self.model.curved)
        return cauchy


cdef class ParametricSearch(CauchySearch):
    cdef object lp
    cdef Py_ssize_t trials
    cdef bint is_unlimited

    def __init__(self, MeritModel model, segment, lp, options):
        super().__init__(model, segment)
        self.lp, self.trials = lp, options.radius_trials
        self.is_unlimited = model.hessian.constant and not options.limit_qp_steps

    def search(self, LpStep first, double trust_radius):
        """The paper sets the step no limit, so that doubling could recreate a rejected step.

        It is therefore cut to the trust region, except on a QP, where no step is rejected.
        """
        cdef double limit = INFINITY if self.is_unlimited else trust_radius
        cdef Cauchy candidate = self._candidate(first, limit)
        if candidate.is_sufficient():
            return self._forward_search(candidate, limit)
        return self._backtrack(candidate, limit)

    cdef Cauchy _forward_search(self, Cauchy candidate, double limit):
        cdef Cauchy wider
        for _ in range(self.trials):
            if candidate.length < 1 or sup_norm(candidate.lp.step) < candidate.lp.radius:
                break  # a wider box would give no longer step
            wider = self._candidate(self.lp.solve(2 * candidate.lp.radius), limit)
            if wider.reduction() <= candidate.reduction():
                break
            candidate = wider
        return candidate

    cdef Cauchy _backtrack(self, Cauchy candidate, double limit):
        """After j_max halvings, minimize q along the last step."""
        cdef Py_ssize_t j
        for j in range(self.trials):
            candidate = self._candidate(self.lp.solve(0.5 * candidate.lp.radius), limit)
            if candidate.is_sufficient() and j + 1 < self.trials:
                return candidate
        candidate.step = self.segment.minimize(np.zeros(self.model.n), candidate.step)
        candidate.length *= self.segment.length
        return candidate


cdef object _scaled(double factor, step):
    if factor == 1:
        return step
    scaled = np.empty(len(step))
    scale(len(step), factor, doubles_of(step), doubles_of(scaled))
    return scaled
