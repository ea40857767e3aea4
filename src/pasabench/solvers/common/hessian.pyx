"""The Hessian of the Lagrangian weight f + y'c: its products, and its lower triangle.

A second derivative that is not finite counts as zero. Nothing is built before its first use.
"""

from libc.math cimport INFINITY

from pasabench.linalg.matrix cimport read_matrix
from pasabench.linalg.vector cimport dot, zero_nonfinite
from pasabench.linalg.workspace cimport doubles_of


def hessian_of(problem, double most_entries):
    """It is never stored where second derivatives are differences."""
    constant = problem.objective_type != "general" and problem.linear_rows.all()
    return Hessian(problem.evaluator, constant, most_entries if problem.has_hessian else -1)


cdef class Hessian:
    """Products use the stored triangle if it has at most `most_entries`, and else the evaluator.

    A `constant` triangle is evaluated once, so its weight must not change.
    """

    def __init__(self, Evaluator evaluator, bint constant, double most_entries=INFINITY):
        self.evaluator, self.constant, self.most_entries = evaluator, constant, most_entries
        self.entries = -1

    def set_point(self, x, y, double weight=1):
        """`move_to` for contiguous arrays."""
        self.arrays = x, y
        self.move_to(doubles_of(x), doubles_of(y) if len(y) else NULL, weight)

    cdef int move_to(self, const double* x, const double* y=NULL, double weight=1) except -1:
        """Take the next products at x and y, which the caller keeps. NULL stands for y = 0."""
        self.x, self.y, self.weight, self.is_stored = x, y, weight, False
        return self.evaluate(x, y, weight) if self.fits() else 0

    cdef int multiply(self, const double* v, double* out) except -1:
        if self.is_stored:
            _multiply_symmetric(self.triangle, v, out)
        else:
            self.evaluator.eval_hv(self.x, self.y, self.weight, v, out)
            zero_nonfinite(self.evaluator.n, out)
        return 0

    cdef double curvature(self, const double* d, double* product) except? -1:
        """d'Hd. `product` becomes Hd."""
        self.multiply(d, product)
        return dot(self.evaluator.n, d, product)

    cdef Py_ssize_t size(self) except -1:
        """A bound on the number of entries."""
        if self.entries < 0:
            self.entries = self.evaluator.hessian_size()
        return self.entries

    cdef bint fits(self) except -1:
        """Whether `move_to` stores the triangle."""
        return self.most_entries >= 0 and self.size() <= self.most_entries

    cdef int load_pattern(self) except -1:
        if self.triangle is None:
            indptr, indices = self.evaluator.hessian_pattern()
            self.triangle = read_matrix(indptr, indices, None, self.evaluator.n)
            self.entries = len(indices)
        return 0

    cdef int evaluate(self, const double* x, const double* y=NULL, double weight=1) except -1:
        """Store the triangle, whatever its size."""
        if not (self.constant and self.evaluated):
            self.load_pattern()
            self.evaluator.eval_h(x, y, weight, self.triangle.value)
            zero_nonfinite(self.entries, self.triangle.value)
        self.evaluated = self.is_stored = True
        return 0

    cdef double diagonal(self, Py_ssize_t i) noexcept:
        cdef Py_ssize_t last = self.triangle.start[i + 1] - 1
        if last >= self.triangle.start[i] and self.triangle.index[last] == i:
            return self.triangle.value[last]
        return 0


cdef void _multiply_symmetric(Matrix triangle, const double* v, double* out) noexcept:
    cdef const int* start = triangle.start
    cdef const int* index = triangle.index
    cdef const double* value = triangle.value
    cdef Py_ssize_t i, j, k
    cdef double total, own
    for i in range(triangle.rows):
        total, own = 0, v[i]
        for k in range(start[i], start[i + 1]):
            j = index[k]
            total += value[k] * v[j]
            out[j] += value[k] * own
        # Overwrites the diagonal entry's second share; no earlier row has column i.
        out[i] = total
