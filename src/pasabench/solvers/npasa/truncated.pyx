"""Algorithm 4 of Hager and Tarzanagh (2020): truncated CG on the face, with products alone."""

from libc.math cimport sqrt

from pasabench.linalg.vector cimport axpy, copy, dot, scale, step_to_sphere, sup_norm, zero
from pasabench.solvers.npasa.model cimport Model

cdef double LARGEST_FORCING = 0.1
cdef int LANCZOS_STEPS = 40


cdef int _multiply(object model, const double* v, double* out) except -1:
    return (<Model> model).multiply(v, out)


cdef class TruncatedDirection(Direction):
    def __init__(self, Model model):
        super().__init__(model)
        self.residual = self.workspace.doubles(self.n)
        self.preconditioned = self.workspace.doubles(self.n)
        self.conjugate = self.workspace.doubles(self.n)

    cdef int descend(self, Reach reach, double* d) except -1:
        cdef double forcing = min(LARGEST_FORCING, sqrt(self.region.local_error))
        self.solve(reach, forcing, 2 * self.region.free_count + 20, d)
        return 0

    cdef int find_negative_curvature(self, int most, double* vectors) except -1:
        if self.lanczos is None:
            self.lanczos = Lanczos(self.model, LANCZOS_STEPS)
        cdef Lanczos lanczos = self.lanczos
        lanczos.run(_multiply, self.model)
        cdef double bar = -self.model.negligible_curvature(sup_norm(lanczos.count, lanczos.values))
        cdef int count = 0
        while count < min(most, lanczos.count) and lanczos.values[count] < bar:
            lanczos.ritz_vector(count, vectors + count * self.n)
            count += 1
        return count

    cdef int precondition(self, const double* v, double* out) except -1:
        copy(self.n, v, out)
        return 0

    cdef bint solve(self, Reach reach, double forcing, Py_ssize_t steps, double* d) except -1:
        """Run CG until formula 71 holds or d is out of reach; False if the steps run out first."""
        cdef Py_ssize_t n = self.n, i
        cdef double* r = self.residual
        cdef double* z = self.preconditioned
        cdef double* p = self.conjugate
        cdef double goal = forcing * self.region.local_error, fit = 1, last_fit, curvature
        zero(n, d)
        zero(n, p)
        scale(n, -1, self.region.face_gradient, r)
        self.kind = "newton"
        for _ in range(steps):
            self.precondition(r, z)
            last_fit, fit = fit, dot(n, r, z)
            if not fit > 0:
                return True
            for i in range(n):
                p[i] = z[i] + fit / last_fit * p[i]
            curvature = self.model.curvature(p)
            if curvature < 0:
                self.kind = "curvature"
                self.extend(p, reach.nonconvex, d)
                return True
            if not _stays_within(n, d, fit / curvature, p, reach.convex):
                self.kind = "regularized"
                self.extend(p, reach.convex, d)
                return True
            axpy(n, fit / curvature, p, d)
            axpy(n, -fit / curvature, self.model.product, r)
            self.region.project_onto_face(r, r)
            if sup_norm(n, r) <= goal or self.model.is_overdue():
                return True
        return False

    cdef void extend(self, const double* p, double radius, double* d) noexcept:
        """Add to d the multiple of p that makes it this long, unless it is longer."""
        if dot(self.n, d, d) < radius * radius and dot(self.n, p, p) > 0:
            axpy(self.n, step_to_sphere(self.n, d, p, radius), p, d)


cdef bint _stays_within(
    Py_ssize_t n, const double* d, double step, const double* p, double radius
) noexcept:
    return dot(n, d, d) + step * (2 * dot(n, d, p) + step * dot(n, p, p)) <= radius * radius
