"""The letters, numbers and expressions of an .nl file's segments, in text or in binary."""

from cpython.conversion cimport PyOS_string_to_double
from cpython.exc cimport PyErr_CheckSignals
from libc.limits cimport INT_MAX
from libc.math cimport isfinite, isnan
from libc.stdint cimport int16_t, int32_t

import sys

from pasabench.limits import Limit
from pasabench.problems.formats.faults import LineError, quote
from pasabench.problems.formats.nl.header import TRUNCATED

NESTING = Limit("PASABENCH_MAX_NESTING", 1_000_000, "nested operators")


cdef class Tokens:
    """A cursor. A record, which in text is a line, starts with `letter` or `next_record`."""

    cdef bytes content
    cdef const char* data
    cdef Py_ssize_t position, size
    cdef Py_ssize_t place  # Of the current record: its line in text, and its first byte in binary

    def __init__(self, bytes content not None, Py_ssize_t start):
        self.content, self.data, self.position, self.size = content, content, start, len(content)

    def error(self, str message):
        return LineError(self.place, message)

    cpdef bint next_record(self) except -1:
        """False at the end of the file."""
        raise NotImplementedError

    cpdef str word(self):
        raise NotImplementedError

    cpdef double whole_number(self, int size=4) except? -1:
        """A value for which a binary file has an integer of this many bytes."""
        raise NotImplementedError

    cdef long long read_integer(self) except? -1:
        raise NotImplementedError

    cdef double read_real(self) except? -1:
        raise NotImplementedError

    cpdef str letter(self):
        """The first character of the next record; empty at the end of the file."""
        if not self.next_record():
            return ""
        self.position += 1
        return chr(<unsigned char> self.data[self.position - 1])

    cpdef int integer(self, str what="the count", long long end=INT_MAX) except -1:
        """One from 0 up to, but without, `end`."""
        cdef long long value = self.read_integer()
        if not 0 <= value < min(end, INT_MAX):
            raise self.error(f"{what} is {value}, but must be at least 0 and below {end}.")
        return value

    cpdef double real(self, bint finite=True) except? -1:
        cdef double value = self.read_real()
        if isnan(value) or (finite and not isfinite(value)):
            raise self.error(f"the number is {value}. Give a finite one.")
        return value

    cdef object truncated(self):
        return self.error(f"the file ends within a segment, {TRUNCATED}")


cdef class TextTokens(Tokens):
    cdef bint is_in_record

    def __init__(self, bytes content not None, Py_ssize_t start, Py_ssize_t lines_before):
        super().__init__(content, start)
        self.place = lines_before + 1

    cdef inline char skip_blanks(self) noexcept:
        """The next character. The bytes of Python end in a zero."""
        while self.data[self.position] == b" " or self.data[self.position] == b"\t":
            self.position += 1
        return self.data[self.position]

    cpdef bint next_record(self) except -1:
        cdef char first = self.skip_blanks()
        if self.is_in_record and self.position < self.size and first not in b"#\n":
            raise self.error(f"{quote(self.word())} is left over on the line. Check the file.")
        cdef Py_ssize_t lines = 0
        while first == b"#" or first == b"\n":
            while self.position < self.size and self.data[self.position] != b"\n":
                self.position += 1
            self.position, lines = min(self.position + 1, self.size), lines + 1
            first = self.skip_blanks()
        self.is_in_record = self.position < self.size
        self.place += lines if self.is_in_record else 0
        return self.is_in_record

    cpdef str word(self):
        self.skip_blanks()
        cdef Py_ssize_t start = self.position
        while self.position < self.size and self.data[self.position] not in b" \t\n#":
            self.position += 1
        return self.content[start : self.position].decode(errors="replace")

    cpdef double whole_number(self, int size=4) except? -1:
        return self.real()

    cdef long long read_integer(self) except? -1:
        self.skip_blanks()
        cdef Py_ssize_t end = self.position
        cdef long long value = 0
        while c"0" <= self.data[end] <= c"9" and value <= INT_MAX:
            value, end = 10 * value + (self.data[end] - c"0"), end + 1
        self.finish_word(end, "a count or an index")
        return value

    cdef double read_real(self) except? -1:
        self.skip_blanks()
        cdef char* end = <char*> self.data + self.position
        cdef double value = 0
        try:
            value = PyOS_string_to_double(self.data + self.position, &end, NULL)
        except ValueError:
            pass
        self.finish_word(end - self.data, "a number")
        return value

    cdef int finish_word(self, Py_ssize_t end, str expected) except -1:
        if end > self.position and (end == self.size or self.data[end] in b" \t\n#"):
            self.position = end
            return 0
        if self.position == self.size:
            raise self.truncated()
        word = self.word()
        cause = f"{quote(word)} is not {expected}" if word else f"{expected} is missing"
        raise self.error(f"{cause}. Check the file, or write it again.")


cdef class BinaryTokens(Tokens):
    cdef bint is_reversed

    def __init__(self, bytes content not None, Py_ssize_t start, bint is_big_endian):
        super().__init__(content, start)
        self.is_reversed = is_big_endian != (sys.byteorder == "big")

    cdef int read_bytes(self, void* value, int size) except -1:
        if size > self.size - self.position:
            raise self.truncated()
        cdef int k
        for k in range(size):
            (<char*> value)[size - 1 - k if self.is_reversed else k] = self.data[self.position + k]
        self.position += size
        return 0

    cpdef bint next_record(self) except -1:
        self.place = self.position
        return self.position < self.size

    cpdef str word(self):
        cdef Py_ssize_t length = self.integer()
        if length > self.size - self.position:
            raise self.truncated()
        self.position += length
        return self.content[self.position - length : self.position].decode(errors="replace")

    cpdef double whole_number(self, int size=4) except? -1:
        cdef int16_t value = 0
        if size == 4:
            return self.read_integer()
        self.read_bytes(&value, 2)
        return value

    cdef long long read_integer(self) except? -1:
        cdef int32_t value = 0
        self.read_bytes(&value, 4)
        return value

    cdef double read_real(self) except? -1:
        cdef double value = 0
        self.read_bytes(&value, 8)
        return value


def read_linear(Tokens tokens not None, int count, variable):
    """The summands of a list of variables with their coefficients."""
    cdef list summands = []
    for _ in range(count):
        tokens.next_record()
        summands.append(variable(tokens.integer("the variable")) * tokens.real())
    return summands


cdef class _Pending:
    """An operator that waits for operands."""

    cdef object build, between
    cdef Py_ssize_t count
    cdef list operands


def read_expression(Tokens tokens not None, constant, variable, operator):
    """An expression in prefix order, of any depth. `operator(code)` gives an `Operator`."""
    cdef list waiting = []
    cdef _Pending last
    cdef Py_ssize_t most = NESTING.value
    while True:
        PyErr_CheckSignals()
        letter = tokens.letter()
        if letter == "o":
            waiting.append(_start(tokens, operator(tokens.integer("the operator"))))
            if len(waiting) > most:
                raise tokens.error(str(NESTING.exceeded("the expression")))
            continue
        value = _leaf(tokens, letter, constant, variable)
        while waiting:
            last = waiting[len(waiting) - 1]
            last.operands.append(value)
            if len(last.operands) < last.count:
                if last.between is not None:
                    last.between(last.operands)
                break
            value = last.build(*last.operands)
            waiting.pop()
        else:
            return value


cdef _Pending _start(Tokens tokens, operator):
    cdef _Pending pending = _Pending.__new__(_Pending)
    pending.build, pending.count, is_listed, pending.between = operator
    pending.operands = []
    if is_listed:
        tokens.next_record()
        pending.count *= tokens.integer()
        if pending.count == 0:
            raise tokens.error("the operator's list is empty. Give it operands.")
    return pending


cdef object _leaf(Tokens tokens, str letter, constant, variable):
    if letter == "v":
        return variable(tokens.integer("the variable"))
    if letter == "n":
        return constant(tokens.real())
    if letter == "s" or letter == "l":
        return constant(tokens.whole_number(2 if letter == "s" else 4))
    if not letter:
        raise tokens.truncated()
    if letter == "f" or letter == "h":
        raise tokens.error("imported functions and strings are not supported. Write formulas.")
    raise tokens.error(
        f"the expression lacks an operand, which starts with o, v or n, and not {quote(letter)}."
        " Check the file, or write it again."
    )
