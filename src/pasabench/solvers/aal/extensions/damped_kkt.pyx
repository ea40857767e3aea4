"""The KKT matrix [mu W + D + S, A'; A, -I] of the trial step's model.

S is a diagonal that the caller gives. D has a damping for the trust region, and a shift that makes
the model convex. The shift falls on each variable in proportion to its row of W, lest the variables
of small curvature freeze; so a shift of 1 always suffices.
"""

from libc.math cimport INFINITY, fabs, isfinite

from pasabench.linalg.matrix cimport allocate_matrix
from pasabench.linalg.vector cimport clip, copy, dot, zero
from pasabench.linalg.workspace cimport Workspace, is_overdue
from pasabench.solvers.aal.slack_form cimport SlackForm, SlackPoint
from pasabench.solvers.common.face_kkt cimport convexify, shift_row, shift_variable

# The least damping, relative to the largest entry of mu W and to mu; and a slack's share of it.
cdef double HESSIAN_FLOOR = 1e-12, PENALTY_FLOOR = 1e-16, SLACK_DAMPING = 0.01
cdef double EASING = 100, FORGETTING = 0.5
# Each model starts with this share of the last D, and with less for as long as that suffices.
cdef double RELAXATION = 0.1, FASTER_RELAXATION = 0.3, FASTEST_RELAXATION = 1e-4
cdef double SHIFT_GROWTH = 4, FAST_SHIFT_GROWTH = 16, LEAST_SHIFT = 1e-12, MOST_SHIFT = 1e12
cdef double ROUND_RELAXATION = 0.3, HARMLESS_SHIFT = 1e-3
# Every variable's row counts as at least this share of the largest entry.
cdef double EVEN_SHARE = 0.01, STEEPEST = 1e3


cdef class DampedKkt:
    def __init__(self, QuadraticModel model, double deadline):
        self.model, self.size, self.deadline, self.penalty = model, model.size, deadline, 1
        model.hessian.load_pattern()
        self.hessian = _with_slack_rows(model.hessian.triangle, self.size)
        self.rows = _with_slack_columns(model.lagrangian.form)
        self.kkt = FaceKkt(self.hessian, self.rows)
        cdef Workspace memory = self.kkt.factor.memory
        self.metric, self.row_sums = memory.doubles(self.size), memory.doubles(self.size)
        self.diagonal, self.relaxation = memory.doubles(self.size), RELAXATION

    cdef int load(self) except -1:
        """Take the present model, with less damping than the last one needed."""
        cdef QuadraticModel model = self.model
        cdef SlackPoint point = model.lagrangian.point
        cdef Py_ssize_t j, entries = self.hessian.start[self.size]
        model.hessian.evaluate(point.z, model.multipliers, model.objective_factor)
        copy(entries, model.hessian.triangle.value, self.hessian.value)
        _read_jacobian(point, self.rows)
        self.kkt.load_hessian(0, 0, 0)
        _sum_rows(self.hessian, self.row_sums)
        # Beside a pole, one huge entry must not hold back the other variables.
        cdef double typical = min(self.kkt.largest, STEEPEST * model.penalty)
        cdef double floor = max(HESSIAN_FLOOR * typical, PENALTY_FLOOR * model.penalty)
        for j in range(self.size):
            self.metric[j] = 1 / (model.reach[j] * model.reach[j])
            if model.reach[j] == INFINITY:
                self.metric[j] = SLACK_DAMPING / max(1.0, point.z[j] * point.z[j])
            self.row_sums[j] += (EVEN_SHARE * typical + floor) * self.metric[j]
        self.accurate_damping *= FORGETTING
        floor = max(floor, self.accurate_damping * model.penalty)
        self.relaxation = max(FASTEST_RELAXATION, FASTER_RELAXATION * self.relaxation)
        if self.was_raised:
            self.relaxation = RELAXATION
        self.damping *= self.relaxation * model.penalty / self.penalty
        self.damping = max(floor, min(self.damping, _ample_damping(model)))
        self.shift = self.first_shift = clip(self.relaxation * self.shift, LEAST_SHIFT, 1)
        self.penalty, self.was_raised = model.penalty, False
        return 0

    cdef bint factorize(self, const double* springs) except -1:
        """False if no shift gave the inertia of a convex model in time."""
        cdef double shift = self.shift
        self.springs = springs
        cdef bint is_convex = not is_overdue(self.deadline) and convexify(
            _factorize, self, &self.shift, SHIFT_GROWTH, FAST_SHIFT_GROWTH, MOST_SHIFT,
            self.deadline,
        )
        self.was_raised |= self.shift > shift
        return is_convex

    cdef void relax_shift(self) noexcept:
        """The face that raised the shift may have been a passing one."""
        cdef double least = max(self.first_shift, min(self.shift, HARMLESS_SHIFT))
        self.shift = max(least, ROUND_RELAXATION * self.shift)

    cdef void stabilize(self) noexcept:
        """Answer an inaccurate solve. Without pivoting, a tiny D costs digits."""
        self.ease(0)
        self.accurate_damping = self.damping / self.penalty

    cdef void ease(self, double least) noexcept:
        """Damp the next model more, which makes its bounds easier to settle."""
        self.damping, self.was_raised = max(EASING * self.damping, least), True

    cdef void shorten(self, const double* v, double excess, double* work) noexcept:
        """Raise the damping, by Newton's method, so that v would shrink by this factor."""
        cdef Py_ssize_t j
        for j in range(self.size):
            work[j] = self.metric[j] * v[j]
        cdef double rate = fabs(dot(self.size, work, self.kkt.solve_on_face(work)))
        cdef double more = (excess - 1) * dot(self.size, work, v) / rate
        self.damping += max(self.damping, more if isfinite(more) else 0)
        self.was_raised = True

    cdef double damping_term(self, const double* u, const double* v) noexcept:
        """u'Dv."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(self.size):
            total += u[j] * self.diagonal[j] * v[j]
        return total


cdef double _ample_damping(QuadraticModel model) noexcept:
    """About what keeps a step within the radius, even without any curvature."""
    cdef Py_ssize_t j
    cdef double steepest = 0
    for j in range(model.size):
        if model.reach[j] < INFINITY and model.room_below[j] < model.room_above[j]:
            steepest = max(steepest, fabs(model.gradient[j]) * model.reach[j])
    return steepest / model.radius if model.radius > 0 else 0


cdef bint _factorize(object owner, double shift) except -1:
    cdef DampedKkt system = <DampedKkt> owner
    cdef QuadraticModel model = system.model
    cdef Py_ssize_t j
    for j in range(system.size):
        system.diagonal[j] = system.damping * system.metric[j] + shift * system.row_sums[j]
        shift_variable(
            system.kkt, j, model.room_below[j] < model.room_above[j],
            system.diagonal[j] + system.springs[j],
        )
    for j in range(system.rows.rows):
        shift_row(system.kkt, j, True, 1)
    return system.kkt.factorize()


cdef Matrix _with_slack_rows(Matrix triangle, Py_ssize_t size):
    cdef Py_ssize_t k, entries = triangle.start[triangle.rows]
    cdef Matrix padded = allocate_matrix(size, size, entries)
    for k in range(size + 1):
        padded.start[k] = triangle.start[min(k, triangle.rows)]
    for k in range(entries):
        padded.index[k] = triangle.index[k]
    return padded


cdef Matrix _with_slack_columns(SlackForm form):
    """The pattern of A, with the slacks' entries."""
    cdef Py_ssize_t i, k, count = 0, entries = form.indptr[form.m] if form.m > 0 else 0
    cdef Matrix rows = allocate_matrix(form.m, form.size, entries + form.size - form.n)
    for i in range(form.m):
        for k in range(form.indptr[i], form.indptr[i + 1]):
            rows.index[count] = form.indices[k]
            count += 1
        if form.slack[i] >= 0:
            rows.index[count], rows.value[count] = form.slack[i], -1
            count += 1
        rows.start[i + 1] = count
    return rows


cdef void _read_jacobian(SlackPoint point, Matrix rows) noexcept:
    cdef SlackForm form = point.form
    cdef Py_ssize_t i, k
    for i in range(form.m):
        for k in range(form.indptr[i], form.indptr[i + 1]):
            rows.value[rows.start[i] + k - form.indptr[i]] = form.weights[i] * point.jacobian[k]


cdef void _sum_rows(Matrix triangle, double* sums) noexcept:
    """Of the sizes of the symmetric matrix's entries."""
    cdef Py_ssize_t i, k
    zero(triangle.rows, sums)
    for i in range(triangle.rows):
        for k in range(triangle.start[i], triangle.start[i + 1]):
            sums[i] += fabs(triangle.value[k])
            sums[triangle.index[k]] += fabs(triangle.value[k]) if triangle.index[k] != i else 0
