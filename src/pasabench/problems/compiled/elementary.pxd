# exp, log, sin and cos without branches, so that a loop over them vectorizes. Each reduces its
# argument as Cody and Waite (1980) do and sums a Taylor series, to within two units in the last
# place.

from libc cimport math
from libc.float cimport DBL_MAX, DBL_MIN
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef extern from *:
    """
    /* Adding this rounds a double to an integer, which is then in the sum's last bits. */
    #define ROUNDER 0x1.8p52
    /* Leading parts end in zero bits, so that their products with small integers are exact. */
    #define LN2_HEAD 6.93147180369123816490e-01
    #define LN2_TAIL 1.90821492927058770002e-10
    #define HALF_PI_HEAD 1.57079632673412561417e+00
    #define HALF_PI_MIDDLE 6.07710050630396597660e-11
    #define HALF_PI_TAIL 2.02226624879595063154e-21
    #define LARGEST_REDUCED_ANGLE 1e6
    """
    const double ROUNDER, LN2_HEAD, LN2_TAIL, HALF_PI_HEAD, HALF_PI_MIDDLE, HALF_PI_TAIL
    const double LARGEST_REDUCED_ANGLE


cdef inline uint64_t bits_of(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(double))
    return bits


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double value
    memcpy(&value, &bits, sizeof(double))
    return value


cdef inline double power_of_two(double k) noexcept nogil:
    return from_bits((bits_of(k + ROUNDER) + 1023) << 52)


cdef inline double exponential(double x) noexcept nogil:
    x = -746.0 if x < -746.0 else x
    x = 710.0 if x > 710.0 else x
    cdef double k = (x * math.M_LOG2E + ROUNDER) - ROUNDER
    cdef double half = (0.5 * k + ROUNDER) - ROUNDER
    cdef double r = (x - k * LN2_HEAD) - k * LN2_TAIL, s = r * r
    cdef double even = 1 / 40320.0 + s * (1 / 3628800.0 + s * (1 / 479001600.0))
    cdef double odd = 1 / 362880.0 + s * (1 / 39916800.0 + s * (1 / 6227020800.0))
    even = 1 / 2.0 + s * (1 / 24.0 + s * (1 / 720.0 + s * even))
    odd = 1 / 6.0 + s * (1 / 120.0 + s * (1 / 5040.0 + s * odd))
    return (1 + (r + s * (even + r * odd))) * power_of_two(half) * power_of_two(k - half)


cdef inline double logarithm(double x) noexcept nogil:
    """For a normal positive x = 2^k (1 + f), through log(1 + f) = 2 atanh(f / (2 + f))."""
    cdef uint64_t biased = (bits_of(x) + (bits_of(1.0) - bits_of(math.M_SQRT1_2))) >> 52
    cdef double k = from_bits(bits_of(ROUNDER) + biased) - (ROUNDER + 1023)
    cdef double f = from_bits(bits_of(x) - ((biased - 1023) << 52)) - 1
    cdef double s = f / (2 + f), z = s * s, w = z * z, half_square = 0.5 * f * f
    cdef double odd = 2 / 3.0 + w * (2 / 7.0 + w * (2 / 11.0 + w * (2 / 15.0 + w * (2 / 19.0))))
    cdef double even = 2 / 5.0 + w * (2 / 9.0 + w * (2 / 13.0 + w * (2 / 17.0 + w * (2 / 21.0))))
    cdef double tail = s * (half_square + (z * odd + w * even)) + k * LN2_TAIL
    return k * LN2_HEAD + (f - (half_square - tail))


cdef inline double sine(double x, uint64_t quarter_turns) noexcept nogil:
    """sin(x + quarter_turns * pi / 2), for |x| up to LARGEST_REDUCED_ANGLE."""
    cdef double rounded = x * math.M_2_PI + ROUNDER, k = rounded - ROUNDER
    cdef uint64_t quadrant = bits_of(rounded) + quarter_turns
    cdef double r = ((x - k * HALF_PI_HEAD) - k * HALF_PI_MIDDLE) - k * HALF_PI_TAIL, s = r * r
    cdef double odd = 1 / 6227020800.0 - s * (1 / 1307674368000.0 - s * (1 / 355687428096000.0))
    cdef double even = 1 / 479001600.0 - s * (1 / 87178291200.0 - s * (1 / 20922789888000.0))
    odd = 1 / 5040.0 - s * (1 / 362880.0 - s * (1 / 39916800.0 - s * odd))
    even = 1 / 720.0 - s * (1 / 40320.0 - s * (1 / 3628800.0 - s * even))
    odd = r - r * s * (1 / 6.0 - s * (1 / 120.0 - s * odd))
    even = 1 - s * (1 / 2.0 - s * (1 / 24.0 - s * even))
    cdef uint64_t takes_even = 0 - (quadrant & 1), sign = (quadrant & 2) << 62
    return from_bits(((bits_of(even) & takes_even) | (bits_of(odd) & ~takes_even)) ^ sign)


cdef inline bint all_within(int n, const double* x, double least, double most) noexcept nogil:
    cdef uint64_t inside = 0
    cdef int i
    for i in range(n):
        inside += (x[i] >= least) & (x[i] <= most)
    return inside == <uint64_t> n


cdef inline void logarithms(int n, const double* x, double* out) noexcept nogil:
    cdef int i
    if all_within(n, x, DBL_MIN, DBL_MAX):
        for i in range(n):
            out[i] = logarithm(x[i])
    else:
        for i in range(n):
            out[i] = logarithm(x[i]) if DBL_MIN <= x[i] <= DBL_MAX else math.log(x[i])


cdef inline void sines(int n, const double* x, bint cosines, double* out) noexcept nogil:
    cdef int i
    if all_within(n, x, -LARGEST_REDUCED_ANGLE, LARGEST_REDUCED_ANGLE):
        for i in range(n):
            out[i] = sine(x[i], cosines)
        return
    for i in range(n):
        if math.fabs(x[i]) <= LARGEST_REDUCED_ANGLE:
            out[i] = sine(x[i], cosines)
        else:
            out[i] = math.cos(x[i]) if cosines else math.sin(x[i])
