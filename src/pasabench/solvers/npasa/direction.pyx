"""The direction of phase two (Hager and Tarzanagh 2020, Algorithms 2 and 4).

No basis Z of the face is formed: Z'g and Z'HZ act as g and H projected onto the face.
"""

from libc.math cimport fabs, isfinite, sqrt
from scipy.linalg.cython_lapack cimport dstev

from pasabench.linalg.vector cimport axpy, copy, dot, scale, sup_norm, zero
from pasabench.linalg.workspace cimport is_overdue
from pasabench.solvers.common.irregular cimport fill_irregularly
from pasabench.solvers.common.projected_cg cimport LEFT_REGION, NEGATIVE_CURVATURE, CgLimits

from pasabench.solvers.common.hessian import hessian_of

# A Hessian with more entries is never formed: with its factor, it could pass 1 GB.
cdef Py_ssize_t MOST_ENTRIES = 3_000_000
# The error of a computed eigenvalue, relative to the largest.
cdef double EIGENVALUE_ERROR = 1e-10
# A step this long comes from a curvature of zero.
cdef double ENDLESS = 1e150
cdef Py_ssize_t CG_SWEEPS = 10
# The leftmost eigenpair is refined, so often at most, until its residual is this share of it.
cdef int LANCZOS_STEPS = 40, LANCZOS_CYCLES = 10
cdef double EIGENPAIR_TOLERANCE = 1e-4
# The Krylov space is complete when less than this share of a new vector is left.
cdef double BREAKDOWN = 1e-8


cdef class FaceModel:
    """The quadratic model (9) of the objective at the iterate."""

    def __init__(self, problem, Iterate point, options, budget):
        if options.truncated:
            point.hessian = None
        is_shared = point.hessian is not None and point.hessian.fits()
        if is_shared and point.hessian.size() <= MOST_ENTRIES:
            self.hessian = point.hessian
        else:
            self.hessian = hessian_of(problem, -1 if options.truncated else MOST_ENTRIES)
        self.point, self.region, self.n = point, point.region, point.n
        self.workspace = Workspace()
        self.product = self.workspace.doubles(self.n)
        self.deadline, self.flatness = budget.deadline, options.flatness
        self.regularization, self.forcing = options.regularization, options.forcing

    cdef double curvature(self, const double* d) except? -1:
        """d'Hd. `product` becomes Hd."""
        return self.hessian.curvature(d, self.product)

    cdef double negligible_curvature(self, double largest) noexcept:
        """ε_H, adapted to a Hessian of this size."""
        return max(self.flatness * min(1.0, largest), EIGENVALUE_ERROR * largest)


cdef class Direction:
    """A way to solve the reduced problem (8)."""

    def __init__(self, FaceModel model):
        self.model, self.region, self.n = model, model.region, model.n
        self.workspace = Workspace()

    cdef bint is_curved(self) except -1:
        return self.kind == "curvature"

    cdef bint suits_face(self) except -1:
        """Whether the two methods below may be called on the present face."""
        return True

    cdef int descend(self, Reach reach, double* d) except -1:
        """A step along the face that lowers the model. The paper's steps ignore the reach."""
        raise NotImplementedError

    cdef int find_negative_curvature(self, int most, double* vectors) except -1:
        """Unit vectors u along the face with u'Hu < -ε_H, leftmost first, and their number."""
        raise NotImplementedError


cdef Direction first_suitable(tuple directions):
    """The first that suits the present face; the last suits all."""
    cdef Direction direction
    for direction in directions:
        if direction.suits_face():
            break
    return direction


cdef class CgDirection(Direction):
    """Algorithm 4: CG on the system (70), until (71) holds or the curvature is not positive."""

    def __init__(self, FaceModel model):
        super().__init__(model)
        self.cg = ProjectedCg(self.n, model.deadline)
        self.cg.multiply, self.cg.project = _multiply, _project

    cdef int descend(self, Reach reach, double* d) except -1:
        self.kind = "newton"
        return self.solve(min(self.model.forcing, sqrt(self.region.local_error)), d)

    cdef int solve(self, double forcing, double* d) except -1:
        cdef ProjectedCg cg = self.cg
        cdef double* gradient = self.region.face_gradient
        cdef double goal = forcing * forcing * dot(self.n, gradient, gradient)
        cdef Py_ssize_t steps = CG_SWEEPS * (self.region.free_count + 2)
        zero(self.n, d)
        copy(self.n, gradient, cg.residual)
        if cg.run(self, CgLimits(0, goal, ENDLESS, steps), d) in (NEGATIVE_CURVATURE, LEFT_REGION):
            _normalize(self.n, cg.direction)
            self.follow_curvature(cg.direction, self.model.curvature(cg.direction), d)
        return 0

    cdef void follow_curvature(self, const double* u, double curvature, double* d) noexcept:
        """(11) and (12): the unit vector u times its curvature's size, less the gradient."""
        cdef double* gradient = self.region.face_gradient
        cdef double length = fabs(curvature)
        scale(self.n, -length if dot(self.n, u, gradient) > 0 else length, u, d)
        axpy(self.n, -1, gradient, d)
        self.kind = "curvature"

    cdef int find_negative_curvature(self, int most, double* vectors) except -1:
        self.run_lanczos()
        cdef Lanczos lanczos = self.lanczos
        cdef double bar = -self.model.negligible_curvature(sup_norm(lanczos.count, lanczos.values))
        cdef int count = 0
        while count < min(most, lanczos.count) and lanczos.values[count] < bar:
            lanczos.ritz_vector(count, vectors + count * self.n)
            count += 1
        return count

    cdef int run_lanczos(self, const double* start=NULL) except -1:
        if self.lanczos is None:
            self.lanczos = Lanczos(self.model, LANCZOS_STEPS)
        self.shift = 0
        return self.lanczos.run(_multiply, self, start)


cdef class EigenvalueDirection(CgDirection):
    """Algorithm 2: the leftmost eigenvalue σ of the reduced Hessian chooses the direction."""

    cdef int descend(self, Reach reach, double* d) except -1:
        cdef FaceModel model = self.model
        cdef double sigma = _find_leftmost(self, d)
        if sigma < -model.flatness:
            self.follow_curvature(d, sigma, d)  # (12)
            return 0
        if sigma <= model.flatness:
            self.kind, self.shift = "regularized", fabs(sigma) + model.regularization  # (13)
        else:
            self.kind = "newton"  # (14)
        return self.solve(min(model.forcing, self.region.local_error), d)

    cdef int find_negative_curvature(self, int most, double* vectors) except -1:
        return most > 0 and _find_leftmost(self, vectors) < -self.model.flatness


cdef double _find_leftmost(CgDirection direction, double* u) except? -1:
    """The leftmost eigenvalue, and its eigenvector in u; zero at a vertex."""
    cdef Lanczos lanczos
    cdef int cycle
    for cycle in range(LANCZOS_CYCLES):
        direction.run_lanczos(u if cycle else NULL)
        lanczos = direction.lanczos
        if lanczos.count == 0:
            return 0
        lanczos.ritz_vector(0, u)
        if lanczos.leftmost_error() <= EIGENPAIR_TOLERANCE * fabs(lanczos.values[0]):
            break
    return lanczos.values[0]


cdef int _multiply(object owner, const double* v, double* out) except -1:
    cdef CgDirection direction = <CgDirection> owner
    direction.model.hessian.multiply(v, out)
    if direction.shift != 0:
        axpy(direction.n, direction.shift, v, out)
    return 0


cdef int _project(object direction, const double* v, double* out) except -1:
    return (<Direction> direction).region.project_onto_face(v, out)


cdef class Lanczos:
    """`run` finds the Ritz values in rising order, and `ritz_vector` their vectors."""

    def __init__(self, FaceModel model, int most_steps):
        self.model, self.n = model, model.n
        self.most_steps = min(most_steps, model.n)
        self.workspace = Workspace()
        self.vectors = self.workspace.doubles((self.most_steps + 1) * self.n)
        self.values = self.workspace.doubles(self.most_steps)
        self.beside = self.workspace.doubles(self.most_steps)
        self.rotation = self.workspace.doubles(self.most_steps * self.most_steps)
        self.work = self.workspace.doubles(max(self.n, 2 * self.most_steps))

    cdef int run(self, Operator operator, object owner, const double* start=NULL) except -1:
        cdef int info
        if start == NULL:
            fill_irregularly(self.n, self.work)
        else:
            copy(self.n, start, self.work)
        self._tridiagonalize(operator, owner)
        if not isfinite(sup_norm(self.count, self.values) + sup_norm(self.count, self.beside)):
            self.count = 0
        if self.count > 0:
            dstev(
                b"V", &self.count, self.values, self.beside, self.rotation, &self.count, self.work,
                &info,
            )
        return 0

    cdef void ritz_vector(self, int k, double* out) noexcept:
        cdef int j
        zero(self.n, out)
        for j in range(self.count):
            axpy(self.n, self.rotation[k * self.count + j], self.vectors + j * self.n, out)

    cdef double leftmost_error(self) noexcept:
        """The length of the leftmost Ritz pair's residual; zero if the space was complete."""
        cdef int last = self.count - 1
        return fabs(self.beside[last] * self.rotation[last]) if self.count == self.most_steps else 0

    cdef int _tridiagonalize(self, Operator operator, object owner) except -1:
        """The recurrence from `work`, with each new vector made orthogonal to all earlier ones."""
        cdef Py_ssize_t n = self.n
        cdef double* vectors = self.vectors
        cdef double* work = self.work
        cdef int k = 0, j
        self.model.region.project_onto_face(work, vectors)
        cdef bint goes_on = _normalize(n, vectors) > BREAKDOWN
        while goes_on and k < self.most_steps and not is_overdue(self.model.deadline):
            operator(owner, vectors + k * n, work)
            self.values[k] = dot(n, vectors + k * n, work)
            for j in range(k, -1, -1):
                axpy(n, -dot(n, vectors + j * n, work), vectors + j * n, work)
            self.model.region.project_onto_face(work, vectors + (k + 1) * n)
            self.beside[k] = _normalize(n, vectors + (k + 1) * n)
            goes_on = self.beside[k] > BREAKDOWN * max(sup_norm(k + 1, self.values), self.beside[0])
            k += 1
        self.count = k
        return 0


cdef double _normalize(Py_ssize_t n, double* v) noexcept:
    cdef double length = sqrt(dot(n, v, v))
    if length > 0:
        scale(n, 1 / length, v, v)
    return length
