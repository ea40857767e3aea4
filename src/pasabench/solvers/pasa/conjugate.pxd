from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.common.search cimport WolfeSearch
from pasabench.solvers.pasa.limited_memory cimport InverseHessian, Subspace
from pasabench.solvers.pasa.line_search cimport FaceSearch
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate


cdef class ConjugateGradient:
    cdef Iterate point
    cdef Box region
    cdef FaceSearch line
    cdef WolfeSearch last  # knows the last step and its slopes
    cdef Workspace workspace
    cdef Py_ssize_t n, memory, iterations
    cdef str method
    cdef bint spectral_seed, small_faces, pauses_test

    # On the face: the gradient, its last value and their difference; D and d = P D of (5.6).
    cdef const double* g
    cdef double* last_g
    cdef double* y
    cdef double* direction
    cdef double* projected

    cdef InverseHessian small_face

    # The subspace, when it is watched, and the same vectors in its coordinates.
    cdef Subspace subspace
    cdef InverseHessian reduced
    cdef bint in_subspace
    cdef Py_ssize_t watch_start, pause
    cdef double* reduced_g
    cdef double* reduced_y
    cdef double* reduced_d

    cdef void restart(self) noexcept
    cdef void _forget_directions(self) noexcept
    cdef bint step(self) except -1
    cdef double _steepest_descent(self) noexcept
    cdef double _quasi_newton(self) except -1
    cdef double _conjugate(self) noexcept
    cdef bint _lost_orthogonality(self) except -1
    cdef bint _test_is_paused(self) noexcept
    cdef void _enter_subspace(self) noexcept
    cdef void _advance_in_subspace(self) noexcept
    cdef double _subspace_direction(self) noexcept
    cdef double _leave_subspace(self) noexcept
    cdef double _share_in_subspace(self) noexcept
    cdef void _combine(self, double weight, double beta) noexcept
