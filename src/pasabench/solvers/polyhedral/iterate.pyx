"""The current point with its objective and gradient, and the objective along a ray from it."""

from libc.math cimport NAN, isfinite, sqrt

from pasabench.linalg.vector cimport copy, dot, sup_norm
from pasabench.linalg.workspace cimport read_vector, to_array

# Along a ray without curvature, a search goes this many times as far as the boundary or its guess.
cdef double OVERSHOOT = 5


cdef class Iterate(Ray):
    """A search calls `aim` or `aim_at`, `probe`s some steps, and `move`s to the last of them."""

    def __init__(self, Evaluator evaluator, Box region, x, Hessian hessian, bint quadratic):
        self.evaluator, self.region, self.hessian = evaluator, region, hessian
        self.quadratic = quadratic
        self.n = evaluator.n
        self.workspace = Workspace()
        self.x = self.workspace.doubles(self.n)
        self.g = self.workspace.doubles(self.n)
        self.last_x = self.workspace.doubles(self.n)
        self.last_g = self.workspace.doubles(self.n)
        self.trial_x = self.workspace.doubles(self.n)
        self.trial_g = self.workspace.doubles(self.n)
        self.segment = self.workspace.doubles(self.n)
        read_vector(x, self.n, self.x)

    def position(self):
        return to_array(self.n, self.x)

    cpdef bint evaluate(self) except -1:
        """Compute f and g at x, and tell whether they are finite."""
        self.f = self.evaluator.eval_fg(self.x, self.g)
        self.fresh = True
        return isfinite(self.f) and isfinite(sup_norm(self.n, self.g))

    cdef int aim(self, const double* d) except -1:
        """Search along d, which the caller keeps. On a quadratic, `trial_g` becomes H d."""
        self.d, self.target = d, NULL
        self.slope = dot(self.n, self.g, d)
        if self.quadratic:
            self._multiply(d, self.trial_g)
            self.curvature = dot(self.n, d, self.trial_g)
        return 0

    cdef int aim_at(self, const double* target) except -1:
        """Search the segment to `target`, which the caller keeps."""
        cdef Py_ssize_t i
        for i in range(self.n):
            self.segment[i] = target[i] - self.x[i]
        self.aim(self.segment)
        self.target = target
        return 0

    cdef int _multiply(self, const double* d, double* out) except -1:
        if self.hessian is None:
            return self.evaluator.eval_hv(self.x, NULL, 1.0, d, out)
        self.hessian.move_to(self.x)
        return self.hessian.multiply(d, out)

    cdef double exact_step(self, double guess, double limit) noexcept:
        """The minimizer along the ray of a quadratic; `guess` for any other objective."""
        if self.quadratic:
            if self.curvature > 0:
                return -self.slope / self.curvature
            if isfinite(limit):
                return OVERSHOOT * max(guess, limit)
            # Only true values tell an unbounded ray from rounding error in a flat one.
            self.quadratic = False
        return guess

    cdef void _place(self, double step) noexcept:
        if self.target != NULL and step == 1:
            copy(self.n, self.target, self.trial_x)
        else:
            self.region.advance(self.x, step, self.d, self.trial_x)

    cdef double value(self, double step) except? -1:
        self._place(step)
        return self.evaluator.eval_f(self.trial_x)

    cdef Trial probe(self, double step) except *:
        cdef double f, slope
        if self.quadratic:
            f = self.f + step * (self.slope + 0.5 * step * self.curvature)
            slope = self.slope + step * self.curvature
        else:
            self._place(step)
            f = self.evaluator.eval_fg(self.trial_x, self.trial_g)
            slope = dot(self.n, self.trial_g, self.d)
        if isfinite(f) and isfinite(slope):
            return Trial(step, f, slope)
        return Trial(step, NAN, NAN)

    cdef void move(self, Trial trial) noexcept:
        cdef double* g = self.g
        cdef double* new_g = self.trial_g
        cdef Py_ssize_t i
        if self.quadratic:
            self._place(trial.step)
            for i in range(self.n):
                new_g[i] = g[i] + trial.step * new_g[i]
        self.last_x, self.x, self.trial_x = self.x, self.trial_x, self.last_x
        self.last_g, self.g, self.trial_g = self.g, self.trial_g, self.last_g
        self.f = trial.f
        self.has_moved, self.fresh = True, not self.quadratic
        self.noise *= 0.5

    cdef double spectral_step(self, double* cosine) noexcept:
        """The Barzilai–Borwein step s's/s'y of the last move, or 0 without positive curvature.

        `cosine` receives that of the angle between s and y. A probed trial is lost.
        """
        cdef double* s = self.trial_x
        cdef double* y = self.trial_g
        cdef Py_ssize_t i
        cosine[0] = 0
        if not self.has_moved:
            return 0
        for i in range(self.n):
            s[i] = self.x[i] - self.last_x[i]
        for i in range(self.n):
            y[i] = self.g[i] - self.last_g[i]
        cdef double ss = dot(self.n, s, s), sy = dot(self.n, s, y)
        self.last_length = sqrt(ss)
        if not sy > 0:
            return 0
        cosine[0] = sy / sqrt(ss * dot(self.n, y, y))
        return ss / sy
