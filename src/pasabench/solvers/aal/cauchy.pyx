"""The Cauchy steps of the two subproblems (Algorithms 2 and 3)."""

from libc.math cimport INFINITY

from pasabench.solvers.aal.model cimport Model
from pasabench.solvers.aal.quadratic cimport GradientPath


cdef class CauchyStep(GradientPath):
    """Both searches return this step itself."""

    cdef Model model
    cdef double gamma, epsilon_r
    # What Algorithm 2 hands to Algorithm 3: epsilon_k and Gamma_k.
    cdef readonly double epsilon, expansion

    def __init__(self, Model model, options):
        GradientPath.__init__(self, model)
        self.model, self.gamma, self.epsilon_r = model, options.gamma, options.epsilon_r

    def search_steering(self):
        """Algorithm 2."""
        cdef double outside = self._enter_trust_region()
        self.expansion = min(2.0, 0.5 * (1 + outside / self.model.radius))
        self.epsilon = 0
        while not self.decreases_by(self.epsilon_r) and self.decrease > -INFINITY:
            self.epsilon = max(self.epsilon, -self.decrease / self.slope)
            self.move(self.gamma * self.alpha)
        return self

    def search_trial(self, double epsilon):
        """Algorithm 3."""
        self._enter_trust_region()
        self.backtrack(self.gamma, 0.5 * (self.epsilon_r + epsilon))
        return self

    cdef double _enter_trust_region(self) noexcept:
        """Backtrack from 1 into the region; return the length of the last step outside, if any."""
        cdef double outside = INFINITY
        self.start(self.model.room_below, self.model.room_above)
        self.move(1 if self.model.radius > 0 else 0)
        cdef double length = self.model.length(self)
        while length > self.model.radius and self.alpha > 0:
            outside = length
            self.move(self.gamma * self.alpha)
            length = self.model.length(self)
        return outside
