"""The step to the subproblem's minimizer on the present face, from the face's KKT system

    [H + W + Sigma_B      A_R'    ] [dx]
    [     A_R        -Sigma_R^-1  ] [dy]

for the bounds B and rows R on the face. Its inertia tells whether the subproblem is convex there.
"""

from libc.math cimport fabs

from pasabench.linalg.matrix cimport row_dot
from pasabench.linalg.vector cimport dot
from pasabench.solvers.common.face_kkt cimport shift_row, shift_variable

cdef double MODEL_ERROR = 1.0 / 32
cdef double CONVEXIFICATION = 4, HEAVIEST = 1e30
cdef int REFINEMENTS = 3


cdef class FaceStep:
    def __init__(self, Subproblem sub):
        self.memory, self.sub = Workspace(), sub
        self.kkt = FaceKkt(sub.program.coupling, sub.program.matrix)
        self.right, self.terms = self.memory.doubles(sub.size), self.memory.doubles(sub.size)
        self.rate, self.curved_rate = self.memory.doubles(sub.size), self.memory.doubles(sub.n)

    cdef int compute(self) except -1:
        cdef int refinements = 0
        _solve(self)
        self.inexact = False
        while not _is_accurate(self):
            if refinements and self.kkt.factor.age:
                self.kkt.factor.current = False
                _solve(self)
            elif refinements < REFINEMENTS:
                refinements += 1
                self.kkt.factor.refine(self.right, self.rate)
            else:
                self.inexact = True
                break
        _find_row_rates(self)
        return 0


cdef int _solve(FaceStep step) except -1:
    """Factor the system, raising W until it has the inertia of a minimum, and solve it."""
    cdef Subproblem sub = step.sub
    while True:
        _fill_diagonal(step)
        if step.kkt.factorize() or sub.weight > HEAVIEST:
            break
        if step.kkt.factor.age == 0:
            _convexify(sub)
        step.kkt.factor.current = False
    _fill_right(step)
    step.kkt.solve(step.right, step.rate)
    return 0


cdef void _convexify(Subproblem sub) noexcept:
    cdef double damping = max(CONVEXIFICATION * sub.damping, sub.damping ** 0.75) or 1
    if sub.indefinite and sub.damping < 1:
        sub.set_weights(sub.weight, min(1, damping))
    else:
        sub.set_weights(CONVEXIFICATION * sub.weight, sub.damping)


cdef void _fill_diagonal(FaceStep step) noexcept:
    cdef FaceKkt kkt = step.kkt
    cdef double* penalties = step.sub.penalties
    cdef double* diagonal = step.sub.program.diagonal
    cdef double* weights = step.sub.weights
    cdef signed char* side = step.sub.side
    cdef signed char* fixed = step.sub.equality
    cdef double value
    cdef int n = step.sub.n, size = step.sub.size, k
    for k in range(n):
        value = diagonal[k] + weights[k] + (side[k] != 0) * penalties[k]
        shift_variable(kkt, k, not fixed[k], value)
    for k in range(n, size):
        shift_row(kkt, k - n, side[k], 1 / penalties[k])


cdef void _fill_right(FaceStep step) noexcept:
    cdef Subproblem sub = step.sub
    cdef double* right = step.right
    cdef int n = sub.n, k
    for k in range(n):
        right[k] = sub.weights[k] * (sub.centre[k] - sub.x[k]) - (
            sub.curved[k] + sub.program.cost[k] + sub.y[k]
        )
    sub.program.matrix.add_transposed(-1, sub.y + n, right)
    for k in range(n, sub.size):
        right[k] = (sub.y[k] - sub.penalties[k] * sub.gap[k]) / sub.penalties[k]


cdef bint _is_accurate(FaceStep step) noexcept:
    """Measure the curvature. Along an exact Newton direction it equals the slope."""
    cdef Subproblem sub = step.sub
    cdef double* rate = step.rate
    cdef double* terms = step.terms
    cdef double* penalties = sub.penalties
    cdef int n = sub.n, m = sub.size - n, k
    sub.program.hessian_product(rate, step.curved_rate)
    for k in range(n):
        terms[k] = (sub.weights[k] + (sub.side[k] != 0) * penalties[k]) * rate[k]
    cdef double slope = dot(n, step.right, rate)
    step.curvature = dot(n, rate, step.curved_rate) + dot(n, rate, terms)
    for k in range(n, n + m):
        terms[k] = rate[k] + penalties[k] * step.right[k]
    slope += dot(m, step.right + n, terms + n)
    for k in range(m):
        terms[n + k] *= terms[n + k] / penalties[n + k]
    for k in range(m):
        step.curvature += terms[n + k]
    return fabs(slope - step.curvature) <= MODEL_ERROR * step.curvature


cdef void _find_row_rates(FaceStep step) noexcept:
    """On the face, dy gives A dx without cancellation."""
    cdef Subproblem sub = step.sub
    cdef int k
    for k in range(sub.n, sub.size):
        if sub.side[k]:
            step.rate[k] = step.rate[k] / sub.penalties[k] + step.right[k]
        else:
            step.rate[k] = row_dot(sub.program.matrix, k - sub.n, step.rate)
