from pasabench.linalg.ldl.factor cimport LDL
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.common.hessian cimport Hessian
from pasabench.solvers.polyhedral.iterate cimport Iterate
from pasabench.solvers.pasa.line_search cimport FaceSearch


cdef class Newton:
    cdef Iterate point
    cdef Box region
    cdef FaceSearch line
    cdef Hessian hessian
    cdef LDL factor
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef double* entries
    cdef double* scales
    cdef double* shifts
    cdef double* direction
    cdef double damping, largest
    cdef bint was_indefinite, out_of_memory

    cdef double estimated_cost(self) except -1
    cdef bint is_affordable(self, double work) except -1
    cdef int _analyze(self) except -1
    cdef bint step(self) except -1
    cdef int _load_hessian(self) except -1
    cdef double _diagonal(self, Py_ssize_t i) noexcept
    cdef bint _convexify(self) except -1
    cdef bint _factorize(self, double damping) except -1
