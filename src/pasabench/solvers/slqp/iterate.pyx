"""An iterate with its function values, and the room that the bounds leave for a step."""

from libc.math cimport isfinite

from pasabench.linalg.vector cimport dot, sup_norm
from pasabench.linalg.workspace cimport doubles_of
from pasabench.problems.evaluator cimport Evaluator

import numpy as np

cdef object _empty = np.empty


cdef class Trial:
    pass


cdef class Iterate(Trial):
    def excess(self):
        return np.maximum(self.row_lower, -self.row_upper)


cpdef Trial evaluate(problem, x):
    cdef Trial trial = with_objective(problem, x, None)
    trial.c = constraints_at(problem, x)
    return trial


cdef object constraints_at(problem, x):
    cdef Evaluator evaluator = problem.evaluator
    c = _empty(evaluator.m)
    evaluator.eval_c(doubles_of(x), doubles_of(c))
    return c


cdef Trial with_objective(problem, x, c):
    cdef Evaluator evaluator = problem.evaluator
    cdef Trial trial = Trial.__new__(Trial)
    trial.x, trial.f, trial.c = x, evaluator.eval_f(doubles_of(x)), c
    return trial


cpdef Iterate linearize(problem, Trial trial):
    cdef Evaluator evaluator = problem.evaluator
    cdef Py_ssize_t n = evaluator.n, m = evaluator.m
    cdef Py_ssize_t entries = len(evaluator.jacobian_pattern()[1])
    cdef Iterate point = Iterate.__new__(Iterate)
    point.x, point.f, point.c = trial.x, trial.f, trial.c
    point.g, point.jacobian = _empty(n), _empty(entries)
    cdef const double* x = doubles_of(point.x)
    cdef const double* c = doubles_of(point.c)
    cdef double* g = doubles_of(point.g)
    cdef double* jacobian = doubles_of(point.jacobian)
    evaluator.eval_g(x, g)
    evaluator.eval_j(x, jacobian)
    if not isfinite(point.f + dot(n, g, g) + sup_norm(m, c) + sup_norm(entries, jacobian)):
        return None
    point.step_lower, point.step_upper = _room(problem.lower, n, x), _room(problem.upper, n, x)
    point.row_lower = _room(problem.con_lower, m, c)
    point.row_upper = _room(problem.con_upper, m, c)
    return point


cdef object _room(bounds, Py_ssize_t size, const double* values):
    room = _empty(size)
    cdef const double* bound = doubles_of(bounds)
    cdef double* out = doubles_of(room)
    cdef Py_ssize_t k
    for k in range(size):
        out[k] = bound[k] - values[k]
    return room
