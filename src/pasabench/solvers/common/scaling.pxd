# The sizes that a scaling starts from. All is inline; scaling.py turns sizes into weights.

from libc.math cimport INFINITY, fabs, isfinite, log10, sqrt

from pasabench.linalg.matrix cimport Matrix


cdef inline void find_row_sizes(
    Py_ssize_t rows, const int* start, const int* index, const double* value,
    const double* column_factors, double* sizes
) noexcept:
    """The largest entry of each row of a CSR matrix, with its columns scaled unless by NULL."""
    cdef Py_ssize_t i, k
    cdef double largest
    for i in range(rows):
        largest = 0
        for k in range(start[i], start[i + 1]):
            if column_factors == NULL:
                largest = max(largest, fabs(value[k]))
            else:
                largest = max(largest, fabs(value[k]) * column_factors[index[k]])
        sizes[i] = largest


cdef inline void find_equilibration(
    Matrix matrix, int passes, double* factors, double* sizes
) noexcept:
    """Factors for the columns, then the rows, that bring each one's largest entry near one.

    This is the iteration of Ruiz (2001). `sizes` is workspace of the same length as `factors`.
    """
    cdef int n = matrix.columns, count = n + matrix.rows, i, k
    for k in range(count):
        factors[k] = 1
    for _ in range(passes):
        for k in range(n):
            sizes[k] = 0
        for i in range(matrix.rows):
            sizes[n + i] = _measure_row(matrix, i, factors[n + i], factors, sizes)
        for k in range(count):
            factors[k] = sqrt(factors[k] / (sizes[k] if sizes[k] > 0 else 1))


cdef inline double _measure_row(
    Matrix matrix, int i, double row_factor, const double* column_factors, double* column_sizes
) noexcept:
    """Row i's size with the columns scaled. The scaled row enters the columns' sizes."""
    cdef double entry, largest = 0
    cdef int p, j
    for p in range(matrix.start[i], matrix.start[i + 1]):
        entry, j = fabs(matrix.value[p]), matrix.index[p]
        column_sizes[j] = max(column_sizes[j], entry * row_factor)
        largest = max(largest, entry * column_factors[j])
    return largest


cdef inline double typical_size(Py_ssize_t count, const double* values) noexcept:
    """A mean size of the finite nonzero values that a few large ones do not dominate."""
    cdef double total = 0, used = 0
    cdef Py_ssize_t k
    for k in range(count):
        if 0 < fabs(values[k]) < INFINITY:
            total += sqrt(fabs(values[k]))
            used += 1
    return (total / used) ** 2 if used else 0


cdef inline double spread_in_decades(Py_ssize_t count, const double* values) noexcept:
    """The standard deviation of the logarithms of the nonzero sizes, in a sample of 101."""
    cdef double value, total = 0, squares = 0, used = 0
    cdef Py_ssize_t k, taken = min(count, 101)
    for k in range(taken):
        value = fabs(values[k * count // taken])
        if value != 0 and isfinite(value):
            value = log10(value)
            total, squares, used = total + value, squares + value * value, used + 1
    return sqrt(max(0.0, squares / used - (total / used) ** 2)) if used else 0
