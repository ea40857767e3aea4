"""A ratio test that loses fewer good steps to curvature, rounding and singular bounds."""

from libc.math cimport INFINITY, fabs

from pasabench.solvers.slqp.acceptance cimport RatioTest
from pasabench.solvers.slqp.iterate cimport Trial
from pasabench.solvers.slqp.merit cimport MeritModel, sup_norm

from pasabench.solvers.slqp.radii import VERY_GOOD_RATIO

cdef double SHORT_OF_BOUND = 0.9, SHORT_STEP = 1e-4
# After a short step, a relative change in f below this may be cancellation error.
cdef double DOUBTFUL_CHANGE = 1e-8


cdef class CarefulRatioTest(RatioTest):
    def __init__(self, MeritModel model, face, Py_ssize_t corrections):
        super().__init__(model, face, corrections)
        # A large penalty otherwise keeps the radius small along curved constraints.
        self.corrects_below = VERY_GOOD_RATIO

    cpdef tuple judge(self, step):
        """The functions may be singular on a bound, which no smaller radius would avoid."""
        judgement = RatioTest.judge(self, step)
        if judgement[1] == -INFINITY and self.model.reaches_bound(step):
            return RatioTest.judge(self, SHORT_OF_BOUND * step)
        return judgement

    cdef double _objective_reduction(self, Trial trial, double predicted) except? -1:
        """From the gradients at both ends, where the values are too close to tell."""
        cdef MeritModel model = self.model
        cdef double reduction = model.point.f - trial.f
        if not max(fabs(reduction), predicted) <= DOUBTFUL_CHANGE * max(1.0, fabs(model.point.f)):
            return reduction
        if not model.has_slope():
            return reduction
        step = trial.x - model.point.x
        if sup_norm(step) > SHORT_STEP * max(1.0, sup_norm(model.point.x)):
            return reduction
        return -0.5 * step.dot(model.point.g + model.problem.evaluator.gradient(trial.x))

    cdef int _aim(self, step) except -1:
        self.face.aim_at_prediction(step)
        return 0

    cdef object _correction(self, c):
        self.face.hold_violated(c)
        return self.face.correction(c)
