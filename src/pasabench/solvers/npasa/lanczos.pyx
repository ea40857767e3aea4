"""Directions of negative curvature on a face, by Lanczos's method."""

from libc.math cimport isfinite, sqrt
from scipy.linalg.cython_lapack cimport dstev

from pasabench.linalg.vector cimport axpy, dot, scale, sup_norm, zero

# The Krylov space is complete when less than this share of a new vector is left.
cdef double BREAKDOWN = 1e-8


cdef class Lanczos:
    """`run` finds the Ritz values in rising order, and `ritz_vector` their vectors."""

    def __init__(self, Model model, int most_steps):
        self.model, self.n = model, model.n
        self.most_steps = min(most_steps, model.n)
        self.workspace = Workspace()
        self.vectors = self.workspace.doubles((self.most_steps + 1) * self.n)
        self.values = self.workspace.doubles(self.most_steps)
        self.beside = self.workspace.doubles(self.most_steps)
        self.rotation = self.workspace.doubles(self.most_steps * self.most_steps)
        self.work = self.workspace.doubles(max(self.n, 2 * self.most_steps))

    cdef int run(self, Operator operator, object owner) except -1:
        cdef int info
        self._tridiagonalize(operator, owner)
        if not isfinite(sup_norm(self.count, self.values) + sup_norm(self.count, self.beside)):
            self.count = 0
        if self.count > 0:
            dstev(
                b"V", &self.count, self.values, self.beside, self.rotation, &self.count, self.work,
                &info,
            )
        return 0

    cdef void ritz_vector(self, int k, double* out) noexcept:
        cdef int j
        zero(self.n, out)
        for j in range(self.count):
            axpy(self.n, self.rotation[k * self.count + j], self.vectors + j * self.n, out)

    cdef int _tridiagonalize(self, Operator operator, object owner) except -1:
        """The recurrence, with each new vector made orthogonal to all earlier ones."""
        cdef Py_ssize_t n = self.n
        cdef double* vectors = self.vectors
        cdef double* work = self.work
        cdef int k = 0, j
        fill_irregularly(n, work)
        self.model.region.project_onto_face(work, vectors)
        cdef bint goes_on = _normalize(n, vectors) > BREAKDOWN
        while goes_on and k < self.most_steps and not self.model.is_overdue():
            operator(owner, vectors + k * n, work)
            self.values[k] = dot(n, vectors + k * n, work)
            for j in range(k, -1, -1):
                axpy(n, -dot(n, vectors + j * n, work), vectors + j * n, work)
            self.model.region.project_onto_face(work, vectors + (k + 1) * n)
            self.beside[k] = _normalize(n, vectors + (k + 1) * n)
            goes_on = self.beside[k] > BREAKDOWN * max(sup_norm(k + 1, self.values), self.beside[0])
            k += 1
        self.count = k
        return 0


cdef void fill_irregularly(Py_ssize_t n, double* out) noexcept:
    """A fixed vector that shares no symmetry with a problem (Knuth's MMIX generator)."""
    cdef unsigned long long state = 1
    cdef Py_ssize_t i
    for i in range(n):
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        out[i] = (state >> 11) / 2.0**53 - 0.5


cdef double _normalize(Py_ssize_t n, double* v) noexcept:
    cdef double length = sqrt(dot(n, v, v))
    if length > 0:
        scale(n, 1 / length, v, v)
    return length
