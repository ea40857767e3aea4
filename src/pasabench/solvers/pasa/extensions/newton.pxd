from pasabench.solvers.common.face_kkt cimport FaceKkt
from pasabench.solvers.common.hessian cimport Hessian
from pasabench.solvers.pasa.line_search cimport FaceSearch
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate


cdef class Newton:
    cdef Iterate point
    cdef Box region
    cdef FaceSearch line
    cdef Hessian hessian
    cdef FaceKkt kkt
    cdef Py_ssize_t n
    cdef double damping
    cdef bint was_indefinite, out_of_memory

    cdef double estimated_cost(self) except -1
    cdef bint is_affordable(self, double work) except -1
    cdef bint step(self) except -1
    cdef bint _convexify(self) except -1
