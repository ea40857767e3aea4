"""IPOPT's C callbacks. They reach the problem as any C solver does, through pasabench.h."""

from libc.math cimport NAN
from libc.string cimport memcpy

from pasabench.problems.c_problem cimport CProblem, pasabench_problem

import numpy as np

from pasabench.solvers.adapters.ipopt_conventions import LOG_COLUMNS
from pasabench.solvers.adapters.shared import coordinates

cdef extern from "<stdbool.h>":
    ctypedef bint bool


cdef class Callbacks(CProblem):
    """The user data of one solve."""

    cdef readonly int iterations, jacobian_size, hessian_size
    cdef const int[:, ::1] jacobian_places, hessian_places
    cdef object log

    def __init__(self, problem, bint with_hessian, log):
        super().__init__(problem)
        self.log = log
        places = np.array(coordinates(self.evaluator.jacobian_pattern()))
        if problem.m and not places.size:
            # IPOPT refuses constraints without a Jacobian entry, so it is given a zero.
            places = np.zeros((2, 1), np.int32)
        self.jacobian_places, self.jacobian_size = places, places.shape[1]
        if with_hessian:
            self.hessian_places = np.array(coordinates(self.evaluator.hessian_pattern()))
            self.hessian_size = self.hessian_places.shape[1]


cdef inline Callbacks _owner(const pasabench_problem* problem):
    return <Callbacks> problem.owner


cdef bool _write_places(const int[:, ::1] places, int* rows, int* columns) noexcept:
    if places.shape[1]:
        memcpy(rows, &places[0, 0], places.shape[1] * sizeof(int))
        memcpy(columns, &places[1, 0], places.shape[1] * sizeof(int))
    return True


cdef bool _objective(int n, double* x, bool is_new, double* f, pasabench_problem* p) noexcept:
    return p.objective(p, x, f) == 0


cdef bool _gradient(int n, double* x, bool is_new, double* g, pasabench_problem* p) noexcept:
    return p.gradient(p, x, g) == 0


cdef bool _constraints(
    int n, double* x, bool is_new, int m, double* c, pasabench_problem* p
) noexcept:
    """A failure is told by NaN: after `false`, IPOPT's test for NaN reads a null pointer."""
    cdef int i
    if p.constraints(p, x, c):
        for i in range(m):
            c[i] = NAN
    return True


cdef bool _jacobian(
    int n, double* x, bool is_new, int m, int size, int* rows, int* columns, double* values,
    pasabench_problem* p,
) noexcept:
    if rows != NULL:
        return _write_places(_owner(p).jacobian_places, rows, columns)
    if size == 0:
        return True
    values[0] = 0  # It may be the zero that the pattern lacks.
    return p.jacobian_values(p, x, values) == 0


cdef bool _hessian(
    int n, double* x, bool is_new, double weight, int m, double* y, bool is_new_y, int size,
    int* rows, int* columns, double* values, pasabench_problem* p,
) noexcept:
    if size == 0:
        return True
    if rows != NULL:
        return _write_places(_owner(p).hessian_places, rows, columns)
    return p.hessian_values(p, x, y, weight, values) == 0


cdef bool _intermediate(
    int mode, int iteration, double objective, double primal, double dual, double barrier,
    double step, double regularization, double dual_length, double primal_length, int trials,
    pasabench_problem* p,
) noexcept:
    cdef Callbacks owner = _owner(p)
    owner.iterations = iteration
    if owner.log is not None and owner.error is None:
        try:
            owner.log(dict(zip(LOG_COLUMNS, (iteration, objective, primal, dual, barrier))))
        except BaseException as error:
            owner.error = error
    return owner.error is None


EVALUATIONS = (
    <size_t> &_objective,
    <size_t> &_constraints,
    <size_t> &_gradient,
    <size_t> &_jacobian,
    <size_t> &_hessian,
)
INTERMEDIATE = <size_t> &_intermediate
