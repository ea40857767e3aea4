"""The EQP phase (2.6): a relaxed normal step, then projected CG in the trust region."""

from libc.math cimport sqrt

from pasabench.linalg.vector cimport axpy, dot, scale, step_to_sphere
from pasabench.linalg.workspace cimport Workspace, doubles_of, is_overdue
from pasabench.solvers.slqp.face cimport Face
from pasabench.solvers.slqp.model cimport Model

import numpy as np

# The share of the radius that a normal step keeps when it does not fit.
cdef double NORMAL_SHARE = 0.8
# A projected gradient this far below the gradient is rounding.
cdef double ROUNDING = 1e-15


cdef class Eqp:
    cdef Model model
    cdef Face face
    cdef Workspace workspace
    cdef double* residual
    cdef double* direction
    cdef double* curved
    cdef double tolerance, deadline
    cdef readonly long long iterations

    def __init__(self, Face face, double tolerance, double deadline):
        self.face, self.model = face, face.model
        self.tolerance, self.deadline = tolerance, deadline
        self.workspace = Workspace()
        self.residual = self.workspace.doubles(face.n)
        self.direction = self.workspace.doubles(face.n)
        self.curved = self.workspace.doubles(face.n)

    def solve(self, double radius):
        step = np.empty(self.model.n)
        cdef double* d = doubles_of(step)
        cdef Py_ssize_t n = self.model.n
        self.face.normal_step(d)
        cdef double length = sqrt(dot(n, d, d))
        if length > radius:
            scale(n, NORMAL_SHARE * radius / length, d, d)
        self.model.hessian.multiply(d, self.curved)
        self.model.penalized_gradient(self.face.violated, self.residual)
        axpy(n, 1.0, self.curved, self.residual)
        self._conjugate_gradients(d, radius)
        return step

    cdef int _conjugate_gradients(self, double* d, double radius) except -1:
        """Steihaug's CG, keeping only the projected residual (Gould, Hribar and Nocedal 2001)."""
        cdef Py_ssize_t j, k, n = self.model.n
        cdef double* r = self.residual
        cdef double* p = self.direction
        cdef double noise = ROUNDING * ROUNDING * dot(n, r, r)
        self.face.project(r)
        self.face.project(r)
        cdef double curvature, length, limit, previous, square = dot(n, r, r)
        cdef double enough = max(noise, square * min(self.tolerance**2, square))
        scale(n, -1.0, r, p)
        for k in range(20 + 5 * n):
            if not square > enough or is_overdue(self.deadline):
                break
            self.iterations += 1
            self.model.hessian.multiply(p, self.curved)
            curvature, limit = dot(n, p, self.curved), step_to_sphere(n, d, p, radius)
            if not square < curvature * limit:
                axpy(n, limit, p, d)
                break
            length = square / curvature
            axpy(n, length, p, d)
            axpy(n, length, self.curved, r)
            self.face.project(r)
            previous, square = square, dot(n, r, r)
            for j in range(n):
                p[j] = square / previous * p[j] - r[j]
        return 0
