# Sparse sums of products, in the sliced ELLPACK layout of Kreutzer et al. (2014).
#
# A slice is some columns of eight terms. Each lane of a slice is one row, except in the last
# slices, where all the lanes share one long row. `sums.py` packs them.

from pasabench.problems.cutest.lanes cimport (
    Lanes, Quad, quad_of, quad_sum, read_lanes, write_lanes,
)

ctypedef struct Sum:
    int short_slices
    int long_rows
    int accumulates
    int coefficients  # A slot. The rest are places in the code.
    int lengths
    int first_factors
    int second_factors  # Negative where the terms are linear.
    int results

ctypedef struct Cursor:
    const Quad* coefficients
    const int* first
    const int* second


cdef inline Lanes sum_slice(const double* w, Cursor* at, int length, bint linear) noexcept nogil:
    cdef Lanes total, a, b
    cdef int _
    total.low = total.high = quad_of(0, 0, 0, 0)
    for _ in range(length):
        at.first = read_lanes(w, at.first, &a)
        if not linear:
            at.second = read_lanes(w, at.second, &b)
            a.low, a.high = a.low * b.low, a.high * b.high
        total.low = total.low + at.coefficients[0] * a.low
        total.high = total.high + at.coefficients[1] * a.high
        at.coefficients += 2
    return total


cdef inline void sum_rows(double* w, const int* code, Sum step, bint linear) noexcept nogil:
    cdef const int* lengths = code + step.lengths
    cdef const int* results = code + step.results
    cdef Lanes total, before
    cdef Cursor at
    cdef int k
    at.coefficients = <const Quad*> (w + step.coefficients)
    at.first = code + step.first_factors
    at.second = at.first if linear else code + step.second_factors
    for k in range(step.short_slices):
        total = sum_slice(w, &at, lengths[k], linear)
        if step.accumulates:
            read_lanes(w, results, &before)
            total.low, total.high = total.low + before.low, total.high + before.high
        results = write_lanes(w, results, total)
    for k in range(step.long_rows):
        total = sum_slice(w, &at, lengths[step.short_slices + k], linear)
        w[results[k]] = quad_sum(total.low + total.high) + (w[results[k]] if step.accumulates else 0)


cdef inline void run_sum(double* w, const int* code, const Sum* step) noexcept nogil:
    if step.second_factors < 0:
        sum_rows(w, code, step[0], True)
    else:
        sum_rows(w, code, step[0], False)
