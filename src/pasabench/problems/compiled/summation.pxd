# Sparse sums of products, in the sliced ELLPACK layout of Kreutzer et al. (2014).
#
# A slice is some columns of eight terms. In a slice of short rows each lane is one row. A long row
# is cut into slices whose lanes are added up. Slices may share coefficients, so that a stencil's
# stay in the processor's cache. `sums.py` packs them.

from pasabench.problems.compiled.lanes cimport (
    Lanes, Quad, quad_of, quad_sum, read_lanes, write_lanes,
)

ctypedef struct Sum:
    int short_slices
    int long_slices
    int accumulates
    int coefficients  # A slot. The rest are places in the code.
    int slices
    int first_factors
    int second_factors  # Negative where the terms are linear.
    int results

ctypedef struct Slice:
    int columns
    int coefficients  # Counted from those of the sum

ctypedef struct Factors:
    const int* first
    const int* second


cdef inline Lanes sum_slice(
    const double* w, const double* coefficients, Slice part, Factors* at, bint linear
) noexcept nogil:
    cdef const Quad* c = <const Quad*> (coefficients + part.coefficients)
    cdef Lanes total, a, b
    cdef int _
    total.low = total.high = quad_of(0, 0, 0, 0)
    for _ in range(part.columns):
        at.first = read_lanes(w, at.first, &a)
        if not linear:
            at.second = read_lanes(w, at.second, &b)
            a.low, a.high = a.low * b.low, a.high * b.high
        total.low, total.high = total.low + c[0] * a.low, total.high + c[1] * a.high
        c += 2
    return total


cdef inline void sum_rows(double* w, const int* code, Sum step, bint linear) noexcept nogil:
    cdef const Slice* slices = <const Slice*> (code + step.slices)
    cdef const int* results = code + step.results
    cdef Lanes total, before
    cdef Factors at
    cdef int k
    at.first = code + step.first_factors
    at.second = at.first if linear else code + step.second_factors
    for k in range(step.short_slices):
        total = sum_slice(w, w + step.coefficients, slices[k], &at, linear)
        if step.accumulates:
            read_lanes(w, results, &before)
            total.low, total.high = total.low + before.low, total.high + before.high
        results = write_lanes(w, results, total)
    for k in range(step.long_slices):
        total = sum_slice(w, w + step.coefficients, slices[step.short_slices + k], &at, linear)
        if not step.accumulates and (k == 0 or results[k] != results[k - 1]):
            w[results[k]] = 0
        w[results[k]] += quad_sum(total.low + total.high)


cdef inline void run_sum(double* w, const int* code, const Sum* step) noexcept nogil:
    if step.second_factors < 0:
        sum_rows(w, code, step[0], True)
    else:
        sum_rows(w, code, step[0], False)
