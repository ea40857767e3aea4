from pasabench.linalg.projection.dual cimport DualPoint


cdef int sparsa_start(DualPoint point) except -1
