"""The Hessian of the Lagrangian f + y'c as a stored lower triangle."""

from pasabench.linalg.matrix cimport read_matrix
from pasabench.linalg.vector cimport zero_nonfinite


cdef class Hessian:
    """Nothing is built before its first use, and a constant Hessian is evaluated once."""

    def __init__(self, Evaluator evaluator, bint constant):
        self.evaluator = evaluator
        self.constant = constant
        self.entries = -1

    cdef Py_ssize_t size(self) except -1:
        """A bound on the number of entries."""
        if self.entries < 0:
            self.entries = self.evaluator.hessian_size()
        return self.entries

    cdef int load_pattern(self) except -1:
        if self.triangle is None:
            indptr, indices = self.evaluator.hessian_pattern()
            self.triangle = read_matrix(indptr, indices, None, self.evaluator.n)
            self.entries = len(indices)
        return 0

    cdef int evaluate(self, const double* x, const double* y=NULL) except -1:
        if not (self.constant and self.evaluated):
            self.load_pattern()
            self.evaluator.eval_h(x, y, 1.0, self.triangle.value)
            self.evaluated = True
        return 0

    cdef int evaluate_finite(self, const double* x, const double* y) except -1:
        """An entry that is not finite counts as zero."""
        if not (self.constant and self.evaluated):
            self.evaluate(x, y)
            zero_nonfinite(self.entries, self.triangle.value)
        return 0

    cdef double diagonal(self, Py_ssize_t i) noexcept:
        cdef Py_ssize_t last = self.triangle.start[i + 1] - 1
        if last >= self.triangle.start[i] and self.triangle.index[last] == i:
            return self.triangle.value[last]
        return 0

    cdef void multiply(self, const double* v, double* out) noexcept:
        cdef const int* start = self.triangle.start
        cdef const int* index = self.triangle.index
        cdef const double* value = self.triangle.value
        cdef Py_ssize_t i, j, k
        cdef double total, own
        for i in range(self.triangle.rows):
            total, own = 0, v[i]
            for k in range(start[i], start[i + 1]):
                j = index[k]
                total += value[k] * v[j]
                out[j] += value[k] * own
            # Overwrites the diagonal entry's second share; no earlier row has column i.
            out[i] = total
