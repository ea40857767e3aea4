# Dense vector kernels. Sums run in sixteen fixed lanes, which the compiler vectorizes without
# reordering, so that a result does not depend on the processor.

from libc.math cimport fabs, isfinite, sqrt
from libc.string cimport memcpy, memset


cdef inline double dot(Py_ssize_t n, const double* x, const double* y) noexcept nogil:
    cdef double lanes[16]
    cdef double total = 0
    cdef Py_ssize_t i = 0, k
    if n >= 16:
        memset(lanes, 0, sizeof(lanes))
        while i + 16 <= n:
            for k in range(16):
                lanes[k] += x[i + k] * y[i + k]
            i += 16
        for k in range(16):
            total += lanes[k]
    for k in range(i, n):
        total += x[k] * y[k]
    return total


cdef inline double sup_norm(Py_ssize_t n, const double* x) noexcept nogil:
    """max |x_i|, or NaN if an entry is: magnitudes order like their bits, with NaN on top."""
    cdef long long bits, largest = 0
    cdef double value
    cdef Py_ssize_t i
    for i in range(n):
        value = fabs(x[i])
        memcpy(&bits, &value, sizeof(double))
        largest = bits if bits > largest else largest
    memcpy(&value, &largest, sizeof(double))
    return value


cdef inline void axpy(Py_ssize_t n, double a, const double* x, double* y) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] += a * x[i]


cdef inline void scale(Py_ssize_t n, double a, const double* x, double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = a * x[i]


cdef inline void copy(Py_ssize_t n, const double* x, double* out) noexcept nogil:
    memcpy(out, x, n * sizeof(double))


cdef inline void zero(Py_ssize_t n, double* out) noexcept nogil:
    memset(out, 0, n * sizeof(double))


cdef inline double clip(double value, double lower, double upper) noexcept nogil:
    value = lower if value < lower else value
    return upper if value > upper else value


cdef inline void zero_nonfinite(Py_ssize_t n, double* x) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = x[i] if isfinite(x[i]) else 0


cdef inline double step_to_sphere(
    Py_ssize_t n, const double* d, const double* p, double radius
) noexcept nogil:
    """The t >= 0 with |d + t p| = radius, for a d within the sphere and a p that is not zero."""
    cdef double along = dot(n, d, p), square = dot(n, p, p)
    cdef double room = max(0.0, radius * radius - dot(n, d, d))
    cdef double root = sqrt(along * along + square * room)
    return room / (along + root) if along > 0 else (root - along) / square
