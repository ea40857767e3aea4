"""What this processor can run."""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define pasabench_has_avx2() (__builtin_cpu_supports("avx2") != 0)
    #else
    #define pasabench_has_avx2() 0
    #endif
    """
    bint pasabench_has_avx2()


def has_avx2():
    return pasabench_has_avx2()
