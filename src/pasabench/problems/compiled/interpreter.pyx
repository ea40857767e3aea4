"""Run the steps of a compiled problem, skipping those whose inputs have not changed."""

from libc cimport math

from pasabench.problems.compiled.elementary cimport exponential, logarithms, sines
from pasabench.problems.compiled.lanes cimport LANES, Lanes, Quad, quad_of, read_lanes
from pasabench.problems.compiled.summation cimport run_sum

import numpy as np

ctypedef double (*Function)(double) noexcept nogil


cdef double scaled_erfc(double x) noexcept nogil:
    """exp(x**2) erfc(x). Where erfc underflows, by Abramowitz and Stegun's series 7.1.23."""
    cdef double square = x * x, total = 1
    cdef int k
    if x < 25:
        return math.exp(square) * math.erfc(x) * (1 + math.fma(x, x, -square))
    for k in range(15, 0, -2):
        total = 1 - k * total / (2 * square)
    return total / (x * math.sqrt(math.M_PI))


cdef Function[<int> ERFCX + 1] LIBRARY
LIBRARY[<int> LOG10], LIBRARY[<int> TAN], LIBRARY[<int> ERF] = math.log10, math.tan, math.erf
LIBRARY[<int> ARCSIN], LIBRARY[<int> ARCCOS] = math.asin, math.acos
LIBRARY[<int> ARCTAN] = math.atan
LIBRARY[<int> SINH], LIBRARY[<int> COSH], LIBRARY[<int> TANH] = math.sinh, math.cosh, math.tanh
LIBRARY[<int> TRUNC], LIBRARY[<int> FLOOR] = math.trunc, math.floor
LIBRARY[<int> ARCSINH], LIBRARY[<int> ARCCOSH] = math.asinh, math.acosh
LIBRARY[<int> ARCTANH] = math.atanh
LIBRARY[<int> ERFC], LIBRARY[<int> ERFCX] = math.erfc, scaled_erfc

ctypedef struct Operands:
    double* out
    const double* a
    const double* b
    const double* c


cdef inline double* locate(double* w, int operand, int start) noexcept nogil:
    return w + (operand >> 1) + (start & -(operand & 1))


cdef inline void gather(const double* w, const int* stream, int n, double* out) noexcept nogil:
    cdef int k
    for k in range((n + LANES - 1) // LANES):
        stream = read_lanes(w, stream, <Lanes*> out + k)


cdef inline void arithmetic(int operation, Operands at, double p, double q, int n) noexcept nogil:
    """Registers are padded to whole vectors, so these loops need no remainder."""
    cdef Quad* out = <Quad*> at.out
    cdef const Quad* a = <const Quad*> at.a
    cdef const Quad* b = <const Quad*> at.b
    cdef int k, quads = (n + 3) >> 2
    if operation == MULTIPLY:
        for k in range(quads):
            out[k] = a[k] * b[k]
    elif operation == COMBINE:
        for k in range(quads):
            out[k] = p * a[k] + q * b[k]
    elif operation == AFFINE:
        for k in range(quads):
            out[k] = p * a[k] + q
    elif operation == DIVIDE:
        for k in range(quads):
            out[k] = a[k] / b[k]
    elif operation == RECIPROCAL:
        for k in range(quads):
            out[k] = quad_of(p, p, p, p) / a[k]
    else:
        for k in range(n):
            at.out[k] = p


cdef void function(int operation, Operands at, int n) noexcept nogil:
    cdef double first, second
    cdef int i
    if operation == EXP:
        for i in range(n):
            at.out[i] = exponential(at.a[i])
    elif operation == SIN or operation == COS:
        sines(n, at.a, operation == COS, at.out)
    elif operation == LOG:
        logarithms(n, at.a, at.out)
    elif operation == SQRT:
        for i in range(n):
            at.out[i] = math.sqrt(at.a[i])
    elif operation == ABSOLUTE:
        for i in range(n):
            at.out[i] = math.fabs(at.a[i])
    elif operation == SIGN:
        for i in range(n):
            at.out[i] = 1 if at.a[i] > 0 else -1 if at.a[i] < 0 else at.a[i]
    elif operation == SELECT:
        for i in range(n):
            first, second = at.b[i], at.c[i]
            at.out[i] = first if at.a[i] < 0 else second if at.a[i] >= 0 else math.NAN
    elif operation == POWER:
        for i in range(n):
            at.out[i] = math.pow(at.a[i], at.b[i])
    elif operation == ARCTAN2:
        for i in range(n):
            at.out[i] = math.atan2(at.a[i], at.b[i])
    else:
        for i in range(n):
            at.out[i] = LIBRARY[operation](at.a[i])


cdef void run_block(double* w, const int* code, const Tape* tape, int start) noexcept nogil:
    cdef const Instruction* line = <const Instruction*> (code + tape.instructions)
    cdef const double* numbers = w + tape.numbers
    cdef int _, n = min(<int> BLOCK, tape.elements - start)
    cdef Operands at
    for _ in range(tape.length):
        at.out = locate(w, line.result, start)
        if line.operation == GATHER:
            # `a` is the place of a table that says where each block's indices begin.
            gather(w, code + code[line.a + start // <int> BLOCK], n, at.out)
        else:
            at.a, at.b = locate(w, line.a, start), locate(w, line.b, start)
            if line.operation <= RECIPROCAL:
                arithmetic(line.operation, at, numbers[0], numbers[1], n)
            else:
                at.c = locate(w, line.c, start)
                function(line.operation, at, n)
        line += 1
        numbers += 2


cdef inline void run_tape(double* w, const int* code, const Tape* tape) noexcept nogil:
    cdef int start = 0
    while start < tape.elements:
        run_block(w, code, tape, start)
        start += BLOCK


cdef size_t address(array) except? 0:
    return array.ctypes.data


cdef class Machine:
    """The memory of a program. Its constants lie below slot 0, which holds the number one."""

    def __init__(self, numbers, code, steps, Py_ssize_t slots):
        memory = np.zeros(len(numbers) + slots + LANES)
        to_cache_line = (0 - address(memory)) % (LANES * sizeof(double)) // sizeof(double)
        memory = memory[to_cache_line:]
        memory[: len(numbers)] = numbers
        computed_at = np.zeros(len(steps), np.longlong)
        self.arrays = memory, code, steps, computed_at
        self.w = <double*> address(memory) + len(numbers)
        self.w[0] = 1
        self.code = <const int*> address(code)
        self.steps = <const Step*> address(steps)
        self.computed_at = <long long*> address(computed_at)
        self.forget()

    cdef void invalidate(self, int inputs) noexcept:
        cdef int combination
        self.clock += 1
        for combination in range(8):
            if combination & inputs:
                self.changed_at[combination] = self.clock

    cdef void forget(self) noexcept:
        self.invalidate(<int> POINT | <int> MULTIPLIERS | <int> DIRECTION)
        self.changed_at[0] = self.clock

    cdef void run(self, const int* plan, int length) noexcept:
        cdef const Step* step
        cdef int k
        for k in range(length):
            step = self.steps + plan[k]
            if self.computed_at[plan[k]] >= self.changed_at[step.inputs]:
                continue
            self.computed_at[plan[k]] = self.clock
            if step.is_tape:
                run_tape(self.w, self.code, &step.task.tape)
            else:
                run_sum(self.w, self.code, &step.task.sum)
