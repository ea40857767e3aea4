"""A dense matrix, stored by columns, times a vector."""

from pasabench.linalg.vector cimport axpy


cdef inline void subtract_columns(
    int length, int count, const double* columns, Py_ssize_t stride, const double* weights,
    double* out,
) noexcept:
    """out -= columns * weights, taking the columns with a weight four at a time."""
    cdef const double* group[4]
    cdef double w[4]
    cdef int held = 0, c, r
    for c in range(count):
        if weights[c] == 0:
            continue
        group[held], w[held] = columns + c * stride, weights[c]
        held += 1
        if held == 4:
            for r in range(length):
                out[r] -= (w[0] * group[0][r] + w[1] * group[1][r]) + (
                    w[2] * group[2][r] + w[3] * group[3][r]
                )
            held = 0
    for c in range(held):
        axpy(length, -w[c], group[c], out)
