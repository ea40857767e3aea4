"""A cold start by SpaRSA (Wright, Nowak and Figueiredo 2009): proximal gradient steps on the dual.

They are cheap, change many constraints at once, and so give the active set phase a good guess.
"""

from libc.math cimport cbrt

from pasabench.linalg.vector cimport axpy, clip, zero
from pasabench.linalg.workspace cimport Workspace

cdef enum:
    MEMORY = 8
    TRIALS = 10
    FEWEST_STEPS = 5

cdef double GROWTH = 4, SUFFICIENT_ASCENT = 1e-4, FLATTEST = 1e-6


cdef struct Trial:
    double* rows  # Ax at the present point
    double* change  # of y
    double* image  # A'change
    double gain, length, curvature  # the rise of the dual, |change|^2, and change'AA'change


cdef int sparsa_start(DualPoint point) except -1:
    """Take a few nonmonotone steps, of Barzilai-Borwein length."""
    cdef Workspace memory = Workspace()
    cdef Trial trial
    cdef double history[MEMORY]
    cdef double value = 0, curvature = 1, reference
    cdef int k, j
    trial.rows, trial.change = memory.doubles(point.m), memory.doubles(point.m)
    trial.image = memory.doubles(point.n)
    zero(MEMORY, history)
    for k in range(max(FEWEST_STEPS, <int> cbrt(point.m))):
        for j in range(point.n):
            point.x[j] = clip(point.unclipped[j], point.bounds.lower[j], point.bounds.upper[j])
        point.matrix.multiply(point.x, trial.rows)
        reference = value
        for j in range(MEMORY):
            reference = min(reference, history[j])
        if not _find_step(point, &trial, curvature, reference - value):
            break
        axpy(point.m, 1, trial.change, point.y)
        axpy(point.n, -1, trial.image, point.unclipped)
        value += trial.gain
        history[k % MEMORY] = value
        curvature = max(FLATTEST, trial.curvature / trial.length)
    return 0


cdef bint _find_step(DualPoint point, Trial* trial, double curvature, double slack) noexcept:
    for _ in range(TRIALS):
        _try_step(point, trial, curvature)
        if not trial.length > 0:
            return False
        if trial.gain >= slack + SUFFICIENT_ASCENT * curvature * trial.length:
            return True
        curvature *= GROWTH
    return False


cdef inline double _support(double y, double lower, double upper) noexcept:
    return 0 if y == 0 else y * (upper if y > 0 else lower)


cdef void _try_step(DualPoint point, Trial* trial, double curvature) noexcept:
    cdef double lower, upper, y, moved
    cdef int i, j
    trial.gain = trial.length = trial.curvature = 0
    for i in range(point.m):
        lower, upper = point.bounds.lower[point.n + i], point.bounds.upper[point.n + i]
        y = clip(
            0,
            point.y[i] + (trial.rows[i] - upper) / curvature,
            point.y[i] + (trial.rows[i] - lower) / curvature,
        )
        trial.change[i] = y - point.y[i]
        trial.length += trial.change[i] * trial.change[i]
        trial.gain += trial.change[i] * trial.rows[i]
        trial.gain -= _support(y, lower, upper) - _support(point.y[i], lower, upper)
    zero(point.n, trial.image)
    point.matrix.add_transposed(1, trial.change, trial.image)
    for j in range(point.n):
        y = point.unclipped[j] - trial.image[j]
        moved = clip(y, point.bounds.lower[j], point.bounds.upper[j]) - point.x[j]
        trial.gain += moved * (point.x[j] + moved / 2 - y)
        trial.curvature -= moved * trial.image[j]
