"""The scaled problem with slacks, (2.1), its functions at a point z = (x, slacks), and a step."""

from libc.math cimport fabs, isfinite, sqrt

from pasabench.linalg.vector cimport clip, scale, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace, ints_of, read_vector, to_array
from pasabench.solvers.common.scaling cimport find_row_sizes


cdef class SlackForm:
    """Minimize objective_weight f(x) with weights c(x) - slacks = 0 and lower <= z <= upper."""

    def __init__(self, problem):
        cdef Py_ssize_t i, n = problem.n, m = problem.m
        self.memory, self.evaluator = Workspace(), problem.evaluator
        self.n, self.m, self.size, self.objective_weight = n, m, n, 1
        if m > 0:
            self.pattern = problem.evaluator.jacobian_pattern()
            self.indptr, self.indices = ints_of(self.pattern[0]), ints_of(self.pattern[1])
        self.con_lower, self.con_upper = self.memory.doubles(m), self.memory.doubles(m)
        read_vector(problem.con_lower, m, self.con_lower)
        read_vector(problem.con_upper, m, self.con_upper)
        self.slack, self.weights = self.memory.ints(m), self.memory.doubles(m)
        for i in range(m):
            self.weights[i], self.slack[i] = 1, -1
            if self.con_lower[i] < self.con_upper[i]:
                self.slack[i] = self.size
                self.size += 1
        self.lower, self.upper = self.memory.doubles(self.size), self.memory.doubles(self.size)
        read_vector(problem.lower, n, self.lower)
        read_vector(problem.upper, n, self.upper)
        self.movable = self.memory.doubles(n)
        for i in range(n):
            self.movable[i] = self.lower[i] < self.upper[i]
        self.bound_slacks()

    def row_weights(self):
        return to_array(self.m, self.weights)

    cdef void bound_slacks(self) noexcept:
        cdef Py_ssize_t i
        for i in range(self.m):
            if self.slack[i] >= 0:
                self.lower[self.slack[i]] = self.weights[i] * self.con_lower[i]
                self.upper[self.slack[i]] = self.weights[i] * self.con_upper[i]


cdef class SlackPoint:
    """A is the Jacobian of the residual with respect to z."""

    def __init__(self, SlackForm form):
        self.memory, self.form = Workspace(), form
        self.z, self.g = self.memory.doubles(form.size), self.memory.doubles(form.n)
        self.c, self.residual = self.memory.doubles(form.m), self.memory.doubles(form.m)
        self.jacobian = self.memory.doubles(form.indptr[form.m] if form.m > 0 else 0)

    def x(self):
        return to_array(self.form.n, self.z)

    def gradient(self):
        return to_array(self.form.n, self.g)

    def constraints(self):
        return to_array(self.form.m, self.c)

    def jacobian_values(self):
        return to_array(self.form.indptr[self.form.m] if self.form.m > 0 else 0, self.jacobian)

    def row_sizes(self):
        """The largest entry of each row of the Jacobian, over the variables that are not fixed."""
        cdef SlackForm form = self.form
        cdef Workspace memory = Workspace()
        cdef double* sizes = memory.doubles(form.m)
        find_row_sizes(form.m, form.indptr, form.indices, self.jacobian, form.movable, sizes)
        return to_array(form.m, sizes)

    cdef bint evaluate(self) except -1:
        """Set f and c, and tell whether they are finite."""
        self.f = self.form.evaluator.eval_f(self.z)
        self.form.evaluator.eval_c(self.z, self.c)
        return isfinite(self.f) and isfinite(sup_norm(self.form.m, self.c))

    cdef bint differentiate(self) except -1:
        """Set g and the Jacobian, and tell whether they are finite."""
        cdef SlackForm form = self.form
        cdef Py_ssize_t j, k, entries = form.indptr[form.m] if form.m > 0 else 0
        form.evaluator.eval_g(self.z, self.g)
        form.evaluator.eval_j(self.z, self.jacobian)
        if isfinite(sup_norm(form.n, self.g) + sup_norm(entries, self.jacobian)):
            return True
        # No step uses the derivatives of a fixed variable, so they may be infinite.
        for j in range(form.n):
            if not form.movable[j]:
                self.g[j] = 0
        for k in range(entries):
            if not form.movable[form.indices[k]]:
                self.jacobian[k] = 0
        return isfinite(sup_norm(form.n, self.g) + sup_norm(entries, self.jacobian))

    cdef void place_slacks(self, const double* y, double penalty) noexcept:
        """Give the slacks the values that minimize the augmented Lagrangian at this x."""
        cdef SlackForm form = self.form
        cdef Py_ssize_t i, j
        for i in range(form.m):
            j = form.slack[i]
            if j >= 0:
                self.z[j] = clip(
                    form.weights[i] * self.c[i] + penalty * y[i], form.lower[j], form.upper[j]
                )
        self.update_residual()

    cdef void update_residual(self) noexcept:
        cdef SlackForm form = self.form
        cdef Py_ssize_t i
        for i in range(form.m):
            if form.slack[i] >= 0:
                self.residual[i] = form.weights[i] * self.c[i] - self.z[form.slack[i]]
            else:
                self.residual[i] = form.weights[i] * (self.c[i] - form.con_lower[i])

    cdef void multiply(self, const double* v, double* out) noexcept:
        """out = Av."""
        cdef SlackForm form = self.form
        cdef Py_ssize_t i, k
        cdef double total
        for i in range(form.m):
            total = 0
            for k in range(form.indptr[i], form.indptr[i + 1]):
                total += self.jacobian[k] * v[form.indices[k]]
            out[i] = form.weights[i] * total - (v[form.slack[i]] if form.slack[i] >= 0 else 0)

    cdef void add_transposed(self, const double* u, double* out) noexcept:
        """out += A'u."""
        cdef SlackForm form = self.form
        cdef Py_ssize_t i, k
        cdef double factor
        for i in range(form.m):
            if u[i] == 0:
                continue
            factor = form.weights[i] * u[i]
            for k in range(form.indptr[i], form.indptr[i + 1]):
                out[form.indices[k]] += factor * self.jacobian[k]
            if form.slack[i] >= 0:
                out[form.slack[i]] -= u[i]

    cdef void combine_gradients(self, double weight, const double* u, double* out) noexcept:
        """out = weight times the scaled objective's gradient, plus A'u."""
        cdef SlackForm form = self.form
        scale(form.n, weight * form.objective_weight, self.g, out)
        zero(form.size - form.n, out + form.n)
        self.add_transposed(u, out)

    cdef double projected_norm(self, const double* gradient, bint is_euclidean) noexcept:
        """|P[z - gradient] - z|, in the Euclidean or the maximum norm."""
        cdef SlackForm form = self.form
        cdef Py_ssize_t j
        cdef double move, norm = 0
        for j in range(form.size):
            move = clip(-gradient[j], form.lower[j] - self.z[j], form.upper[j] - self.z[j])
            norm = norm + move * move if is_euclidean else max(norm, fabs(move))
        return sqrt(norm) if is_euclidean else norm


cdef class Step:
    """A step s in z, and its decrease q(0) - q(s) on a model."""

    def __init__(self, Py_ssize_t size):
        self.memory, self.size = Workspace(), size
        self.s = self.memory.doubles(size)

    def to_array(self):
        return to_array(self.size, self.s)
