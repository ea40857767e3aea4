"""The EQP phase (2.6): a relaxed normal step, then projected CG in the trust region."""

from libc.math cimport sqrt

from pasabench.linalg.vector cimport axpy, dot, scale
from pasabench.linalg.workspace cimport doubles_of
from pasabench.solvers.common.projected_cg cimport (
    LEFT_REGION, NEGATIVE_CURVATURE, CgLimits, ProjectedCg
)
from pasabench.solvers.slqp.face cimport Face

import numpy as np

# The share of the radius that a normal step keeps when it does not fit.
cdef double NORMAL_SHARE = 0.8
# A projected gradient this far below the gradient is rounding.
cdef double ROUNDING = 1e-15


cdef int _multiply(object face, const double* v, double* out) except -1:
    return (<Face> face).model.hessian.multiply(v, out)


cdef int _project(object face, const double* v, double* out) except -1:
    (<Face> face).project(out)
    return 0


cdef class Eqp:
    cdef Face face
    cdef ProjectedCg cg
    cdef double tolerance

    def __init__(self, Face face, double tolerance, double deadline):
        self.face, self.tolerance = face, tolerance
        self.cg = ProjectedCg(face.n, deadline)
        self.cg.multiply, self.cg.project = _multiply, _project

    @property
    def iterations(self):
        return self.cg.iterations

    def solve(self, double radius):
        cdef Py_ssize_t n = self.face.n
        step = np.empty(n)
        cdef double* d = doubles_of(step)
        self.face.normal_step(d)
        cdef double length = sqrt(dot(n, d, d))
        if length > radius:
            scale(n, NORMAL_SHARE * radius / length, d, d)
        cdef CgLimits limits = CgLimits(0, self._start_residual(d), radius, 20 + 5 * n)
        if self.cg.run(self.face, limits, d) in (NEGATIVE_CURVATURE, LEFT_REGION):
            self.cg.extend(radius, d)
        return step

    cdef double _start_residual(self, const double* d) except -1:
        """Give CG the projected gradient of q at d. Return the square of one that is small."""
        cdef Face face = self.face
        cdef double* r = self.cg.residual
        face.model.hessian.multiply(d, self.cg.product)
        face.model.penalized_gradient(face.violated, r)
        axpy(face.n, 1.0, self.cg.product, r)
        cdef double noise = ROUNDING * ROUNDING * dot(face.n, r, r)
        face.project(r)
        face.project(r)
        cdef double square = dot(face.n, r, r)
        return max(noise, square * min(self.tolerance**2, square))
