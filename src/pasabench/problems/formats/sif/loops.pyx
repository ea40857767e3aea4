"""Run the parameter cards and loops of a SIF file, and list the other cards as they are met."""

from cpython.conversion cimport PyOS_string_to_double
from cpython.exc cimport PyErr_CheckSignals
from libc cimport math
from libc.string cimport memchr, memcpy, memset

import numpy as np

cpdef enum Action:
    LIST  # With its names expanded
    LIST_WITH_VALUE  # Also with the real parameter in field 5
    BEGIN_LOOP
    STEP  # The DI card, which BEGIN_LOOP reads
    END_LOOP
    COPY  # This and the rest set the parameter in field 2
    ADD
    SUBTRACT
    MULTIPLY
    DIVIDE
    APPLY

cpdef enum Operand:
    INTEGER_3
    REAL_3
    INTEGER_5
    REAL_5
    NUMBER

cpdef enum Bound:
    DEEPEST_LOOP = 16
    CARD_WIDTH = 62  # One more than the fields, to show a number that overruns the last

cdef enum:
    NAME_WIDTH = 10
    NUMBER_WIDTH = 12
    KEY_WORDS = 3
    MOST_INDICES = 3
    BLANK = 32

FUNCTIONS = (
    "ABS SQRT EXP LOG LOG10 SIN COS TAN ARCSIN ARCCOS ARCTAN HYPSIN HYPCOS HYPTAN"
).split()
ctypedef double (*Function)(double) noexcept nogil
cdef Function[14] LIBRARY
LIBRARY[0], LIBRARY[1], LIBRARY[2] = math.fabs, math.sqrt, math.exp
LIBRARY[3], LIBRARY[4] = math.log, math.log10
LIBRARY[5], LIBRARY[6], LIBRARY[7] = math.sin, math.cos, math.tan
LIBRARY[8], LIBRARY[9], LIBRARY[10] = math.asin, math.acos, math.atan
LIBRARY[11], LIBRARY[12], LIBRARY[13] = math.sinh, math.cosh, math.tanh

ctypedef struct Instruction:
    double number
    int action
    int has_arrays
    int is_integer  # Of the parameter that it sets
    int left  # An Operand
    int right  # An Operand, or the function to APPLY
    int link  # For BEGIN_LOOP its END_LOOP card, and for that the number of loops left open

INSTRUCTION = np.dtype(
    [("number", float)]
    + [(name, np.int32) for name in ("action", "has_arrays", "is_integer", "left", "right", "link")]
)

ctypedef struct Row:
    double value
    int card
    int names[3]

ROW = np.dtype([("value", float), ("card", np.int32), ("names", np.int32, 3)])

ctypedef struct Key:
    unsigned long long words[KEY_WORDS]  # A name's text, padded with zeros

ctypedef struct Name:
    # Integers are held as doubles, which are exact far beyond any size, and cannot wrap around.
    Key key
    double values[2]  # Of the integer parameter, and of the real one
    int is_set[2]

ctypedef struct Field:
    int stem
    int length
    int count
    int indices[MOST_INDICES]

ctypedef struct Loop:
    int card
    double value
    double step
    double remaining
    double nest  # The product of its length and those of the loops around it


cdef class Buffer:
    """Memory that grows, and is zero at first."""

    cdef object array
    cdef char* data

    def __init__(self, Py_ssize_t size):
        self.array = np.zeros(size, np.uint8)
        self.data = <char*> <size_t> self.array.ctypes.data

    cdef int resize(self, Py_ssize_t size) except -1:
        self.array.resize(size, refcheck=False)
        self.data = <char*> <size_t> self.array.ctypes.data
        return 0


cdef class Names:
    """Numbers all names in a file, of whatever kind. The blank name is number 0."""

    cdef Buffer store, table
    cdef Name* names
    cdef Py_ssize_t capacity
    cdef readonly int count

    def __init__(self):
        self.store, self.capacity = Buffer(0), 256
        self.grow()
        self.number_of("", 0)

    cdef int grow(self) except -1:
        cdef int k
        self.capacity *= 2
        self.store.resize(self.capacity * sizeof(Name))
        self.names = <Name*> self.store.data
        self.table = Buffer(2 * self.capacity * sizeof(int))
        for k in range(self.count):
            self.place_of(&self.names[k].key)[0] = k + 1
        return 0

    cdef inline int* place_of(self, const Key* key) noexcept:
        """Where the table holds one more than the name's number, or else zero."""
        cdef unsigned long long mixed = 0
        cdef int* table = <int*> self.table.data
        cdef const Key* held
        cdef int k
        for k in range(KEY_WORDS):
            mixed = (mixed ^ key.words[k]) * 0x9E3779B97F4A7C15ULL
            mixed ^= mixed >> 32
        while True:
            mixed &= 2 * self.capacity - 1
            if table[mixed] == 0:
                return table + mixed
            held = &self.names[table[mixed] - 1].key
            if (
                held.words[0] == key.words[0]
                and held.words[1] == key.words[1]
                and held.words[2] == key.words[2]
            ):
                return table + mixed
            mixed += 1

    cdef inline int number_of(self, const char* text, int length) except -1:
        cdef Key key
        memset(&key, 0, sizeof(Key))
        memcpy(&key, text, length)
        if self.count == self.capacity:
            self.grow()
        cdef int* place = self.place_of(&key)
        if place[0] == 0:
            self.names[self.count].key = key
            self.count += 1
            place[0] = self.count
        return place[0] - 1

    def number(self, str name):
        """-1 for a name that the file lacks."""
        cdef bytes text = name.encode("latin-1").ljust(sizeof(Key), b"\0")
        cdef Key key
        memcpy(&key, <const char*> text, sizeof(Key))
        return self.place_of(&key)[0] - 1

    def text(self, int number):
        if not 0 <= number < self.count:
            raise IndexError(number)
        return (<char*> &self.names[number].key)[: sizeof(Key)].rstrip(b"\0").decode("latin-1")


cdef inline int trimmed(const char* text, int length) noexcept:
    while length and text[length - 1] == BLANK:
        length -= 1
    return length


cdef inline int write_integer(long long value, char* out) noexcept:
    cdef int k, length = 1 + (value < 0)
    cdef long long rest = value // 10
    while rest:
        rest //= 10
        length += 1
    out[0] = c"-"
    rest = -value if value < 0 else value
    for k in range(length - 1, (value < 0) - 1, -1):
        out[k] = c"0" + rest % 10
        rest //= 10
    return length


cdef class Expansion:
    """`table` holds the cards, padded with blanks. `guard` gives the errors and checks the limits.

    Fields are numbered 0, 1 and 2 here, for SIF's fields 2, 3 and 5.
    """

    cdef readonly Names names
    cdef object guard
    cdef const unsigned char[:, ::1] table
    cdef const Instruction[::1] program
    cdef Buffer fields, rows
    cdef Py_ssize_t row_count, row_capacity
    cdef Loop[<int> DEEPEST_LOOP] loops
    cdef int depth, card
    cdef long long done
    cdef double unchecked_nest

    def __init__(self, table, program, guard):
        self.table, self.program, self.guard, self.names = table, program, guard, Names()
        self.unchecked_nest = guard.unchecked_nest
        self.fields, self.rows = Buffer(3 * len(program) * sizeof(Field)), Buffer(0)
        cdef int k
        for self.card in range(len(program)):
            for k in range(3):
                self.read_field(k, (4, 14, 39)[k])

    cdef inline Field* field(self, int k) noexcept:
        return <Field*> self.fields.data + 3 * <Py_ssize_t> self.card + k

    cdef int fail(self, str cause) except -1:
        raise self.guard.fault(self.card, cause)

    cdef int read_field(self, int k, int column) except -1:
        cdef const char* text = <const char*> &self.table[self.card, column]
        cdef Field* field = self.field(k)
        cdef const char* bracket = NULL
        if self.program[self.card].has_arrays:
            bracket = <const char*> memchr(text, c"(", NAME_WIDTH)
        field.length = trimmed(text, NAME_WIDTH) if bracket == NULL else bracket - text
        field.stem = self.names.number_of(text, field.length)
        if bracket == NULL:
            return 0
        cdef int end, start = field.length + 1
        for end in range(start, NAME_WIDTH):
            if text[end] != c"," and text[end] != c")":
                continue
            if end > start:
                if field.count == MOST_INDICES:
                    self.fail("a name has more than three indices. Use fewer.")
                field.indices[field.count] = self.names.number_of(
                    text + start, trimmed(text + start, end - start)
                )
                field.count += 1
            if text[end] == c")":
                return 0
            start = end + 1
        name = text[:NAME_WIDTH].decode("latin-1").strip()
        self.fail(f'"{name}" has no closing bracket within the ten columns of its field. Add one.')

    cdef inline double parameter(self, int name, bint is_real) except? -1:
        if not self.names.names[name].is_set[is_real]:
            kind = "real" if is_real else "integer"
            self.fail(f'the {kind} parameter "{self.names.text(name)}" has no value. Set it first.')
        return self.names.names[name].values[is_real]

    cdef inline void assign(self, int name, bint is_real, double value) noexcept:
        self.names.names[name].values[is_real] = value
        self.names.names[name].is_set[is_real] = True

    cdef inline int expanded(self, int k) except -1:
        """X(I,J) is X3,4 when I is 3 and J is 4."""
        cdef const Field* field = self.field(k)
        if field.count == 0:
            return field.stem
        cdef char[64] text
        cdef int i, length = field.length
        cdef double index
        memcpy(text, &self.names.names[field.stem].key, sizeof(Key))
        for i in range(field.count):
            index = self.parameter(field.indices[i], False)
            if not math.fabs(index) < 1e12:
                self.fail("an index has more than twelve digits. Check the parameters.")
            length += write_integer(<long long> index, text + length)
            text[length] = c","
            length += 1
        if length - 1 > <int> sizeof(Key):
            self.fail(f"a name expands to more than {sizeof(Key)} characters. Use smaller indices.")
        return self.names.number_of(text, length - 1)

    cdef inline double operand(self, int which) except? -1:
        if which == NUMBER:
            return self.program[self.card].number
        return self.parameter(self.expanded(1 + which // 2), which % 2)

    cdef int compute(self, const Instruction* line) except -1:
        cdef double value = self.operand(line.left), other
        if line.action == APPLY:
            value = LIBRARY[line.right](value)
        elif line.action != COPY:
            other = self.operand(line.right)
            if line.action == ADD:
                value += other
            elif line.action == SUBTRACT:
                value -= other
            elif line.action == MULTIPLY:
                value *= other
            elif other == 0 and line.is_integer:
                self.fail("an integer is divided by zero. Check the parameters.")
            else:
                value /= other
        cdef int name = self.expanded(0)
        self.assign(name, not line.is_integer, math.trunc(value) if line.is_integer else value)
        return 0

    cdef int list_card(self, bint with_value) except -1:
        if self.row_count == self.row_capacity:
            self.row_capacity += self.row_capacity // 2 + 1024
            self.rows.resize(self.row_capacity * sizeof(Row))
        cdef Row* row = <Row*> self.rows.data + self.row_count
        cdef int k
        row.card = self.card
        for k in range(3):
            row.names[k] = self.expanded(k)
        if with_value:
            row.value = self.parameter(row.names[2], True) if row.names[2] else 0
        self.row_count += 1
        return 0

    cdef int begin_loop(self) except -1:
        """The loop stands before its first pass, so its END_LOOP card comes next."""
        cdef Loop* loop = &self.loops[self.depth]
        cdef double first = self.operand(INTEGER_3), last = self.operand(INTEGER_5)
        loop.card, loop.step = self.card, 1
        if self.program[self.card + 1].action == STEP:
            self.card += 1
            loop.step = self.operand(INTEGER_3)
            if loop.step == 0:
                self.fail("the loop's step is zero, so it never ends. Give another.")
        loop.value = first - loop.step
        loop.remaining = math.floor((last - first) / loop.step) + 1
        loop.nest = loop.remaining * (self.loops[self.depth - 1].nest if self.depth else 1)
        if not loop.nest <= self.unchecked_nest:
            self.guard.check_loop(loop.card, loop.remaining, loop.nest)
        self.depth += 1
        self.card = self.program[loop.card].link - 1
        return 0

    cdef void end_loops(self, int left_open) noexcept:
        cdef Loop* loop
        while self.depth > left_open:
            loop = &self.loops[self.depth - 1]
            if loop.remaining > 0:
                loop.remaining -= 1
                loop.value += loop.step
                self.card = loop.card
                self.assign(self.field(0).stem, False, loop.value)
                return
            self.depth -= 1

    cdef inline int advance(self, const Instruction* line) except -1:
        """Past this card, without listing it."""
        if line.action == BEGIN_LOOP:
            self.begin_loop()
        elif line.action == END_LOOP:
            self.end_loops(line.link)
        elif line.action >= COPY:
            self.compute(line)
        self.card += 1
        self.done += 1
        if self.done % 65536 == 0:
            PyErr_CheckSignals()
        return 0

    cdef void restart(self) noexcept:
        cdef int k
        self.card, self.done = 0, 0
        for k in range(self.names.count):
            self.names.names[k].is_set[0] = self.names.names[k].is_set[1] = False

    def rehearse(self, long long most_cards, long long most_variables):
        """Check the limits. This lists nothing, so it needs little time and no memory."""
        cdef const Instruction* line
        cdef const unsigned char[::1] declares = self.guard.declares_variables.view(np.uint8)
        cdef long long variables = 0
        self.restart()
        while self.card < self.program.shape[0]:
            line = &self.program[self.card]
            variables += line.action <= LIST_WITH_VALUE and declares[self.card]
            if variables > most_variables:
                self.guard.check_variables(self.card, variables)
            if self.done >= most_cards:
                raise self.guard.too_many_cards(self.card)
            self.advance(line)

    def run(self):
        """The rows, in the order in which the cards are met."""
        cdef const Instruction* line
        self.restart()
        while self.card < self.program.shape[0]:
            line = &self.program[self.card]
            if line.action <= LIST_WITH_VALUE:
                self.list_card(line.action == LIST_WITH_VALUE)
            self.advance(line)
        self.rows.resize(self.row_count * sizeof(Row))
        return self.rows.array.view(ROW)


cdef double read_number(const unsigned char* field) except? -1:
    """As Fortran reads: blanks count for nothing, and 1.0D-3 may be written 1.0-3."""
    cdef char[2 * NUMBER_WIDTH + 1] text
    cdef char letter
    cdef int k, length = 0
    for k in range(NUMBER_WIDTH):
        letter = field[k]
        if letter in b"DdEe":
            letter = c"e"
        elif letter == BLANK:
            continue
        elif letter not in b"0123456789.+-":
            return math.INFINITY
        if letter in b"+-" and length and text[length - 1] != c"e":
            text[length] = c"e"
            length += 1
        text[length] = letter
        length += 1
    if length == 0:
        return math.NAN
    text[length] = 0
    try:
        return PyOS_string_to_double(text, NULL, NULL)
    except ValueError:
        return math.INFINITY


def read_numbers(const unsigned char[:, ::1] table, int column):
    """The field at this column of each card: NaN if it is blank, and infinite if it is no number."""
    numbers = np.empty(table.shape[0])
    cdef double[::1] out = numbers
    cdef Py_ssize_t k
    for k in range(table.shape[0]):
        out[k] = read_number(&table[k, column])
    return numbers
