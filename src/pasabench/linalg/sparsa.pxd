from pasabench.linalg.dual cimport DualPoint


cdef int sparsa_start(DualPoint point) except -1
