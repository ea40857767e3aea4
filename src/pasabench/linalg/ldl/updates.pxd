from pasabench.linalg.ldl.supernodal cimport Factor


cdef double modify(Factor factor, int k, double shift) noexcept
