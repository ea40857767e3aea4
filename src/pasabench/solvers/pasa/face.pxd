from pasabench.solvers.pasa.conjugate cimport ConjugateGradient
from pasabench.solvers.polyhedral.gradient_projection cimport GradientProjection
from pasabench.solvers.polyhedral.iterate cimport Iterate
from pasabench.solvers.polyhedral.phase_control cimport PhaseControl


cdef class FaceOptimizer:
    cdef Iterate point
    cdef PhaseControl control
    cdef GradientProjection projection
    cdef ConjugateGradient conjugate
    cdef bint face_has_shrunk, skips_projection
    cdef readonly Py_ssize_t newton_steps

    cdef bint _step(self) except -1
    cdef int _recover(self) except -1
