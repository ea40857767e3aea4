"""The quadratic model of the objective at the iterate (Hager and Tarzanagh 2020, formula 9)."""

from pasabench.linalg.vector cimport dot, zero_nonfinite
from pasabench.linalg.workspace cimport is_overdue

# A Hessian with more entries is never formed: with its factor, it could pass 1 GB.
cdef Py_ssize_t MOST_ENTRIES = 3_000_000
# The error of a computed eigenvalue, relative to the largest.
cdef double EIGENVALUE_ERROR = 1e-10


cdef class Model:
    def __init__(self, Iterate point, budget, double flatness, bint products_only):
        if products_only or (point.hessian is not None and point.hessian.size() > MOST_ENTRIES):
            point.hessian = None
        self.point, self.region, self.hessian, self.n = point, point.region, point.hessian, point.n
        self.workspace = Workspace()
        self.product = self.workspace.doubles(self.n)
        self.deadline, self.flatness = budget.deadline, flatness

    cdef int update(self) except -1:
        """Follow the iterate. A second derivative that is not finite counts as zero."""
        if self.hessian is not None:
            self.hessian.evaluate_finite(self.point.x, NULL)
        return 0

    cdef int multiply(self, const double* v, double* out) except -1:
        if self.hessian is not None:
            self.hessian.multiply(v, out)
            return 0
        self.point.evaluator.eval_hv(self.point.x, NULL, 1.0, v, out)
        zero_nonfinite(self.n, out)
        return 0

    cdef double curvature(self, const double* d) except? -1:
        """d'Hd. `product` becomes Hd."""
        self.multiply(d, self.product)
        return dot(self.n, d, self.product)

    cdef double negligible_curvature(self, double largest) noexcept:
        """ε_H for a Hessian of this size: a saddle has an eigenvalue below -ε_H."""
        return max(self.flatness * min(1.0, largest), EIGENVALUE_ERROR * largest)

    cdef bint is_overdue(self) except -1:
        return is_overdue(self.deadline)
