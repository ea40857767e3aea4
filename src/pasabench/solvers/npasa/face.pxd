from libc.math cimport fabs

from pasabench.solvers.common.search cimport WolfeSearch
from pasabench.solvers.npasa.direction cimport Direction, FaceModel, Reach
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate
from pasabench.solvers.polyhedral.phase_control cimport PhaseControl


cdef class CurvatureSearch(WolfeSearch):
    cdef Iterate point
    cdef FaceModel model
    cdef double decrease, flattening  # δ and η of (16a) and (16b)
    cdef double negative_curvature  # min(d'Hd, 0) of the ray being searched
    cdef bint was_cut  # whether the last search met a trial with too high a value

    cdef bint follow(self, const double* d, double limit) except -1
    cdef bint is_promising(self) except -1
    cdef bint search_ray(self, double step, double limit) except -1
    cdef double predicted(self, double step) noexcept


cdef class FaceNewton:
    cdef PhaseControl control
    cdef Iterate point
    cdef Box region
    cdef FaceModel model
    cdef tuple directions
    cdef CurvatureSearch search
    cdef double* d
    cdef double saddle_f  # the least value at a stationary point
    cdef int vain_escapes
    cdef readonly Py_ssize_t curvature_steps

    cdef bint escape(self) except -1
    cdef Direction find_curvature(self)
    cdef double eigenvector_length(self) except? -1
    cdef Reach reach(self) noexcept
    cdef bint move(self, Direction direction) except -1
    cdef bint record(self, str kind) except -1


cdef inline double least_gain(double f) noexcept:
    """The least fall of f for which a saddle is worth leaving."""
    return 1e-11 * fabs(f)
