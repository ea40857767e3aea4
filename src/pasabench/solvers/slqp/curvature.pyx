"""Products with the Lagrangian's Hessian, which is stored when it is sparse."""

from libc.math cimport isfinite

from pasabench.linalg.vector cimport sup_norm, zero

cdef Py_ssize_t MOST_ENTRIES_PER_VARIABLE = 100


cdef class Curvature:
    def __init__(self, problem):
        self.evaluator, self.n = problem.evaluator, problem.n
        self.constant = problem.objective_type != "general" and problem.linear_rows.all()
        most_entries = MOST_ENTRIES_PER_VARIABLE * self.n
        if problem.has_hessian and self.evaluator.hessian_size() <= most_entries:
            self.stored = Hessian(self.evaluator, self.constant)

    def move_to(self, const double[::1] x, const double[::1] y):
        self.x, self.y = x, y
        if self.stored is not None:
            self.stored.evaluate_finite(&x[0], self._multipliers())

    cdef const double* _multipliers(self) noexcept:
        return &self.y[0] if self.y.shape[0] else NULL

    cdef int multiply(self, const double* v, double* out) except -1:
        """Curvature that is not finite counts as none; the trust region then bounds the step."""
        if self.stored is not None:
            self.stored.multiply(v, out)
            return 0
        self.evaluator.eval_hv(&self.x[0], self._multipliers(), 1.0, v, out)
        if not isfinite(sup_norm(self.n, out)):
            zero(self.n, out)
        return 0
