"""The minimizer of the model within a radius, on a small face with the reduced Hessian in full."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from scipy.linalg.cython_lapack cimport dgeqp3, dorgqr, dpotf2, dpotrs, dsyev

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport axpy, copy, dot, scale, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.npasa.direction cimport Direction, FaceModel, Reach
from pasabench.solvers.polyhedral.box cimport Box

cdef int LARGEST_DIMENSION = 64, MOST_VARIABLES = 128, MOST_ROWS = 128
cdef int BLOCK = 36  # LAPACK's workspace, per column
# A row of unit length is dependent when less than this is left of it.
cdef double DEPENDENT = 1e-11
# An eigenvalue below this share of the largest cannot be told from zero.
cdef double ROUNDING = 16 * DBL_EPSILON
cdef double LENGTH_TOLERANCE = 1.01
cdef int MOST_SHIFTS = 50


cdef class DenseDirection(Direction):
    cdef NullBasis basis
    cdef int size
    cdef bint is_diagonalized
    cdef double* column
    cdef double* hessian  # its lower triangle, and after `_diagonalize` its eigenvectors
    cdef double* cholesky
    cdef double* eigenvalues
    cdef double* gradient
    cdef double* step
    cdef double* slopes  # the gradient in the eigenvectors' coordinates
    cdef double* weights  # the step in the same
    cdef double* work

    def __init__(self, FaceModel model):
        super().__init__(model)
        cdef Py_ssize_t size = min(self.n, LARGEST_DIMENSION)
        self.basis = NullBasis(self.region)
        self.column = self.workspace.doubles(self.n)
        self.hessian = self.workspace.doubles(size * size)
        self.cholesky = self.workspace.doubles(size * size)
        self.eigenvalues = self.workspace.doubles(size)
        self.gradient = self.workspace.doubles(size)
        self.step = self.workspace.doubles(size)
        self.slopes = self.workspace.doubles(size)
        self.weights = self.workspace.doubles(size)
        self.work = self.workspace.doubles(BLOCK * size)

    cdef bint suits_face(self) except -1:
        self.is_diagonalized = False
        return self.basis.build(LARGEST_DIMENSION)

    cdef int descend(self, Reach reach, double* d) except -1:
        self._reduce()
        self.kind = "newton"
        cdef bint is_definite = self.size == 0 or self._is_definite()
        if not is_definite or (self.size > 0 and not self._newton_step() <= reach.convex):
            self._diagonalize()
            self._shifted_step(reach, is_definite)
        self.basis.expand(self.step, d)
        return 0

    cdef int find_negative_curvature(self, int most, double* vectors) except -1:
        cdef int count = 0
        if not self.is_diagonalized:
            self._reduce()
            if self.size == 0 or self._is_definite():
                return 0
            self._diagonalize()
        cdef double bar = -self.model.negligible_curvature(sup_norm(self.size, self.eigenvalues))
        while count < min(most, self.size) and self.eigenvalues[count] < bar:
            self.basis.expand(self.hessian + count * self.size, vectors + count * self.n)
            count += 1
        return count

    cdef int _reduce(self) except -1:
        """Z'g and Z'HZ."""
        cdef int k
        self.size = self.basis.dimension
        self.basis.reduce(self.region.face_gradient, 0, self.gradient)
        for k in range(self.size):
            self.basis.vector(k, self.column)
            self.model.hessian.multiply(self.column, self.model.product)
            self.basis.reduce(self.model.product, k, self.hessian + k * self.size)
        return 0

    cdef bint _is_definite(self) noexcept:
        cdef int info
        copy(self.size * self.size, self.hessian, self.cholesky)
        dpotf2(b"L", &self.size, self.cholesky, &self.size, &info)
        return info == 0

    cdef double _newton_step(self) noexcept:
        """Formula 14, with the step's length."""
        cdef int size = self.size, one = 1, info
        scale(size, -1, self.gradient, self.step)
        dpotrs(b"L", &size, &one, self.cholesky, &size, self.step, &size, &info)
        return sqrt(dot(size, self.step, self.step))

    cdef void _diagonalize(self) noexcept:
        """Find the eigenvalues in rising order."""
        cdef int size = self.size, room = BLOCK * size, info
        dsyev(b"V", b"L", &size, self.hessian, &size, self.eigenvalues, self.work, &room, &info)
        self.is_diagonalized = True

    cdef void _shifted_step(self, Reach reach, bint is_definite) noexcept:
        """Minimize the model within reach (Moré and Sorensen 1983), for formulas 12 and 13."""
        cdef int size = self.size, k
        cdef double least = self.eigenvalues[0]
        cdef double rounding = 0 if is_definite else ROUNDING * sup_norm(size, self.eigenvalues)
        cdef bint is_indefinite = not is_definite and least < -rounding
        cdef double radius = reach.nonconvex if is_indefinite else reach.convex
        for k in range(size):
            self.slopes[k] = dot(size, self.hessian + k * size, self.gradient)
        cdef double lift = max(0.0, -least), rest
        cdef double length = self._fit_shift(lift, 0 if is_indefinite else rounding, radius)
        if is_indefinite and length < radius:
            # The gradient has next to no part along the leftmost eigenvector.
            rest = sqrt(radius * radius - length * length + self.weights[0] ** 2)
            self.weights[0] = -rest if self.slopes[0] > 0 else rest
        self.kind = "curvature" if is_indefinite else "regularized"
        zero(size, self.step)
        for k in range(size):
            axpy(size, self.weights[k], self.hessian + k * size, self.step)

    cdef double _fit_shift(self, double lift, double shift, double radius) noexcept:
        """The length of the step for H + (lift + shift) I, once the shift has made it fit."""
        cdef double length = 0, rate, lifted
        cdef int k
        for k in range(self.size):
            shift = max(shift, fabs(self.slopes[k]) / radius - (self.eigenvalues[k] + lift))
        for _ in range(MOST_SHIFTS):
            rate = 0
            for k in range(self.size):
                lifted = self.eigenvalues[k] + lift + shift
                self.weights[k] = -self.slopes[k] / lifted if lifted > 0 else 0
                rate += self.weights[k] ** 2 / lifted if lifted > 0 else 0
            length = sqrt(dot(self.size, self.weights, self.weights))
            if length <= LENGTH_TOLERANCE * radius:
                break
            shift += length * length / rate * (length / radius - 1)
        return length


cdef class NullBasis:
    """An orthonormal basis Z of the face, as in (7)."""

    cdef Box region
    cdef Matrix rows
    cdef Workspace workspace
    cdef int size, dimension  # the numbers of free variables and of basis vectors
    cdef int* variables
    cdef int* place  # of each free variable in `variables`
    cdef int* pivots
    cdef double* q
    cdef double* reflectors
    cdef double* work
    cdef double* vectors  # NULL for the identity

    def __init__(self, Box region):
        cdef int size = min(region.n, MOST_VARIABLES)
        cdef int width = max(size, min(region.m + 1, MOST_ROWS + 1))
        self.region, self.rows = region, region.unit_rows()
        self.workspace = Workspace()
        self.variables = self.workspace.ints(size)
        self.place = self.workspace.ints(region.n)
        self.pivots = self.workspace.ints(width)
        self.q = self.workspace.doubles(size * width if region.m else 0)
        self.reflectors = self.workspace.doubles(width)
        self.work = self.workspace.doubles(BLOCK * (width + 1))

    cdef bint build(self, int largest_dimension) except -1:
        """Take the region's present face, unless it is too large."""
        cdef Py_ssize_t j
        if self.region.free_count > MOST_VARIABLES or self.region.dimension > largest_dimension:
            return False
        self.size = 0
        for j in range(self.region.n):
            if self.region.free[j]:
                self.variables[self.size], self.place[j] = j, self.size
                self.size += 1
        cdef int count = self._gather_rows()
        if count > MOST_ROWS:
            return False
        cdef int rank = self._orthogonalize(count) if count else 0
        self.dimension = self.size - rank
        self.vectors = self.q + rank * self.size if rank else NULL
        return self.dimension <= largest_dimension

    cdef int _gather_rows(self) noexcept:
        """Make the active rows that touch a free variable the columns of q, and count them."""
        cdef Matrix rows = self.rows
        cdef int count = 0, i, p
        cdef double* column
        cdef bint touches
        for i in range(rows.rows):
            if count > MOST_ROWS or not self.region.is_active_row(i):
                continue
            column, touches = self.q + count * self.size, False
            zero(self.size, column)
            for p in range(rows.start[i], rows.start[i + 1]):
                if self.region.free[rows.index[p]]:
                    column[self.place[rows.index[p]]] += rows.value[p]
                    touches = True
            count += touches
        return count

    cdef int _orthogonalize(self, int count) noexcept:
        """Replace q by the Q of its pivoted QR factorization, and return its rank."""
        cdef int size = self.size, rank = 0, room = BLOCK * (max(size, count) + 1), info, k
        for k in range(count):
            self.pivots[k] = 0
        dgeqp3(&size, &count, self.q, &size, self.pivots, self.reflectors, self.work, &room, &info)
        while rank < min(size, count) and fabs(self.q[rank * (size + 1)]) > DEPENDENT:
            rank += 1
        if rank < size:
            dorgqr(&size, &size, &rank, self.q, &size, self.reflectors, self.work, &room, &info)
        return rank

    cdef void expand(self, const double* reduced, double* out) noexcept:
        """out = Z reduced."""
        cdef const double* values = reduced
        cdef int k
        if self.vectors != NULL:
            values = self.work
            zero(self.size, self.work)
            for k in range(self.dimension):
                axpy(self.size, reduced[k], self.vectors + k * self.size, self.work)
        zero(self.region.n, out)
        for k in range(self.size):
            out[self.variables[k]] = values[k]

    cdef void vector(self, int k, double* out) noexcept:
        """Column k of Z."""
        cdef int j
        zero(self.region.n, out)
        if self.vectors == NULL:
            out[self.variables[k]] = 1
            return
        for j in range(self.size):
            out[self.variables[j]] = self.vectors[k * self.size + j]

    cdef void reduce(self, const double* v, int first, double* out) noexcept:
        """The entries of Z'v from `first` on."""
        cdef int k
        for k in range(self.size):
            self.work[k] = v[self.variables[k]]
        for k in range(first, self.dimension):
            if self.vectors == NULL:
                out[k] = self.work[k]
            else:
                out[k] = dot(self.size, self.vectors + k * self.size, self.work)
