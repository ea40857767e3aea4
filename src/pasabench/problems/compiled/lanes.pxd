# Eight doubles at a time, and the streams of indices that say where in memory they are.
#
# A stream holds one item for each eight slots: their first slot if they are consecutive;
# SCATTERED and then all eight; or SCATTERED - 1 - slot if they are all the same.

cdef extern from *:
    """
    typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));
    #define quad_of(a, b, c, d) ((quad){a, b, c, d})
    #define quad_sum(q) (((q)[0] + (q)[1]) + ((q)[2] + (q)[3]))
    """
    # Declared as a number so that Cython lets the C compiler's vector arithmetic through.
    ctypedef double Quad "quad"
    Quad quad_of(double a, double b, double c, double d) noexcept nogil
    double quad_sum(Quad q) noexcept nogil

cdef enum:
    LANES = 8
    SCATTERED = -1

ctypedef struct Lanes:
    Quad low
    Quad high


cdef inline const int* read_lanes(const double* w, const int* at, Lanes* out) noexcept nogil:
    """Load the stream's next eight slots, and return the rest of the stream."""
    cdef double value
    if at[0] >= 0:
        out.low, out.high = (<const Quad*> (w + at[0]))[0], (<const Quad*> (w + at[0]))[1]
        return at + 1
    if at[0] == SCATTERED:
        out.low = quad_of(w[at[1]], w[at[2]], w[at[3]], w[at[4]])
        out.high = quad_of(w[at[5]], w[at[6]], w[at[7]], w[at[8]])
        return at + 1 + LANES
    value = w[SCATTERED - 1 - at[0]]
    out.low = out.high = quad_of(value, value, value, value)
    return at + 1


cdef inline const int* write_lanes(double* w, const int* at, Lanes lanes) noexcept nogil:
    """Store into the stream's next eight slots, which must not be all the same."""
    cdef double values[LANES]
    cdef int k
    cdef Quad* target = <Quad*> (w + at[0] if at[0] >= 0 else &values[0])
    target[0], target[1] = lanes.low, lanes.high
    if at[0] >= 0:
        return at + 1
    for k in range(LANES):
        w[at[1 + k]] = values[k]
    return at + 1 + LANES
