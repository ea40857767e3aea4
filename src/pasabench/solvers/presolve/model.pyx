"""The program as presolve changes it: a linked matrix that keeps each row's extremes current."""

cimport cython

from pasabench.linalg.matrix cimport allocate_matrix
from pasabench.linalg.vector cimport clip, copy
from pasabench.solvers.proximal_qp.program cimport Program

include "extraction.pxi"

cdef int ROOM_FOR_FILL = 1000  # entries


@cython.final
cdef class Model:
    def __init__(self, Program program):
        """Copy a program that is not yet scaled."""
        cdef int n = program.n, size = n + program.m, k
        cdef Workspace memory = Workspace()
        self.memory, self.n, self.size, self.remaining = memory, n, size, size
        self.lines = <Line*> memory.allocate(size, sizeof(Line))
        self.least = <Extreme*> memory.allocate(size, sizeof(Extreme))
        self.greatest = <Extreme*> memory.allocate(size, sizeof(Extreme))
        self.queue, self.neighbours = memory.ints(size), memory.ints(n)
        self.cost, self.diagonal = memory.doubles(n), memory.doubles(n)
        self.start = memory.doubles(n)
        copy(n, program.cost, self.cost)
        copy(n, program.diagonal, self.diagonal)
        copy(n, program.start, self.start)
        for k in range(size):
            self.lines[k].lower = program.bounds.lower[k]
            self.lines[k].upper = program.bounds.upper[k]
            self.enqueue((k + n) % size)
        _link_matrix(self, program.matrix)
        _mirror_coupling(self, program.coupling)

    def extract(self, double constant):
        """The remaining program with this constant added, its start, and its lines' numbers."""
        return _extract(self, constant)

    cdef void enqueue(self, int k) noexcept:
        cdef int place = self.queue_head + self.queued
        if not self.lines[k].is_queued:
            self.lines[k].is_queued = True
            self.queue[place if place < self.size else place - self.size] = k
            self.queued += 1

    cdef int dequeue(self) noexcept:
        cdef int k = self.queue[self.queue_head]
        self.queue_head = self.queue_head + 1 if self.queue_head + 1 < self.size else 0
        self.queued -= 1
        self.lines[k].is_queued = False
        return k

    cdef void add_to_entry(self, int i, int j, double change) noexcept:
        """The caller sees to it that an entry is spare."""
        cdef int p = _find(self, i, j)
        cdef double value = cancelled_sum(self.entries[p].value, change) if p else change
        if p:
            self.remove_entry(p)
        if value != 0:
            p, self.unused = self.unused, self.entries[self.unused].right
            self.spare -= 1
            _link(self, p, i, j, value)
            self.enqueue(i)
            self.enqueue(j)

    cdef void remove_entry(self, int p) noexcept:
        cdef Entry* entry = &self.entries[p]
        cdef Line* row = &self.lines[entry.row]
        cdef Line* column = &self.lines[entry.column]
        _count_term(self, entry, -1)
        if entry.left:
            self.entries[entry.left].right = entry.right
        else:
            row.first = entry.right
        if entry.up:
            self.entries[entry.up].down = entry.down
        else:
            column.first = entry.down
        self.entries[entry.right].left, self.entries[entry.down].up = entry.left, entry.up
        row.length -= 1
        column.length -= 1
        entry.right, self.unused = self.unused, p
        self.spare += 1
        self.nonzeros -= 1
        self.enqueue(entry.row)
        self.enqueue(entry.column)

    cdef void remove_row(self, int i) noexcept:
        while self.lines[i].first:
            self.remove_entry(self.lines[i].first)
        self.lines[i].is_removed = True
        self.remaining -= 1

    cdef void remove_column(self, int j, double value) noexcept:
        """Put a value in the variable's place."""
        cdef Matrix coupling = self.coupling
        cdef Line* row
        cdef int p, k
        while self.lines[j].first:
            p = self.lines[j].first
            row = &self.lines[self.entries[p].row]
            row.lower = cancelled_sum(row.lower, -self.entries[p].value * value)
            row.upper = cancelled_sum(row.upper, -self.entries[p].value * value)
            self.remove_entry(p)
        for p in range(coupling.start[j], coupling.start[j + 1]):
            k = coupling.index[p]
            self.cost[k] += coupling.value[p] * value
            self.neighbours[k] -= 1
            self.enqueue(k)
        self.constant += value * (self.cost[j] + 0.5 * self.diagonal[j] * value)
        self.lines[j].is_removed = True
        self.remaining -= 1

    cdef void set_bounds(self, int j, double lower, double upper) noexcept:
        _count_column(self, j, -1)
        self.lines[j].lower, self.lines[j].upper = lower, upper
        _count_column(self, j, 1)
        self.enqueue(j)

    cdef void sum_extremes(self, int i) noexcept:
        """Anew, without the rounding that their updates have gathered."""
        cdef int p = self.lines[i].first
        self.least[i] = self.greatest[i] = Extreme(0, 0)
        while p:
            _count_term(self, &self.entries[p], 1)
            p = self.entries[p].right


cdef inline void _count(Extreme* extreme, double term, int sign) noexcept:
    if is_moderate(term):
        extreme.finite += sign * term
    else:
        extreme.infinite += sign


cdef inline void _count_term(Model model, const Entry* entry, int sign) noexcept:
    cdef Line* column = &model.lines[entry.column]
    _count(&model.least[entry.row], least_term(entry.value, column), sign)
    _count(&model.greatest[entry.row], greatest_term(entry.value, column), sign)


cdef void _count_column(Model model, int j, int sign) noexcept:
    cdef int p = model.lines[j].first
    while p:
        _count_term(model, &model.entries[p], sign)
        model.enqueue(model.entries[p].row)
        p = model.entries[p].down


cdef inline void _link(Model model, int p, int i, int j, double value) noexcept:
    cdef Line* row = &model.lines[i]
    cdef Line* column = &model.lines[j]
    model.entries[p] = Entry(i, j, 0, row.first, 0, column.first, value)
    model.entries[row.first].left = model.entries[column.first].up = p
    row.first = column.first = p
    row.length += 1
    column.length += 1
    model.nonzeros += 1
    _count_term(model, &model.entries[p], 1)


cdef int _find(Model model, int i, int j) noexcept:
    """The entry, or 0, by way of the shorter line."""
    cdef int p
    if model.lines[i].length < model.lines[j].length:
        p = model.lines[i].first
        while p and model.entries[p].column != j:
            p = model.entries[p].right
    else:
        p = model.lines[j].first
        while p and model.entries[p].row != i:
            p = model.entries[p].down
    return p


cdef int _link_matrix(Model model, Matrix matrix) except -1:
    cdef int count = matrix.start[matrix.rows], i, j, p
    model.entries = <Entry*> model.memory.allocate(1 + count + ROOM_FOR_FILL, sizeof(Entry))
    for i in range(matrix.rows):
        for p in range(matrix.start[i], matrix.start[i + 1]):
            j = matrix.index[p]
            # A pattern that repeats an entry is left to the unreduced method.
            model.is_doubtful |= model.entries[model.lines[j].first].row == model.n + i
            _link(model, 1 + p, model.n + i, j, matrix.value[p])
    for p in range(1 + count, count + ROOM_FOR_FILL):
        model.entries[p].right = p + 1
    model.unused, model.spare = 1 + count, ROOM_FOR_FILL
    return 0


cdef int _mirror_coupling(Model model, Matrix triangle) except -1:
    cdef int n = model.n, j, p
    cdef Matrix both = allocate_matrix(n, n, 2 * <Py_ssize_t> triangle.start[n])
    for j in range(n):
        for p in range(triangle.start[j], triangle.start[j + 1]):
            model.neighbours[j] += 1
            model.neighbours[triangle.index[p]] += 1
    for j in range(1, n):
        both.start[j + 1] = both.start[j] + model.neighbours[j - 1]
    for j in range(n):
        for p in range(triangle.start[j], triangle.start[j + 1]):
            _append(both, j, triangle.index[p], triangle.value[p])
            _append(both, triangle.index[p], j, triangle.value[p])
    model.coupling = both
    return 0
