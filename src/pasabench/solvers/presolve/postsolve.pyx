"""The reductions in their order, and how each is undone (Andersen and Andersen 1995).

Undoing a step turns a stationary point of the program after it into one of the program before it.
`point` holds x and then y, by the model's lines, and z is g + A'y.
"""

from libc.math cimport fabs, isfinite
from libc.stdlib cimport free, realloc

from pasabench.linalg.projection.dual cimport certifies_empty
from pasabench.linalg.vector cimport clip, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace, doubles_of
from pasabench.solvers.proximal_qp.program cimport Program

cdef double CLEAR_MARGIN = 100  # in tolerances: what some row must be violated by, for a verdict


cdef class Postsolve:
    def __init__(self, int n, int size):
        self.n, self.size = n, size

    def __dealloc__(self):
        free(self.steps)
        free(self.terms)

    def undo(self, point, reduced_costs):
        """Complete both arrays in place. They are zero on the removed lines."""
        if len(point) != self.size or len(reduced_costs) != self.n:
            raise ValueError("an argument's length does not fit the program")
        _undo_all(self, _undo, doubles_of(point), doubles_of(reduced_costs))

    def proves_infeasible(self, Program original, double tol):
        """Whether a violated row leads back to a Farkas certificate of the original program."""
        if self.violation == 0:
            return False
        cdef Workspace memory = Workspace()
        cdef double* point = memory.doubles(self.size)
        cdef double* image = memory.doubles(self.n)
        cdef double* ray = point + self.n
        cdef double weight = 0, extent = sup_norm(self.n, original.start)
        cdef int i
        _undo_all(self, _undo_ray, point, image)
        for i in range(original.m):
            weight += fabs(ray[i])
        if not self.violation > CLEAR_MARGIN * tol * weight:
            return False
        zero(self.n, image)
        original.matrix.add_transposed(1, ray, image)
        return certifies_empty(original.matrix, original.bounds, ray, image, extent)

    cdef Step* begin(self, Kind kind, int column, int row, int terms) except NULL:
        if self.step_count == self.step_room:
            self.step_room = 2 * self.step_room + self.size // 4 + 1
            self.steps = <Step*> _resized(self.steps, self.step_room * sizeof(Step))
        if self.term_count + terms >= self.term_room:
            self.term_room = 2 * self.term_room + terms + self.size
            self.terms = <Term*> _resized(self.terms, self.term_room * sizeof(Term))
        cdef Step* step = &self.steps[self.step_count]
        step.kind, step.column, step.row, step.first = kind, column, row, self.term_count
        self.step_count += 1
        return step


cdef void* _resized(void* block, size_t size) except NULL:
    block = realloc(block, size)
    if block == NULL:
        raise MemoryError
    return block


ctypedef void (*Undo)(const Step*, const Term*, int, double*, double*) noexcept


cdef void _undo_all(Postsolve postsolve, Undo undo, double* point, double* z) noexcept:
    cdef Py_ssize_t end = postsolve.term_count, k
    cdef Step* step
    for k in reversed(range(postsolve.step_count)):
        step = &postsolve.steps[k]
        undo(step, postsolve.terms + step.first, end - step.first, point, z)
        end = step.first


cdef void _undo(const Step* step, const Term* terms, int count, double* point, double* z) noexcept:
    cdef int j = step.column, i = step.row
    if step.kind == FIXED:
        point[j] = step.lower
        z[j] = step.cost + _sum(terms, count, point)
    elif step.kind == SOLVED:
        point[j] = _solve_row(step, _sum(terms, count, point), point[j], point[i])
    elif step.kind == PRICED:
        z[j] = step.pivot * point[i]
        point[i] -= (step.cost + _sum(terms, count, point)) / step.pivot
    elif step.kind == TIGHTENED:
        # A reduced cost that points at a distant bound is an error, not a multiplier.
        if fabs(point[j] - (step.lower if z[j] > 0 else step.upper)) <= max(1.0, fabs(point[j])):
            point[i], z[j] = -z[j] / step.pivot, 0
    elif step.kind == FORCED:
        point[i] = _price_forcing_row(step.pivot, 0, terms, count, z)


cdef void _undo_ray(
    const Step* step, const Term* terms, int count, double* point, double* z
) noexcept:
    """The same for multipliers without an objective. x stays zero, so H has no part in them."""
    cdef int j = step.column, i = step.row
    if step.kind == FIXED:
        z[j] = _sum(terms, count, point)
    elif step.kind == PRICED:
        z[j] = step.pivot * point[i]
        point[i] -= _sum(terms, count, point) / step.pivot
    elif step.kind == TIGHTENED:
        if isfinite(step.lower if z[j] > 0 else step.upper):
            point[i], z[j] = -z[j] / step.pivot, 0
    elif step.kind != SOLVED:
        point[i] = _price_forcing_row(step.pivot, step.kind == VIOLATED, terms, count, z)


cdef inline double _sum(const Term* terms, int count, const double* point) noexcept:
    cdef double total = 0
    cdef int k
    for k in range(count):
        total += terms[k].value * point[terms[k].line]
    return total


cdef double _solve_row(const Step* step, double rest, double x, double y) noexcept:
    """The value nearest to x that meets the row, at the side that a multiplier y names."""
    cdef double target = step.row_upper if y > 0 else step.row_lower
    if y == 0 or not isfinite(target):
        x = clip(x, step.lower, step.upper)
        target = clip(rest + step.pivot * x, step.row_lower, step.row_upper)
        if target == rest + step.pivot * x:
            return x
    return clip((target - rest) / step.pivot, step.lower, step.upper)


cdef double _price_forcing_row(
    double side, double size, const Term* terms, int count, double* z
) noexcept:
    """The least multiplier, of this size or more, that gives each reduced cost its right sign."""
    cdef int k
    for k in range(count):
        size = max(size, -side * z[terms[k].line] / terms[k].value)
    for k in range(count):
        z[terms[k].line] += side * size * terms[k].value
    return side * size
