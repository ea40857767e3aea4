"""When a solver stops: at a point that will pass the harness's check, or when progress has ended.

The residuals are written a second time here, apart from the check's, so that one fault cannot
pass both.
"""

from libc.math cimport INFINITY, fabs, isnan

from pasabench.linalg.vector cimport clip
from pasabench.linalg.workspace cimport doubles_of, ints_of, read_vector

# Minute gains can go on for ever. So in each span of this many patiences without a lower error,
# the gains must add up to this share of the merit.
cdef double CREEP_SPAN = 20, LEAST_CREEP = 1e-6


cdef class Optimality:
    """The primal, dual and complementarity residuals of a point with its multipliers."""

    def __init__(self, problem):
        self.memory, self.n, self.m = Workspace(), problem.n, problem.m
        self.lower = _copied(self.memory, problem.lower, self.n)
        self.upper = _copied(self.memory, problem.upper, self.n)
        self.z, self.magnitude = self.memory.doubles(self.n), self.memory.doubles(self.n)
        if self.m > 0:
            self.con_lower = _copied(self.memory, problem.con_lower, self.m)
            self.con_upper = _copied(self.memory, problem.con_upper, self.m)
            self.pattern = problem.evaluator.jacobian_pattern()
            self.indptr, self.indices = ints_of(self.pattern[0]), ints_of(self.pattern[1])

    def error(self, x, g, c, jacobian, y):
        cdef Py_ssize_t entries = self.indptr[self.m] if self.m > 0 else 0
        if not (
            len(x) == len(g) == self.n and len(c) == len(y) == self.m and len(jacobian) == entries
        ):
            raise ValueError("an argument's length does not fit the problem")
        return self.measure(
            doubles_of(x), doubles_of(g), doubles_of(c), doubles_of(jacobian), doubles_of(y)
        )

    cdef double measure(
        self, const double* x, const double* g, const double* c, const double* jacobian,
        const double* y
    ) noexcept:
        cdef Py_ssize_t j
        self.primal = self.dual = self.complementarity = 0
        for j in range(self.n):
            self.z[j] = g[j]
            self.magnitude[j] = 0
        self._measure_rows(x, c, jacobian, y)
        self._measure_variables(x, g)
        return max(self.primal, self.dual, self.complementarity)

    cdef double measure_absolute(
        self, const double* x, const double* reduced, const double* c, const double* y
    ) noexcept:
        """A bound counts as active within max(1, |x|)."""
        cdef double of_rows = 0, of_bounds = 0, offset
        cdef Py_ssize_t i, j
        self.primal = self.dual = 0
        for i in range(self.m):
            self.primal = max(self.primal, self.con_lower[i] - c[i], c[i] - self.con_upper[i])
            of_rows += row_gap(y[i], c[i], self.con_lower[i], self.con_upper[i])
        for j in range(self.n):
            offset = bound_offset(reduced[j], x[j], self.lower[j], self.upper[j])
            if fabs(offset) > max(1, fabs(x[j])):
                self.dual, offset = max(self.dual, fabs(reduced[j])), x[j]
            of_bounds += reduced[j] * offset
        self.complementarity = _worse(0, fabs(of_rows + of_bounds))
        return max(self.primal, self.dual, self.complementarity)

    cdef void _measure_rows(
        self, const double* x, const double* c, const double* jacobian, const double* y
    ) noexcept:
        """The rows' residuals; also adds J'y to `z` and |J|'|y| to `magnitude`."""
        cdef Py_ssize_t i, j, k
        cdef double terms, largest, violation, slack, least_unit
        for i in range(self.m):
            terms = largest = 0
            for k in range(self.indptr[i], self.indptr[i + 1]):
                j = self.indices[k]
                terms += fabs(jacobian[k] * x[j])
                largest = max(largest, fabs(jacobian[k]))
                self.z[j] += jacobian[k] * y[i]
                self.magnitude[j] += fabs(jacobian[k] * y[i])
            violation = _violation(c[i], self.con_lower[i], self.con_upper[i])
            self.primal = _worse(self.primal, violation / residual_unit(terms))
            slack = self.con_upper[i] - c[i] if y[i] > 0 else c[i] - self.con_lower[i]
            least_unit = min(1.0, 1e3 / fabs(y[i])) if self.con_lower[i] < self.con_upper[i] else 1
            self.complementarity = _worse(
                self.complementarity,
                clip(max(1.0, largest) * fabs(y[i]), 0, 1)
                * clip(slack / max(least_unit, largest, terms), 0, 1),
            )

    cdef void _measure_variables(self, const double* x, const double* g) noexcept:
        cdef Py_ssize_t j
        cdef double violation, room, unit
        for j in range(self.n):
            violation = _violation(x[j], self.lower[j], self.upper[j])
            self.primal = _worse(self.primal, violation / max(1.0, fabs(x[j])))
            room = x[j] - self.lower[j] if self.z[j] > 0 else self.upper[j] - x[j]
            unit = max(residual_unit(self.magnitude[j]), fabs(g[j]))
            self.dual = _worse(self.dual, fabs(self.z[j]) / unit * clip(room, 0, 1))


cdef class Progress:
    """How much effort has passed since the error or the merit function last fell.

    The error must fall by `error_factor`, or the merit by `gain_share` of its size. A run has
    stalled after more than `patience` of idle effort.
    """

    def __init__(self, double patience, double error_factor, double gain_share):
        self.patience, self.error_factor, self.gain_share = patience, error_factor, gain_share
        self.reset()

    cpdef void reset(self) noexcept:
        self.least_error = INFINITY
        self.idle = self.creep_effort = self.creep_gain = 0

    cpdef bint record(self, double error, double gain, double size, double effort=1) noexcept:
        """Note an iteration, and tell whether the gain counts.

        `gain` is the merit's fall since the last gain that counted.
        """
        cdef bint has_gained = gain > self.gain_share * size
        self.idle = 0 if has_gained else self.idle + effort
        self.creep_effort += effort
        self.creep_gain += gain if has_gained else 0
        if error < self.error_factor * self.least_error:
            self.least_error, self.idle = error, 0
            self.creep_effort = self.creep_gain = 0
        elif self.creep_gain > LEAST_CREEP * size:
            self.creep_effort = self.creep_gain = 0
        return has_gained

    cpdef bint has_stalled(self) noexcept:
        return self.idle > self.patience or self.creep_effort > CREEP_SPAN * self.patience


cdef double* _copied(Workspace memory, object values, Py_ssize_t size) except NULL:
    cdef double* copy = memory.doubles(size)
    read_vector(values, size, copy)
    return copy


cdef inline double _worse(double residual, double term) noexcept:
    return INFINITY if isnan(term) else max(residual, term)


cdef inline double _violation(double value, double lower, double upper) noexcept:
    return fabs(value - clip(value, lower, upper))
