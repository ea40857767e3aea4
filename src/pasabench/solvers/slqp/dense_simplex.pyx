"""A long-step dual simplex method for small LPs, on a dense tableau.

Each variable and row is a member with a convex cost of three linear pieces between four corners.
A nonbasic member sits on the corner that its price selects, so every basis is dual feasible. A
basic member has the slope of one piece as its price, and is feasible if it lies on that piece.
"""

from libc.math cimport fabs, fmod
from libc.string cimport memset

from pasabench.linalg.breakpoints cimport Breakpoint, Heap, append, heapify, pop, push
from pasabench.linalg.matrix cimport Matrix, add_row, row_dot
from pasabench.linalg.vector cimport axpy, clip, dot, scale, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.slqp.scaled_lp cimport ScaledLp

from pasabench.solvers.slqp.scaled_lp import FEASIBILITY

cdef double TOLERANCE = FEASIBILITY
# The cost of moving a variable. It differs among them, and breaks ties towards short steps.
cdef double FRICTION = 1e-11
cdef double GOLDEN_SHARE = 0.6180339887498949
cdef double ROUNDING = 1e-13
cdef int SPARE_PIVOTS = 50, PIVOTS_PER_ROW = 20
# A rebuild drops a member from the basis rather than pivot on less than this share of a row.
cdef double SMALLEST_PIVOT = 1e-9


cdef struct Member:
    double corners[4]
    double slopes[3]
    int place  # its corner if it is nonbasic, else its piece


cdef inline int _piece_ahead(const Member* member, double rate) noexcept:
    """The piece that a nonbasic member crosses next as its price changes, or -1."""
    if rate > 0:
        return member.place if member.place < 3 else -1
    return member.place - 1 if rate < 0 else -1


cdef class DenseSimplex:
    cdef ScaledLp lp
    cdef Tableau tableau
    cdef Workspace memory
    cdef Member* members
    cdef Heap heap
    cdef int n, m
    cdef bint is_stale
    cdef readonly long long pivots

    # By column of the tableau. A last entry serves the member that leaves the basis.
    cdef double* values
    cdef double* prices
    cdef double* rates

    def __init__(self, ScaledLp lp):
        self.lp, self.tableau, self.n, self.m = lp, Tableau(lp.matrix), lp.n, lp.m
        self.memory = Workspace()
        self.members = <Member*> self.memory.allocate(lp.n + lp.m, sizeof(Member))
        self.heap.items = <Breakpoint*> self.memory.allocate(lp.n + 1, sizeof(Breakpoint))
        self.values, self.prices = self.memory.doubles(lp.n + 1), self.memory.doubles(lp.n + 1)
        self.rates = self.memory.doubles(lp.n + 1)
        cdef int k
        for k in range(self.n + self.m):
            self.members[k].place = 1

    def reload(self):
        self.is_stale = True

    def solve(self):
        self._describe_variables()
        self._describe_rows()
        for _ in range(2):
            if self.is_stale:
                self.tableau.rebuild()
            self.is_stale = not (self._optimize() and self._write_vertex())
            if not self.is_stale:
                return True
        return False

    cdef void _describe_variables(self) noexcept:
        cdef ScaledLp lp = self.lp
        cdef double cost, friction
        cdef int j
        for j in range(self.n):
            cost = lp.cost[j]
            friction = FRICTION * (1 + fmod(GOLDEN_SHARE * j, 1)) + ROUNDING * fabs(cost)
            self.members[j].corners = [lp.lower[j], 0, 0, lp.upper[j]]
            self.members[j].slopes = [cost - friction, cost, cost + friction]

    cdef void _describe_rows(self) noexcept:
        """The outer corners lie beyond what a row can reach in the box."""
        cdef ScaledLp lp = self.lp
        cdef Matrix matrix = lp.matrix
        cdef double far, box = 1 + 2 * lp.radius / lp.unit
        cdef int i, k
        for i in range(self.m):
            k, far = self.n + i, box * (1 + matrix.start[i + 1] - matrix.start[i])
            self.members[k].corners = [
                -far, clip(lp.lower[k], -far, far), clip(lp.upper[k], -far, far), far
            ]
            self.members[k].slopes = [-lp.cost[k], 0, lp.cost[k]]

    cdef bint _optimize(self) noexcept:
        cdef double excess
        cdef int row, column
        self._price()
        for _ in range(SPARE_PIVOTS + PIVOTS_PER_ROW * self.m):
            row = self._leaving_row(&excess)
            if row < 0:
                return True
            column = self._long_step(row, excess)
            if column < 0:
                return False
            if column < self.n:
                self.tableau.exchange(row, column)
                self.values[column], self.prices[column] = self.values[self.n], self.prices[self.n]
            self.pivots += 1
        return False

    cdef void _price(self) noexcept:
        """Find the nonbasic members' prices, and move each to the corner that its price selects."""
        cdef Member* member
        cdef int i, j
        zero(self.n, self.prices)
        for i in range(self.m):
            member = &self.members[self.tableau.basic[i]]
            member.place = min(member.place, 2)
            if member.slopes[member.place] != 0:
                axpy(self.n, -member.slopes[member.place], row_of(self.tableau, i), self.prices)
        for j in range(self.n):
            member = &self.members[self.tableau.nonbasic[j]]
            while member.place < 3 and self.prices[j] > member.slopes[member.place]:
                member.place += 1
            while member.place > 0 and self.prices[j] < member.slopes[member.place - 1]:
                member.place -= 1
            self.values[j] = member.corners[member.place]

    cdef int _leaving_row(self, double* excess) noexcept:
        """The steepest edge among the basic members that are off their piece, or -1."""
        cdef const Member* member
        cdef const double* row
        cdef const double* piece
        cdef double value, off, merit, most = 0
        cdef int i, best = -1
        for i in range(self.m):
            member, row = &self.members[self.tableau.basic[i]], row_of(self.tableau, i)
            value = dot(self.n, row, self.values)
            piece = &member.corners[member.place]
            off = value - clip(value, piece[0], piece[1])
            if fabs(off) > TOLERANCE:
                merit = off * off / (1 + dot(self.n, row, row))
                if merit > most:
                    best, most, excess[0] = i, merit, off
        return best

    cdef int _long_step(self, int row, double excess) noexcept:
        """Change the leaving member's price until its excess is gone; return the entering column.

        Each piece that a price passes moves its member to the next corner. The result is n if the
        leaving member only changes its piece, and -1 if rounding has left no piece to enter.
        """
        cdef Breakpoint event
        cdef Member* member
        cdef double rate, left = fabs(excess)
        cdef int piece
        self._aim(row, 1 if excess > 0 else -1)
        while self.heap.size:
            event = pop(&self.heap)
            member, rate = self._member(row, event.index), self.rates[event.index]
            piece = _piece_ahead(member, rate)
            left -= fabs(rate) * (member.corners[piece + 1] - member.corners[piece])
            if left <= TOLERANCE:
                member.place = piece
                axpy(self.n + 1, event.step, self.rates, self.prices)
                return event.index
            member.place += 1 if rate > 0 else -1
            self.values[event.index] = member.corners[member.place]
            if _piece_ahead(member, rate) >= 0:
                push(&self.heap, self._distance(member, event.index), event.index)
        return -1

    cdef void _aim(self, int row, int side) noexcept:
        """Put the leaving member on its corner, and list each price's first event."""
        cdef const double* entries = row_of(self.tableau, row)
        cdef Member* member = self._member(row, self.n)
        cdef int j
        self.prices[self.n] = member.slopes[member.place]
        member.place += side > 0
        self.values[self.n] = member.corners[member.place]
        self.heap.size = 0
        for j in range(self.n + 1):
            self.rates[j] = -side * entries[j] if j < self.n else side
            member = self._member(row, j)
            if _piece_ahead(member, self.rates[j]) >= 0:
                append(&self.heap, self._distance(member, j), j)
        heapify(&self.heap)

    cdef inline Member* _member(self, int row, int column) noexcept:
        if column == self.n:
            return &self.members[self.tableau.basic[row]]
        return &self.members[self.tableau.nonbasic[column]]

    cdef inline double _distance(self, const Member* member, int column) noexcept:
        cdef double rate = self.rates[column]
        return max(0.0, (member.slopes[_piece_ahead(member, rate)] - self.prices[column]) / rate)

    cdef bint _write_vertex(self) noexcept:
        """Say whether the vertex satisfies the LP's own rows, and not only the tableau's."""
        cdef int i, j
        for j in range(self.n):
            self._write_nonbasic(self.tableau.nonbasic[j], self.values[j], self.prices[j])
        for i in range(self.m):
            self._write_basic(
                self.tableau.basic[i], dot(self.n, row_of(self.tableau, i), self.values)
            )
        return self._rows_agree() and self._prices_agree()

    cdef void _write_nonbasic(self, int k, double value, double price) noexcept:
        cdef const Member* member = &self.members[k]
        self.lp.nonbasic[k] = True
        if k < self.n:
            self.lp.values[k] = value
            return
        self.lp.excess[k - self.n] = 0
        self.lp.duals[k - self.n] = clip(
            price, member.slopes[max(member.place - 1, 0)], member.slopes[min(member.place, 2)]
        )

    cdef void _write_basic(self, int k, double value) noexcept:
        cdef ScaledLp lp = self.lp
        lp.nonbasic[k] = False
        if k < self.n:
            lp.values[k] = value
            return
        lp.excess[k - self.n] = value - clip(value, lp.lower[k], lp.upper[k])
        lp.duals[k - self.n] = self.members[k].slopes[self.members[k].place]

    cdef bint _rows_agree(self) noexcept:
        cdef const Member* member
        cdef double value, lowest, highest
        cdef int i
        for i in range(self.m):
            member, value = &self.members[self.n + i], row_dot(self.lp.matrix, i, self.lp.values)
            lowest = member.corners[member.place]
            highest = member.corners[member.place + (not self.lp.nonbasic[self.n + i])]
            if not fabs(value - clip(value, lowest, highest)) <= 2 * TOLERANCE:
                return False
        return True

    cdef bint _prices_agree(self) noexcept:
        """Whether the duals price each basic variable at its cost."""
        cdef ScaledLp lp = self.lp
        cdef double* prices = self.rates
        cdef double allowed = TOLERANCE * (1 + sup_norm(self.m, lp.duals))
        cdef int i, j
        zero(self.n, prices)
        for i in range(self.m):
            add_row(lp.matrix, i, -lp.duals[i], prices)
        for j in range(self.n):
            if not (lp.nonbasic[j] or fabs(prices[j] - lp.cost[j]) <= allowed):
                return False
        return True


cdef class Tableau:
    """The variables d and the rows Ad, as basic = entries * nonbasic."""

    cdef Workspace memory
    cdef Matrix matrix
    cdef int n, m
    cdef double* entries
    cdef int* basic  # the member of each row: variable j is j, and row i is n + i
    cdef int* nonbasic  # the member of each column
    cdef signed char* was_basic

    def __init__(self, Matrix matrix):
        self.matrix, self.n, self.m = matrix, matrix.columns, matrix.rows
        self.memory = Workspace()
        self.entries = self.memory.doubles(<Py_ssize_t> self.m * self.n)
        self.basic, self.nonbasic = self.memory.ints(self.m), self.memory.ints(self.n)
        self.was_basic = self.memory.flags(self.n + self.m)
        self.reset()

    cdef void reset(self) noexcept:
        """Make every row basic."""
        cdef int i, j
        zero(<Py_ssize_t> self.m * self.n, self.entries)
        for j in range(self.n):
            self.nonbasic[j] = j
        for i in range(self.m):
            self.basic[i] = self.n + i
            add_row(self.matrix, i, 1.0, row_of(self, i))

    cdef void rebuild(self) noexcept:
        """Read the matrix again, and keep as much of the basis as is still independent."""
        cdef int i, column
        memset(self.was_basic, 0, self.n + self.m)
        for i in range(self.m):
            self.was_basic[self.basic[i]] = True
        self.reset()
        for i in range(self.m):
            column = -1 if self.was_basic[self.n + i] else self._best_column(i)
            if column >= 0:
                self.exchange(i, column)

    cdef int _best_column(self, int i) noexcept:
        """Row i's largest entry among the variables that have yet to return to the basis, or -1."""
        cdef const double* row = row_of(self, i)
        cdef double largest = SMALLEST_PIVOT * max(1.0, sup_norm(self.n, row))
        cdef int j, best = -1
        for j in range(self.n):
            if self.was_basic[j] and self.nonbasic[j] == j and fabs(row[j]) > largest:
                best, largest = j, fabs(row[j])
        return best

    cdef void exchange(self, int row, int column) noexcept:
        """A Gauss-Jordan step, by which the members of this row and column change places."""
        cdef double* pivot_row = row_of(self, row)
        cdef double* other
        cdef double factor, pivot = pivot_row[column]
        cdef int i
        pivot_row[column] = -1
        scale(self.n, -1 / pivot, pivot_row, pivot_row)
        for i in range(self.m):
            other = row_of(self, i)
            if i != row and other[column] != 0:
                factor, other[column] = other[column], 0
                axpy(self.n, factor, pivot_row, other)
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]


cdef inline double* row_of(Tableau tableau, int i) noexcept:
    return tableau.entries + <Py_ssize_t> i * tableau.n
