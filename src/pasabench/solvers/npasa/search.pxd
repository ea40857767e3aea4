from pasabench.solvers.npasa.model cimport Model
from pasabench.solvers.polyhedral.line_search cimport LineSearch


cdef class CurvatureSearch(LineSearch):
    cdef Model model
    cdef double decrease, flattening  # δ and η of (16a) and (16b)
    cdef double negative_curvature  # min(d'Hd, 0) of the ray being searched
    cdef bint was_cut  # whether the last search met a trial with too high a value

    cdef bint follow(self, const double* d, double limit) except -1
    cdef bint approach(self, const double* target) except -1
    cdef bint _cross_rise(self) except -1
    cdef bint _is_promising(self) except -1
    cdef bint _search_ray(self, double step, double limit) except -1
    cdef double _predicted(self, double step) noexcept
