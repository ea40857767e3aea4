"""A projection step in the metric H + W, with a proximal term on its multipliers.

About the centre (xc, yc), minimize the piecewise quadratic

    f(x) + |x - xc|_W^2 / 2 + sum_k sigma_k dist(c_k(x) + yc_k / sigma_k, [l_k, u_k])^2 / 2

over the bounds and rows c_k (Rockafellar 1976). As the penalties sigma grow, the minimizer tends
to the projection of xc - (H + W)^-1 g onto the polyhedron. Each constraint carries its distance
from its bounds as a number of its own, so that y = sigma * distance keeps its digits.
"""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport copy
from pasabench.linalg.workspace cimport read_vector

cdef double EQUALITY_STIFFNESS = 300  # a stiff equality costs nothing: it has no breakpoint
cdef double LEAST_SHARE = 0.1  # of the mean size, at which a variable or multiplier counts
cdef double WALL = 10  # a bound's least penalty, in units of the negative curvature it must hold


cdef class Subproblem:
    def __init__(self, Program program):
        cdef int n = program.n, size = n + program.m, k
        cdef Workspace memory = Workspace()
        self.memory, self.program, self.n, self.size = memory, program, n, size
        self.x, self.centre, self.curved = memory.doubles(n), memory.doubles(n), memory.doubles(n)
        self.metric, self.weights = memory.doubles(n), memory.doubles(n)
        self.deficit = memory.doubles(n)
        self.y, self.centre_y = memory.doubles(size), memory.doubles(size)
        self.above, self.below = memory.doubles(size), memory.doubles(size)
        self.penalties, self.gap = memory.doubles(size), memory.doubles(size)
        self.side, self.equality = memory.flags(size), memory.flags(size)
        for k in range(size):
            self.equality[k] = program.bounds.lower[k] == program.bounds.upper[k]
            self.side[k] = -self.equality[k]
        copy(n, program.start, self.x)
        _measure_curvature(self)

    def move_to(self, x, y, double balance):
        """Begin at x and the rows' y, with the bounds that a gradient step of 1 / balance meets."""
        cdef Program program = self.program
        cdef double* pull = self.y
        cdef double reach
        cdef int n = self.n, k
        read_vector(x, n, self.x)
        read_vector(y, program.m, self.y + n)
        program.hessian_product(self.x, pull)
        program.matrix.add_transposed(1, self.y + n, pull)
        for k in range(n):
            pull[k] = -(pull[k] + program.cost[k])
            reach = self.x[k] + pull[k] / balance
            if self.equality[k] or (pull[k] < 0 and reach <= program.bounds.lower[k]):
                self.x[k] = program.bounds.lower[k]
            elif pull[k] > 0 and reach >= program.bounds.upper[k]:
                self.x[k] = program.bounds.upper[k]
            else:
                pull[k] = 0
            pull[k] = 0 if self.equality[k] else pull[k]
        for k in range(self.size):
            self.side[k] = ((self.y[k] > 0) - (self.y[k] < 0)) | -self.equality[k]
            reach = program.bounds.upper[k] if self.side[k] > 0 else program.bounds.lower[k]
            if fabs(reach) == INFINITY:
                self.side[k] = 0

    def recentre(self, double weight, double penalty, double damping):
        """Centre the step on the present x and y, and begin on the present face."""
        cdef double* values = self.gap
        cdef double offset
        cdef int k
        copy(self.n, self.x, self.centre)
        copy(self.size, self.y, self.centre_y)
        _adapt_metric(self, penalty)
        self.set_weights(weight, damping)
        self.program.hessian_product(self.x, self.curved)
        self.program.constraint_values(self.x, values)
        for k in range(self.size):
            offset = self.y[k] / self.penalties[k]
            self.above[k] = (values[k] - self.program.bounds.upper[k]) + offset
            self.below[k] = (values[k] - self.program.bounds.lower[k]) + offset
        for k in range(self.size):
            self.side[k] = self.side[k] or (self.above[k] > 0) - (self.below[k] < 0)
        self.keep_sides()
        # The rows keep their multipliers for the first solve, which forms no huge terms that way.
        copy(self.program.m, self.centre_y + self.n, self.y + self.n)

    cdef void set_weights(self, double weight, double damping) noexcept:
        """With a damping of one, H + W is diagonally dominant."""
        cdef int j
        self.weight, self.damping = weight, damping
        for j in range(self.n):
            self.weights[j] = weight * self.metric[j] + damping * self.deficit[j]

    cdef int identify(self) noexcept:
        """Make the face that of the constraints beyond a bound. Returns how many changed."""
        cdef double* above = self.above
        cdef double* below = self.below
        cdef signed char* sides = self.side
        cdef signed char* equality = self.equality
        cdef signed char side
        cdef int size = self.size, changes = 0, k
        for k in range(size):
            side = ((above[k] > 0) - (below[k] < 0)) | -equality[k]
            changes += side != sides[k]
            sides[k] = side
        self.keep_sides()
        return changes

    cdef void keep_sides(self) noexcept:
        """Recompute the multipliers on the present face, whatever their signs."""
        cdef double* above = self.above
        cdef double* below = self.below
        cdef double* gap = self.gap
        cdef double* y = self.y
        cdef double* penalties = self.penalties
        cdef signed char* side = self.side
        cdef double upper, lower
        cdef int size = self.size, k
        for k in range(size):
            upper, lower = above[k], below[k]
            gap[k] = upper if side[k] > 0 else lower if side[k] < 0 else 0
        for k in range(size):
            y[k] = penalties[k] * gap[k]

    cdef double distance(self) noexcept:
        """The squared distance from the centre, in the proximal terms' norm."""
        cdef double total = 0
        cdef int k
        for k in range(self.n):
            total += self.weights[k] * (self.x[k] - self.centre[k]) ** 2
        for k in range(self.size):
            total += (self.y[k] - self.centre_y[k]) ** 2 / self.penalties[k]
        return total


cdef void _measure_curvature(Subproblem sub) noexcept:
    cdef Matrix coupling = sub.program.coupling
    cdef double* diagonal = sub.program.diagonal
    cdef double least = INFINITY
    cdef int j, p
    for j in range(sub.n):
        for p in range(coupling.start[j], coupling.start[j + 1]):
            if not (sub.equality[j] or sub.equality[coupling.index[p]]):
                sub.deficit[j] += fabs(coupling.value[p])
                sub.deficit[coupling.index[p]] += fabs(coupling.value[p])
    for j in range(sub.n):
        if not sub.equality[j]:
            least = min(least, 0 if sub.deficit[j] else diagonal[j])
            sub.deficit[j] = max(0, sub.deficit[j] - diagonal[j])
            sub.indefinite |= diagonal[j] <= 0 < sub.deficit[j]
    sub.least_curvature = least if 0 < least < INFINITY else 0


cdef double _mean_size(int count, const double* values) noexcept:
    cdef double total = 0
    cdef int k
    for k in range(count):
        total += fabs(values[k])
    return total / count + 1e-100


cdef void _adapt_metric(Subproblem sub, double penalty) noexcept:
    """Let a large variable or multiplier move in proportion to its size."""
    cdef double per_x = 1 / _mean_size(sub.n, sub.x), per_y = 1 / _mean_size(sub.size, sub.y)
    cdef int k
    for k in range(sub.n):
        sub.metric[k] = 1 / (LEAST_SHARE + fabs(sub.x[k]) * per_x)
    for k in range(sub.size):
        sub.penalties[k] = penalty * (LEAST_SHARE + fabs(sub.y[k]) * per_y)
        sub.penalties[k] *= EQUALITY_STIFFNESS if sub.equality[k] else 1
    if sub.indefinite:
        for k in range(sub.n):
            sub.penalties[k] += WALL * sub.deficit[k]
