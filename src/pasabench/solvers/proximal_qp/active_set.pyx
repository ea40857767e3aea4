"""Minimizes the subproblem by steps on faces, each with an exact search through the breakpoints."""

from libc.math cimport fabs

from pasabench.linalg.breakpoints cimport Breakpoint, Heap, append, heapify, pop, push
from pasabench.linalg.vector cimport axpy, sup_norm
from pasabench.linalg.workspace cimport is_overdue
from pasabench.solvers.proximal_qp.chains cimport Chains
from pasabench.solvers.proximal_qp.face_step cimport FaceStep
from pasabench.solvers.proximal_qp.subproblem cimport Subproblem

cdef double LONGEST_STEP = 2
cdef double SHORT_STEP = 0.1  # after which no constraint may leave the face, against jamming
cdef double CHAIN_STEP = 0.5  # likewise while the face is held, once a long chain has moved
cdef double ACCURACY = 0.01  # of a subproblem, relative to the distance from its centre
cdef int SPARE_STEPS = 100  # beyond one for each constraint
# So many short steps in a row cut the quota of releases; a long step that comes sooner raises it.
cdef int JAM = 12
cdef double QUOTA_CUT = 0.05, QUOTA_GROWTH = 1.1


cdef class ActiveSet:
    cdef Subproblem sub
    cdef FaceStep step
    cdef Chains chains
    cdef Heap heap
    cdef signed char* crosses
    cdef double length
    cdef int crossings
    cdef bint is_curved
    cdef double quota  # how many constraints may leave the face at once
    cdef int candidates  # how many last asked to
    cdef readonly long long iterations, steps
    cdef readonly bint kept_face

    def __init__(self, Subproblem sub):
        self.sub, self.step = sub, FaceStep(sub)
        self.chains = Chains(sub, self.step.kkt.factor)
        self.heap.items = <Breakpoint*> self.step.memory.allocate(sub.size, sizeof(Breakpoint))
        self.crosses = self.step.memory.flags(sub.size)
        self.quota = self.candidates = sub.size
        self.is_curved = sup_norm(sub.n, sub.program.diagonal) > 0

    @property
    def inexact(self):
        return self.step.inexact

    @property
    def factorizations(self):
        return self.step.kkt.factor.factorizations

    @property
    def updates(self):
        return self.step.kkt.factor.updates

    def minimize(self, double deadline, long long max_iterations, bint exactly=False):
        """The first step holds the last face, which predicts the new solution best.

        Unless asked to minimize `exactly`, it stops where the rest would gain little.
        """
        cdef long long most = min(max_iterations - self.iterations, SPARE_STEPS + self.sub.size)
        cdef bint hold = True, is_extended
        cdef int short_steps = 0
        self.steps, self.kept_face = 0, True
        self.chains.begin()
        while self.steps < most and not is_overdue(deadline):
            self.iterations += 1
            self.steps += 1
            self.step.compute()
            if self.chains.retract(self.step.rate):
                continue
            _search(self, hold)
            is_extended = self.chains.extend()
            if (is_extended or _is_short(self, hold)) and not self.step.inexact:
                self.sub.keep_sides()
                hold, self.kept_face = True, False
                short_steps = 0 if is_extended else short_steps + 1
                continue
            hold_rest = self.is_curved and not self.step.inexact and _release_few(self, short_steps)
            short_steps = 0
            if hold_rest:
                hold, self.kept_face = True, False
                continue
            if self.sub.identify() + self.crossings == 0:
                return
            self.kept_face = False
            if self.step.inexact or (not (hold or exactly) and _is_close(self)):
                return
            hold = False
        self.sub.identify()


cdef bint _is_short(ActiveSet method, bint hold) noexcept:
    cdef double least = CHAIN_STEP if hold and method.chains.is_long else SHORT_STEP
    return method.crossings and method.length < least


cdef bint _is_close(ActiveSet method) noexcept:
    cdef double decrement = method.step.curvature
    return method.length < 1.5 and decrement <= ACCURACY * method.sub.distance()


cdef bint _release_few(ActiveSet method, int short_steps) noexcept:
    """Release only the constraints whose multipliers are most wrong, if they exceed the quota.

    Along a chain of constraints, hundreds have the wrong sign where one should leave. If all left,
    they would return one short step at a time. An LP gains nothing from a quota.
    """
    cdef Subproblem sub = method.sub
    cdef Heap* heap = &method.heap
    cdef int k
    if short_steps >= JAM:
        method.quota = max(1.0, QUOTA_CUT * min(method.quota, method.candidates))
    else:
        method.quota = min(QUOTA_GROWTH * method.quota, sub.size)
    if method.quota == sub.size and not short_steps:
        return False
    sub.keep_sides()
    heap.size = 0
    for k in range(sub.size):
        if sub.side[k] * sub.y[k] < 0 and not sub.equality[k]:
            append(heap, -fabs(sub.y[k]), k)
    method.candidates = heap.size or method.candidates
    if heap.size <= method.quota:
        return False
    heapify(heap)
    for _ in range(<int> method.quota):
        sub.side[pop(heap).index] = 0
    sub.keep_sides()
    return True


cdef void _search(ActiveSet method, bint hold) noexcept:
    """Move to the first minimum along the step. With `hold`, no constraint leaves the face."""
    cdef Subproblem sub = method.sub
    cdef Heap* heap = &method.heap
    cdef double curvature = method.step.curvature, slope = curvature, length = 0
    cdef Breakpoint item
    _list_breakpoints(method, hold)
    method.crossings = 0
    while heap.size and slope > curvature * (heap.items[0].step - length):
        item = pop(heap)
        slope -= curvature * (item.step - length)
        length = item.step
        curvature += _cross(method, item)
    if slope > 0:
        length = min(length + slope / curvature, LONGEST_STEP) if curvature > 0 else LONGEST_STEP
    method.length = length
    if length > 0:
        axpy(sub.n, length, method.step.rate, sub.x)
        axpy(sub.n, length, method.step.curved_rate, sub.curved)
        axpy(sub.size, length, method.step.rate, sub.above)
        axpy(sub.size, length, method.step.rate, sub.below)


cdef void _list_breakpoints(ActiveSet method, bint hold) noexcept:
    """A constraint has one where a gap that matters changes sign within the longest step."""
    cdef Subproblem sub = method.sub
    cdef double* rate = method.step.rate
    cdef double* above = sub.above
    cdef double* below = sub.below
    cdef signed char* side = sub.side
    cdef signed char* equality = sub.equality
    cdef signed char* crosses = method.crosses
    cdef double reach
    cdef int size = sub.size, k
    cdef bint enters, leaves, may_leave = not hold
    for k in range(size):
        reach = LONGEST_STEP * rate[k]
        enters = (side[k] == 0) & ((above[k] + reach > 0) | (below[k] + reach < 0))
        leaves = ((side[k] > 0) & (above[k] + reach < 0)) | ((side[k] < 0) & (below[k] + reach > 0))
        crosses[k] = enters | (leaves & may_leave & (equality[k] == 0))
    method.heap.size = 0
    for k in range(size):
        if crosses[k] and rate[k] != 0:
            reach = sub.gap[k] if side[k] else above[k] if rate[k] > 0 else below[k]
            append(&method.heap, fabs(reach / rate[k]), k)
    heapify(&method.heap)


cdef double _cross(ActiveSet method, Breakpoint item) noexcept:
    """Put a constraint on the face or take it off. Returns the change in curvature."""
    cdef Subproblem sub = method.sub
    cdef int k = item.index
    cdef double rate = method.step.rate[k], far_side
    method.crossings += 1
    if sub.side[k] == 0:
        sub.side[k] = 1 if rate > 0 else -1
        method.chains.note(k, item.step * fabs(rate))
        return sub.penalties[k] * rate * rate
    sub.side[k] = 0
    far_side = -(sub.above[k] if rate > 0 else sub.below[k]) / rate
    if far_side < LONGEST_STEP:
        push(&method.heap, max(far_side, item.step), k)
    return -sub.penalties[k] * rate * rate
