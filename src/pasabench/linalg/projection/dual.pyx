"""The dual of a projection (Hager and Zhang 2016, "Projection onto a polyhedron").

L(y) = |x - z|^2 / 2 + y'(Ax - b) with x = clip(z - A'y), where b is a row's upper bound if its
multiplier is positive and its lower bound if negative. L is concave and piecewise quadratic.
"""

from libc.math cimport INFINITY, fabs, isfinite

from pasabench.linalg.matrix cimport row_dot
from pasabench.linalg.vector cimport clip, copy, dot, sup_norm, zero

cdef double REACH_SHARE = 1e-3, SUSPECT = 1e6, HARMFUL = 1e10
cdef double RAY_ROUNDING = 1e-10, FAR = 1e8
cdef double CANCELLED = 1e-3  # a sum below this share of its terms
cdef int MOST_PRUNINGS = 100


cdef class DualPoint:
    """Multipliers, with the primal point and the active set that they imply."""

    def __init__(self, Matrix matrix):
        self.memory = Workspace()
        self.matrix, self.n, self.m = matrix, matrix.columns, matrix.rows
        self.row_scale = self.memory.doubles(self.m)
        self.y = self.memory.doubles(self.m)
        self.unclipped = self.memory.doubles(self.n)
        self.x = self.memory.doubles(self.n)
        self.side = self.memory.flags(self.n + self.m)
        self.residual = self.memory.doubles(self.m)
        self.row_size = self.memory.doubles(self.m)

    cdef void start(self, const double* z, double origin) noexcept:
        """Begin to project z from the present y, less the multipliers of absent bounds."""
        cdef double* lower = self.bounds.lower + self.n
        cdef double* upper = self.bounds.upper + self.n
        cdef int i
        for i in range(self.m):
            if not (isfinite(self.y[i]) and isfinite(upper[i] if self.y[i] > 0 else lower[i])):
                self.y[i] = 0
        self.reach = max(origin, REACH_SHARE * sup_norm(self.n, z), 1e-100)
        copy(self.n, z, self.unclipped)
        self.matrix.add_transposed(-1, self.y, self.unclipped)
        # Huge multipliers leave their rounding error in x, so they must be a good guess.
        cdef double size = sup_norm(self.m, self.y) / self.reach
        if size > HARMFUL or (size > SUSPECT and not _beats_zero(self, z)):
            zero(self.m, self.y)
            copy(self.n, z, self.unclipped)

    cdef double impose(self) noexcept:
        """Activate every violated bound and row. Returns the largest relative residual."""
        cdef double* lower = self.bounds.lower
        cdef double* upper = self.bounds.upper
        cdef double value, floor, error = 0
        cdef int i, j
        for j in range(self.n):
            value = self.unclipped[j]
            self.x[j] = clip(value, lower[j], upper[j])
            self.side[j] = (value > upper[j]) - ((value <= upper[j]) & (
                (value < lower[j]) | (lower[j] == upper[j])
            ))
        floor = max(sup_norm(self.n, self.x), self.reach)
        for i in range(self.m):
            value = _impose_row(self, i, min(floor, self.row_scale[i]))
            error = max(error, value) if value == value else INFINITY
        return error

    cdef void keep_sides(self) noexcept:
        """Recompute x and the residual with the present sides, even where x leaves its bounds."""
        cdef int i, k
        for k in range(self.n):
            self.x[k] = _bound(self, k) if self.side[k] else self.unclipped[k]
        zero(self.m, self.residual)
        for i in range(self.m):
            if self.side[self.n + i]:
                self.residual[i] = row_dot(self.matrix, i, self.x) - _bound(self, self.n + i)


cdef bint _beats_zero(DualPoint point, const double* z) noexcept:
    """Whether L(y) > L(0)."""
    cdef double gain, clipped
    cdef int j
    point.impose()
    gain = 2 * dot(point.m, point.y, point.residual)
    for j in range(point.n):
        clipped = clip(z[j], point.bounds.lower[j], point.bounds.upper[j])
        gain += (point.x[j] - clipped) * (point.x[j] + clipped - 2 * z[j])
    return gain > 0


cdef inline double _bound(DualPoint point, int k) noexcept:
    return point.bounds.upper[k] if point.side[k] > 0 else point.bounds.lower[k]


cdef inline double _impose_row(DualPoint point, int i, double floor) noexcept:
    cdef int k = point.n + i, p
    cdef double term, value = 0, size = 0
    for p in range(point.matrix.start[i], point.matrix.start[i + 1]):
        term = point.matrix.value[p] * point.x[point.matrix.index[p]]
        value += term
        size += fabs(term)
    point.row_size[i] = max(size, floor)
    if point.y[i] != 0:
        point.side[k] = 1 if point.y[i] > 0 else -1
    elif value > point.bounds.upper[k]:
        point.side[k] = 1
    elif value < point.bounds.lower[k] or point.bounds.lower[k] == point.bounds.upper[k]:
        point.side[k] = -1
    else:
        point.side[k], point.residual[i] = 0, 0
        return 0
    point.residual[i] = value - _bound(point, k)
    return fabs(point.residual[i]) / point.row_size[i]


cdef bint certifies_empty(
    Matrix matrix, Bounds bounds, const double* ray, const double* image, double extent,
    bint is_verdict=True
) except -1:
    """Farkas' lemma: whether ray'Ax, with image = A'ray, exceeds what the rows allow at every x.

    Where a bound is absent, x and Ax are taken to lie within FAR times the larger of the iterate's
    `extent` and the excess itself. For a verdict, the ray must also pass a test that no scaling
    affects. On a polyhedron with a known point, the first test tells that rounding has won.
    """
    cdef double leak
    cdef double excess = _excess(matrix, bounds, ray, image, &leak)
    if not (excess > FAR * leak * max(1, extent, excess / sup_norm(matrix.rows, ray)) >= 0):
        return False
    return leak == 0 or not is_verdict or _survives_pruning(matrix, bounds, ray)


cdef double _excess(
    Matrix matrix, Bounds bounds, const double* ray, const double* image, double* leak
) noexcept:
    """The least of (image'x - ray'c) over the finite bounds; `leak` sums the other weights."""
    cdef int n = matrix.columns, k
    cdef double weight, term, excess = 0
    leak[0] = 0
    for k in range(n + matrix.rows):
        weight = image[k] if k < n else -ray[k - n]
        term = weight * _opposed_bound(bounds, k, weight)
        if isfinite(term):
            excess += term - RAY_ROUNDING * fabs(term)
        else:
            leak[0] += fabs(weight)
    return excess


cdef inline double _opposed_bound(Bounds bounds, int k, double weight) noexcept:
    return bounds.lower[k] if weight > 0 else bounds.upper[k]


cdef bint _survives_pruning(Matrix matrix, Bounds bounds, const double* ray) except -1:
    """Whether a certificate is left without the rows that an unbounded variable could satisfy.

    A small weight on such a variable is rounding only if its terms cancel. Otherwise it is small
    because the variable's entries are, or because those rows' multipliers are noise.
    """
    cdef int n = matrix.columns, i
    cdef Workspace memory = Workspace()
    cdef double* kept = memory.doubles(matrix.rows)
    cdef double* image = memory.doubles(n)
    cdef double* terms = memory.doubles(n)
    cdef double leak
    for i in range(matrix.rows):
        kept[i] = ray[i] if isfinite(_opposed_bound(bounds, n + i, -ray[i])) else 0
    for _ in range(MOST_PRUNINGS):
        if not _prune(matrix, bounds, kept, image, terms):
            return _excess(matrix, bounds, kept, image, &leak) > 0
    return False


cdef bint _prune(Matrix matrix, Bounds bounds, double* ray, double* image, double* terms) noexcept:
    """Set image = A'ray, then drop the rows of each variable that leaks; tell if there were any."""
    cdef bint has_dropped = False
    cdef int i, j, p
    zero(matrix.columns, image)
    zero(matrix.columns, terms)
    for i in range(matrix.rows):
        for p in range(matrix.start[i], matrix.start[i + 1]):
            image[matrix.index[p]] += ray[i] * matrix.value[p]
            terms[matrix.index[p]] += fabs(ray[i] * matrix.value[p])
    for i in range(matrix.rows):
        for p in range(matrix.start[i], matrix.start[i + 1]):
            j = matrix.index[p]
            if ray[i] * matrix.value[p] * image[j] > 0 and fabs(image[j]) > CANCELLED * terms[j]:
                if not isfinite(_opposed_bound(bounds, j, image[j])):
                    ray[i], has_dropped = 0, True
    return has_dropped
