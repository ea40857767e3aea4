"""The ratio test on the merit function, with a second-order correction of a rejected step."""

from libc.math cimport INFINITY, isfinite

from pasabench.linalg.workspace cimport doubles_of
from pasabench.solvers.slqp.iterate cimport constraints_at, evaluate, linearize, with_objective
from pasabench.solvers.slqp.merit cimport norm

from pasabench.solvers.slqp.radii import ACCEPTABLE_RATIO

cdef double NOISE_FACTOR = 10
# Both are relative to the length of the step.
cdef double NEGLIGIBLE_CORRECTION = 1e-13, LONGEST_CORRECTION = 100


cdef class RatioTest:
    def __init__(self, MeritModel model, face, Py_ssize_t corrections):
        self.model, self.face, self.corrects_below = model, face, ACCEPTABLE_RATIO
        self.corrections = 0 if model.rows_are_linear else corrections

    cpdef tuple judge(self, step):
        cdef double ratio
        cdef Trial trial = self._try(step, &ratio)
        if ratio < ACCEPTABLE_RATIO:
            return step, ratio, None
        point = linearize(self.model.problem, trial) if isfinite(ratio) else None
        return step, -INFINITY if point is None else ratio, point

    cdef Trial _try(self, step, double* ratio):
        """Both reductions get an allowance for rounding, so that 0/0 counts as 1."""
        cdef MeritModel model = self.model
        cdef double noise = NOISE_FACTOR * model.rounding_error()
        cdef double predicted = max(0.0, model.reduction(step)) + noise
        cdef Trial trial = evaluate(model.problem, model.displace_by(doubles_of(step)))
        ratio[0] = (self._actual_reduction(trial, predicted) + noise) / predicted
        cdef bint may_improve = self.corrections > 0 and ratio[0] < self.corrects_below
        cdef Trial corrected = self._correct(step, trial) if may_improve else None
        if corrected is None:
            return trial
        cdef double its_ratio = (self._actual_reduction(corrected, predicted) + noise) / predicted
        if not its_ratio > ratio[0]:
            return trial
        ratio[0] = its_ratio
        return corrected

    cdef double _actual_reduction(self, Trial trial, double predicted) except? -1:
        cdef MeritModel model = self.model
        cdef double gain = model.start_violation - model.true_violation(trial.c)
        cdef double reduction = self._objective_reduction(trial, predicted) + model.penalty * gain
        return reduction if isfinite(reduction) else -INFINITY

    cdef double _objective_reduction(self, Trial trial, double predicted) except? -1:
        return self.model.point.f - trial.f

    cdef Trial _correct(self, step, Trial trial):
        """Move back towards the working set for as long as the moves get shorter."""
        cdef MeritModel model = self.model
        cdef double length, size = norm(step), longest = LONGEST_CORRECTION * size
        x, c = trial.x, trial.c
        self._aim(step)
        for _ in range(self.corrections):
            correction = self._correction(c)
            length = norm(correction)
            if not NEGLIGIBLE_CORRECTION * size < length <= longest:
                break
            x = model.displace_from(x, doubles_of(correction))
            c, longest = constraints_at(model.problem, x), length
        return None if x is trial.x else with_objective(model.problem, x, c)

    cdef int _aim(self, step) except -1:
        self.face.aim_at_bounds()
        return 0

    cdef object _correction(self, c):
        return self.face.correction(c)
