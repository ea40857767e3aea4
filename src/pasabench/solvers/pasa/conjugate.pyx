"""Limited-memory CG_DESCENT on a face.

The directions are those of Hager and Zhang (2013, SIAM J. Optim. 23), in the stable projected
form (5.6) of Hager and Zhang (2022). Each method that sets one returns a guess of the step.
"""

from libc.math cimport fabs, sqrt

from pasabench.linalg.vector cimport axpy, clip, copy, dot, scale, sup_norm, zero

cdef double BETA_FLOOR = 0.4
cdef Py_ssize_t RESTART_PER_VARIABLE = 6
# The share of the gradient in the subspace at which it is entered, with a full memory and with
# any, and at which it is left.
cdef double ENTER_FULL = 0.999, ENTER_ANY = 1 - 1e-10, LEAVE = 0.1
# Where the test for lost orthogonality pauses, a watch lasts this many memories, and so does the
# first pause.
cdef Py_ssize_t WATCH = 3


cdef class ConjugateGradient:
    def __init__(self, FaceSearch line, options):
        cdef Py_ssize_t memory = options.memory
        self.line, self.point, self.region = line, line.point, line.region
        self.last, self.n, self.memory = line.wolfe, self.point.n, memory
        self.spectral_seed, self.small_faces = options.cubic_search, options.small_faces
        self.pauses_test = options.pause_orthogonality_test
        self.g = self.region.face_gradient
        self.workspace = Workspace()
        self.last_g = self.workspace.doubles(self.n)
        self.y = self.workspace.doubles(self.n)
        self.direction = self.workspace.doubles(self.n)
        self.projected = self.workspace.doubles(self.n) if self.region.m else self.direction
        self.reduced_g = self.workspace.doubles(memory)
        self.reduced_y = self.workspace.doubles(memory)
        self.reduced_d = self.workspace.doubles(memory)
        self.restart()

    cdef void restart(self) noexcept:
        self.last.restart()
        self._forget_directions()

    cdef void _forget_directions(self) noexcept:
        self.iterations, self.in_subspace = 0, False
        self.watch_start = self.pause = WATCH * self.memory if self.pauses_test else 1

    cdef bint step(self) except -1:
        """One iteration; tells whether it moved the point."""
        cdef Py_ssize_t dimension = self.region.dimension if self.small_faces else self.n
        cdef bint face_is_small = dimension <= self.memory
        cdef double guess
        cdef Py_ssize_t i
        if self.iterations >= RESTART_PER_VARIABLE * self.n and not face_is_small:
            self._forget_directions()
        for i in range(self.n):
            self.y[i] = self.g[i] - self.last_g[i]
        copy(self.n, self.g, self.last_g)

        if self.iterations == 0:
            guess = self._steepest_descent()
        elif face_is_small:
            guess = self._quasi_newton()
        elif self.in_subspace:
            self._advance_in_subspace()
            if self._share_in_subspace() < LEAVE:
                guess = self._leave_subspace()
            else:
                guess = self._subspace_direction()
        elif self._lost_orthogonality():
            self._enter_subspace()
            guess = self._subspace_direction()
        else:
            guess = self._conjugate()

        self.iterations += 1
        if self.projected != self.direction:
            self.region.project_onto_face(self.direction, self.projected)
        return self.line.search(self.projected, guess, True)

    cdef double _steepest_descent(self) noexcept:
        cdef double cosine
        cdef double spectral = self.point.spectral_step(&cosine) if self.spectral_seed else 0, size
        self.method = "cg"
        scale(self.n, -1, self.g, self.direction)
        if spectral > 0:
            return spectral
        size = sup_norm(self.n, self.point.x)
        if size > 0:
            return 0.01 * size / sup_norm(self.n, self.g)
        return 2 * fabs(self.point.f) / dot(self.n, self.g, self.g) if self.point.f else 1

    cdef double _quasi_newton(self) except -1:
        """L-BFGS, for a face with no more dimensions than the memory."""
        self.method = "lbfgs"
        if self.small_face is None:
            self.small_face = InverseHessian(self.n, self.memory)
        if self.iterations == 1:
            self.small_face.clear()
        self.small_face.update(self.last.step, self.direction, self.y)
        self.small_face.descend(self.g, self.direction)
        return 1

    cdef double _conjugate(self) noexcept:
        cdef Py_ssize_t n = self.n
        cdef double old_slope = self.last.first_slope, slope = self.last.last_slope
        cdef double dy = slope - old_slope
        cdef double beta = (dot(n, self.y, self.g) - dot(n, self.y, self.y) * slope / dy) / dy
        cdef double floor = BETA_FLOOR * old_slope / dot(n, self.direction, self.direction)
        self.method = "cg"
        beta = max(beta, floor) if dy > 0 else 0
        self._combine(1, beta)
        slope = beta * slope - dot(n, self.g, self.g)
        return 2 * self.last.step * clip(0.5 * old_slope / slope, 0.1, 10)

    cdef void _combine(self, double weight, double beta) noexcept:
        """D = -weight g + beta D."""
        cdef double* direction = self.direction
        cdef const double* g = self.g
        cdef Py_ssize_t i
        for i in range(self.n):
            direction[i] = beta * direction[i] - weight * g[i]

    cdef bint _lost_orthogonality(self) except -1:
        """Whether the gradient lies in the span of the last directions."""
        if self.memory == 0 or (self.pauses_test and self._test_is_paused()):
            return False
        if self.subspace is None:
            self.subspace = Subspace(self.n, self.memory)
            self.reduced = InverseHessian(self.memory, self.memory)
        if self.iterations == self.watch_start:
            self.subspace.count = 0
        self.subspace.add(self.direction)
        self.subspace.reduce(self.g, self.reduced_g)
        if self.subspace.count >= self.memory:
            return self._share_in_subspace() > ENTER_FULL
        return self.subspace.count >= 2 and self._share_in_subspace() > ENTER_ANY

    cdef bint _test_is_paused(self) noexcept:
        """The test costs as much as an evaluation, so it may pause, ever longer while it says no."""
        if self.iterations - self.watch_start >= WATCH * self.memory:
            self.pause *= 2
            self.watch_start = self.iterations + self.pause
        return self.iterations < self.watch_start

    cdef double _share_in_subspace(self) noexcept:
        """|Z'g| / |g|."""
        return sqrt(dot(self.memory, self.reduced_g, self.reduced_g) / dot(self.n, self.g, self.g))

    cdef void _enter_subspace(self) noexcept:
        self.in_subspace = True
        self.subspace.reduce(self.direction, self.reduced_d)
        self.subspace.reduce(self.y, self.reduced_y)
        self.reduced.clear()
        self.reduced.update(self.last.step, self.reduced_d, self.reduced_y)

    cdef void _advance_in_subspace(self) noexcept:
        scale(self.memory, -1, self.reduced_g, self.reduced_y)
        self.subspace.reduce(self.g, self.reduced_g)
        axpy(self.memory, 1, self.reduced_g, self.reduced_y)
        self.reduced.update(self.last.step, self.reduced_d, self.reduced_y)

    cdef double _subspace_direction(self) noexcept:
        self.method = "subspace"
        self.reduced.descend(self.reduced_g, self.reduced_d)
        zero(self.n, self.direction)
        self.subspace.add_expanded(self.reduced_d, self.direction)
        return 1

    cdef double _leave_subspace(self) noexcept:
        """D = -Z(H - wI)Z'g - w g + beta D: CG, preconditioned by what the subspace taught."""
        cdef Py_ssize_t n = self.n, m = self.memory
        cdef double old_slope = self.last.first_slope, slope = self.last.last_slope
        cdef double dy = slope - old_slope, yy = dot(n, self.y, self.y)
        cdef double weight = self.last.step * dy / yy
        cdef double outside_yg = dot(n, self.y, self.g) - dot(m, self.reduced_y, self.reduced_g)
        cdef double outside_yy = yy - dot(m, self.reduced_y, self.reduced_y)
        cdef double beta = weight * (outside_yg - outside_yy * slope / dy) / dy
        self._combine(weight, max(beta, BETA_FLOOR * self.last.step * old_slope / dy))
        self.reduced.descend(self.reduced_g, self.reduced_d)
        axpy(m, weight, self.reduced_g, self.reduced_d)
        self.subspace.add_expanded(self.reduced_d, self.direction)
        self.method, self.in_subspace = "cg", False
        # The watch goes on with the stored directions.
        self.watch_start, self.pause = self.iterations, WATCH * m
        return 1
