# Fixed numbers that share no symmetry with a problem, from Knuth's MMIX generator.


cdef inline double next_irregular(unsigned long long* state) noexcept:
    """Between -1/2 and 1/2."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (state[0] >> 11) / 9007199254740992.0 - 0.5


cdef inline void fill_irregularly(Py_ssize_t n, double* out) noexcept:
    cdef unsigned long long state = 1
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = next_irregular(&state)
