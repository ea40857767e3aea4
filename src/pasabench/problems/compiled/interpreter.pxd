from pasabench.problems.compiled.summation cimport Sum

cpdef enum Operation:
    # With operands a, b, c and numbers p, q.
    # The rest are NumPy's or SciPy's functions of the same names.
    GATHER  # The next block of the index stream
    FILL  # p
    AFFINE  # p a + q
    COMBINE  # p a + q b
    MULTIPLY
    DIVIDE
    RECIPROCAL
    SELECT  # b if a < 0 else c
    POWER
    ARCTAN2
    ABSOLUTE
    SIGN
    SQRT
    EXP
    LOG
    LOG10
    SIN
    COS
    TAN
    ARCSIN
    ARCCOS
    ARCTAN
    SINH
    COSH
    TANH
    ERF
    TRUNC
    FLOOR
    ARCSINH
    ARCCOSH
    ARCTANH
    ERFC
    ERFCX

cpdef enum Input:
    POINT = 1
    MULTIPLIERS = 2
    DIRECTION = 4

cpdef enum Layout:
    BLOCK = 128  # The elements that pass through a tape together
    STEP_FIELDS = 10

ctypedef struct Instruction:
    # An operand is twice its slot, plus one if it moves on with the block.
    int operation
    int result
    int a
    int b
    int c

ctypedef struct Tape:
    int elements
    int length
    int instructions  # A place in the code
    int numbers  # The slot of p and q for each instruction

ctypedef union Task:
    Tape tape
    Sum sum

ctypedef struct Step:
    int inputs
    int is_tape
    Task task


cdef class Machine:
    cdef double* w
    cdef const int* code
    cdef const Step* steps
    cdef long long* computed_at
    cdef long long changed_at[8]
    cdef long long clock
    cdef object arrays

    cdef void invalidate(self, int inputs) noexcept
    cdef void forget(self) noexcept
    cdef void run(self, const int* plan, int length) noexcept
