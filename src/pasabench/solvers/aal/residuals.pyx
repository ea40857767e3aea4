"""The optimality error of an iterate, in the problem's own units."""

from libc.math cimport fabs

from pasabench.linalg.vector cimport clip, copy
from pasabench.linalg.workspace cimport Workspace, to_array
from pasabench.solvers.aal.lagrangian cimport Lagrangian
from pasabench.solvers.aal.point cimport Point, SlackForm
from pasabench.solvers.common.optimality cimport Optimality


cdef class Residuals:
    """By the harness's measures or, with `stop = "thesis"`, by those of (4.1)."""

    cdef Workspace memory
    cdef Lagrangian lagrangian
    cdef Optimality optimality
    cdef bint is_thesis
    cdef double feasibility_ratio
    cdef double* y
    cdef double* z
    cdef readonly double primal, dual

    def __init__(self, problem, Lagrangian lagrangian, options):
        self.memory, self.lagrangian, self.optimality = Workspace(), lagrangian, Optimality(problem)
        self.is_thesis, self.feasibility_ratio = options.stop == "thesis", options.feasibility_ratio
        self.y, self.z = self.memory.doubles(problem.m), self.memory.doubles(problem.n)

    def measure(self):
        """The larger of `primal` and `dual`, with the better of the estimate and y."""
        cdef double with_y = self._measure(self.lagrangian.y)
        if not self._measure(self.lagrangian.estimate) < with_y:
            self._measure(self.lagrangian.y)
        return max(self.primal, self.dual)

    def multipliers(self):
        """Those of the last measurement."""
        return to_array(self.lagrangian.form.m, self.y)

    cdef double _measure(self, const double* scaled_y) noexcept:
        cdef Point point = self.lagrangian.point
        self.lagrangian.unscale(scaled_y, self.y)
        if self.is_thesis:
            self._measure_absolute(point)
        else:
            self.optimality.measure(point.z, point.g, point.c, point.jacobian, self.y)
            self.primal = self.optimality.primal
            self.dual = max(self.optimality.dual, self.optimality.complementarity)
        return self.dual

    cdef void _measure_absolute(self, Point point) noexcept:
        """|c| / feasibility_ratio and |F_L|, with each slack as near its constraint as can be."""
        cdef SlackForm form = point.form
        cdef Py_ssize_t i, j, k
        cdef double slack, move, primal = 0, dual = 0
        copy(form.n, point.g, self.z)
        for i in range(form.m):
            slack = clip(point.c[i], form.con_lower[i], form.con_upper[i])
            primal = max(primal, fabs(point.c[i] - slack))
            move = clip(self.y[i], form.con_lower[i] - slack, form.con_upper[i] - slack)
            dual = max(dual, fabs(move))
            for k in range(form.indptr[i], form.indptr[i + 1]):
                self.z[form.indices[k]] += self.y[i] * point.jacobian[k]
        for j in range(form.n):
            move = clip(-self.z[j], form.lower[j] - point.z[j], form.upper[j] - point.z[j])
            dual = max(dual, fabs(move))
        self.primal, self.dual = primal / self.feasibility_ratio, dual
