from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.npasa.direction cimport Direction, Reach
from pasabench.solvers.npasa.model cimport Model
from pasabench.solvers.polyhedral.box cimport Box


cdef class Path:
    cdef Model model
    cdef Box region
    cdef tuple directions
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef double* end
    cdef double* gradient  # the model's, at `end`
    cdef double* d
    cdef double* trial
    cdef double* segment
    cdef double* vectors
    cdef int most_turns
    cdef double stride  # the length that the last d had to be cut to, or infinity
    cdef bint has_turned  # whether the region has left the iterate's face
    cdef Py_ssize_t patience, waited

    cdef int trace(
        self, const double* start, Direction direction, const double* d, Reach reach
    ) except -1
    cdef bint _extend(self) except -1
    cdef int _choose_curvature(self, Direction direction, double radius) except -1
    cdef bint _turn(self) except -1
    cdef double _length(self) noexcept
    cdef double _change(self, const double* d, double step) except? -1
    cdef double _change_to_trial(self) except? -1
