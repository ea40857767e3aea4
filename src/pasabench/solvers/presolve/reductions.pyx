"""The order of the reductions (Andersen and Andersen 1995; Gould and Toint 2004).

Each keeps the stationary points, so none needs a convex objective. A line is examined again
whenever it changes, and the work is bounded by a multiple of the program's size.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport clip
from pasabench.linalg.workspace cimport Workspace, is_overdue
from pasabench.solvers.presolve.model cimport (
    Entry, Extreme, Line, Model, cancelled_sum, greatest_term, is_equality, is_free, is_moderate,
    least_term,
)
from pasabench.solvers.presolve.postsolve cimport (
    FIXED, FORCED, PRICED, SOLVED, TIGHTENED, VIOLATED, Postsolve, Step, add_term,
)
from pasabench.solvers.proximal_qp.program cimport Program

from pasabench.problems.problem import INFINITE_BOUND

cdef double NO_BOUND = INFINITE_BOUND
cdef double ROUNDING = 1e-12  # the relative difference of two numbers that count as equal
cdef double CONFLICT = 1e-9  # a larger violation ends the reductions
cdef int WORK_PER_ENTRY = 40
cdef int MOST_SWEEPS = 8
cdef double LEAST_SWEEP_GAIN = 0.01  # the share of the lines that a sweep must remove to recur

include "rows.pxi"
include "columns.pxi"
include "substitution.pxi"


@cython.final
cdef class Reducer:
    cdef Model model
    cdef Postsolve postsolve
    cdef Line* lines
    cdef Entry* entries
    cdef double* growth  # the most by which an eliminated variable moves with each, or 0
    cdef long long work  # that is left, in entries visited

    def __init__(self, Model model, Postsolve postsolve):
        self.model, self.postsolve = model, postsolve
        self.lines, self.entries = model.lines, model.entries
        self.growth = model.memory.doubles(model.n)
        self.work = WORK_PER_ENTRY * (<long long> model.nonzeros + model.size)

    def run(self, double deadline):
        cdef int before
        _examine_changes(self)
        for _ in range(MOST_SWEEPS):
            if not _may_go_on(self) or is_overdue(deadline):
                break
            before = self.model.remaining
            _substitute_implied_free(self)
            _examine_changes(self)
            if self.model.remaining >= (1 - LEAST_SWEEP_GAIN) * before:
                break
        self.model.is_doubtful |= _has_overflowed(self)


def count_candidates(Program program):
    """A quick guess at how many lines can go: short rows, and fixed or linear columns."""
    cdef Workspace memory = Workspace()
    cdef Matrix matrix = program.matrix, coupling = program.coupling
    cdef signed char* is_coupled = memory.flags(program.n)
    cdef double* lower = program.bounds.lower
    cdef double* upper = program.bounds.upper
    cdef int n = program.n, count = 0, length, k, p
    for k in range(n):
        for p in range(coupling.start[k], coupling.start[k + 1]):
            is_coupled[k] = is_coupled[coupling.index[p]] = True
    for k in range(n):
        count += lower[k] == upper[k] or not (is_coupled[k] or program.diagonal[k] != 0)
    for k in range(program.m):
        p, length = matrix.start[k], matrix.start[k + 1] - matrix.start[k]
        if length == 2 and lower[n + k] == upper[n + k]:
            count += not (is_coupled[matrix.index[p]] and is_coupled[matrix.index[p + 1]])
        count += length < 2
    return count


cdef inline bint _may_go_on(Reducer reducer) noexcept:
    return reducer.work > 0 and not reducer.model.is_doubtful


cdef bint _has_overflowed(Reducer reducer) noexcept:
    """Whether some bounds leave no value that a problem can hold."""
    cdef Line* line
    cdef int k
    for k in range(reducer.model.size):
        line = &reducer.lines[k]
        if not (line.is_removed or line.lower < NO_BOUND and line.upper > -NO_BOUND):
            return True
    return False


cdef int _examine_changes(Reducer reducer) except -1:
    cdef Model model = reducer.model
    cdef int k
    while model.queued and _may_go_on(reducer):
        k = model.dequeue()
        if reducer.lines[k].is_removed:
            continue
        if k < model.n:
            _examine_column(reducer, k)
        else:
            _examine_row(reducer, k)
    return 0


cdef inline bint _exceeds(double value, double bound, double share) noexcept:
    """By more than a share of the bound's size, which counts as one at least."""
    return value > bound + share * max(1.0, fabs(bound))


cdef inline bint _reaches(double value, double bound) noexcept:
    """value >= bound, but for rounding."""
    return value >= bound or bound - value < ROUNDING * fabs(bound)


cdef void _record_row(Reducer reducer, int i, int without) noexcept:
    cdef int p = reducer.lines[i].first
    reducer.work -= reducer.lines[i].length
    while p:
        if p != without:
            add_term(reducer.postsolve, reducer.entries[p].column, reducer.entries[p].value)
        p = reducer.entries[p].right


cdef void _record_column(Reducer reducer, int j, int without) noexcept:
    """Add the terms of the variable's reduced cost; the step needs `_column_terms` of room."""
    cdef Matrix coupling = reducer.model.coupling
    cdef int p = reducer.lines[j].first
    while p:
        if p != without:
            add_term(reducer.postsolve, reducer.entries[p].row, reducer.entries[p].value)
        p = reducer.entries[p].down
    if reducer.model.diagonal[j] != 0:
        add_term(reducer.postsolve, j, reducer.model.diagonal[j])
    for p in range(coupling.start[j], coupling.start[j + 1]):
        if not reducer.lines[coupling.index[p]].is_removed:
            add_term(reducer.postsolve, coupling.index[p], coupling.value[p])


cdef inline int _column_terms(Reducer reducer, int j) noexcept:
    return reducer.lines[j].length + 1 + reducer.model.neighbours[j]


cdef int _record_solution(Reducer reducer, int p) except -1:
    """Postsolve will find the entry's variable from its row."""
    cdef Entry* entry = &reducer.entries[p]
    cdef Line* row = &reducer.lines[entry.row]
    cdef Line* column = &reducer.lines[entry.column]
    cdef Step* step = reducer.postsolve.begin(SOLVED, entry.column, entry.row, row.length)
    step.pivot, step.lower, step.upper = entry.value, column.lower, column.upper
    step.row_lower, step.row_upper = row.lower, row.upper
    _record_row(reducer, entry.row, p)
    return 0
