"""PASA's gradient projection, with a cap on its Barzilai–Borwein step."""

from pasabench.linalg.vector cimport sup_norm
from pasabench.solvers.pasa.gradient_projection cimport GradientProjection

# The farthest point that is projected onto rows, in multiples of |x|.
cdef double FARTHEST = 1e4


cdef class CappedProjection(GradientProjection):
    """Phase two often ends with a step of no curvature, whose spectral step is all but infinite.

    The projection of so distant a point is slow and inexact, if it is found at all.
    """

    cdef void _renew_alpha(self) noexcept:
        GradientProjection._renew_alpha(self)
        cdef double size = max(1.0, sup_norm(self.point.n, self.point.x))
        if self.region.m > 0:
            self.alpha = min(self.alpha, FARTHEST * size / self.region.global_error)
