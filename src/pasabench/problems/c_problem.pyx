"""A problem as a C struct of function pointers, declared in pasabench.h."""

from cpython.exc cimport PyErr_CheckSignals

import ctypes
from pathlib import Path

from pasabench.errors import InputError
from pasabench.problems.problem import Problem

cdef enum Request:
    OBJECTIVE, GRADIENT, OBJECTIVE_GRADIENT, CONSTRAINTS
    JACOBIAN_PATTERN, JACOBIAN_VALUES, HESSIAN_PATTERN, HESSIAN_VALUES, HESSIAN_PRODUCT

ctypedef const pasabench_problem* Handle

cdef struct Arguments:
    const double* x
    const double* y
    const double* v
    double weight
    double* f
    double* out
    pasabench_pattern* pattern


def get_include():
    """The folder of pasabench.h, for a compiler's `-I`."""
    return str(Path(__file__).parent)


cdef class CProblem:
    """`with CProblem(problem) as pointer:` gives a `const pasabench_problem *` for ctypes.

    An exception cannot pass through C. It is kept, and raised at the end of the block.
    """

    def __init__(self, problem):
        if not isinstance(problem, Problem):
            raise InputError(f"{problem!r} is not a Problem. Make one with pasabench.load first.")
        self.problem, self.evaluator = problem, problem.evaluator
        self.c.n, self.c.m, self.c.owner = problem.n, problem.m, <void*> self
        self.c.x0 = _numbers(problem.x0)
        self.c.lower, self.c.upper = _numbers(problem.lower), _numbers(problem.upper)
        self.c.con_lower = _numbers(problem.con_lower)
        self.c.con_upper = _numbers(problem.con_upper)
        self.c.objective, self.c.gradient = _objective, _gradient
        self.c.objective_gradient, self.c.constraints = _objective_gradient, _constraints
        self.c.jacobian_pattern, self.c.jacobian_values = _jacobian_pattern, _jacobian_values
        self.c.hessian_pattern, self.c.hessian_values = _hessian_pattern, _hessian_values
        self.c.hessian_product = _hessian_product

    def __enter__(self):
        return ctypes.c_void_p(<size_t> &self.c)

    def __exit__(self, *raised):
        error, self.error = self.error, None
        if error is not None:
            raise error


cdef const double* _numbers(const double[::1] values) noexcept:
    return &values[0] if values.shape[0] else NULL


cdef int _describe(object found, pasabench_pattern* pattern) except -1:
    """The evaluator keeps its patterns, so their storage outlives this call."""
    cdef const int[::1] starts = found[0], columns = found[1]
    pattern.size, pattern.starts = columns.shape[0], &starts[0]
    pattern.columns = &columns[0] if pattern.size else NULL
    return 0


cdef int _evaluate(Evaluator evaluator, Request request, Arguments* a) except -1:
    if request == OBJECTIVE:
        a.f[0] = evaluator.eval_f(a.x)
    elif request == GRADIENT:
        evaluator.eval_g(a.x, a.out)
    elif request == OBJECTIVE_GRADIENT:
        a.f[0] = evaluator.eval_fg(a.x, a.out)
    elif request == CONSTRAINTS:
        evaluator.eval_c(a.x, a.out)
    elif request == JACOBIAN_PATTERN:
        _describe(evaluator.jacobian_pattern(), a.pattern)
    elif request == JACOBIAN_VALUES:
        evaluator.eval_j(a.x, a.out)
    elif request == HESSIAN_PATTERN:
        _describe(evaluator.hessian_pattern(), a.pattern)
    elif request == HESSIAN_VALUES:
        evaluator.eval_h(a.x, a.y, a.weight, a.out)
    else:
        evaluator.eval_hv(a.x, a.y, a.weight, a.v, a.out)
    return 0


cdef int _serve(Handle problem, Request request, Arguments* arguments) noexcept with gil:
    """Every call from C comes through here, with or without the interpreter's lock."""
    cdef CProblem owner = <CProblem> problem.owner
    if owner.error is not None:
        return 1
    try:
        PyErr_CheckSignals()
        return _evaluate(owner.evaluator, request, arguments)
    except BaseException as error:
        owner.error = error
        return 1


cdef int _objective(Handle problem, const double* x, double* f) noexcept nogil:
    cdef Arguments a
    a.x, a.f = x, f
    return _serve(problem, OBJECTIVE, &a)


cdef int _gradient(Handle problem, const double* x, double* g) noexcept nogil:
    cdef Arguments a
    a.x, a.out = x, g
    return _serve(problem, GRADIENT, &a)


cdef int _objective_gradient(Handle problem, const double* x, double* f, double* g) noexcept nogil:
    cdef Arguments a
    a.x, a.f, a.out = x, f, g
    return _serve(problem, OBJECTIVE_GRADIENT, &a)


cdef int _constraints(Handle problem, const double* x, double* c) noexcept nogil:
    cdef Arguments a
    a.x, a.out = x, c
    return _serve(problem, CONSTRAINTS, &a)


cdef int _jacobian_pattern(Handle problem, pasabench_pattern* pattern) noexcept nogil:
    cdef Arguments a
    a.pattern = pattern
    return _serve(problem, JACOBIAN_PATTERN, &a)


cdef int _jacobian_values(Handle problem, const double* x, double* values) noexcept nogil:
    cdef Arguments a
    a.x, a.out = x, values
    return _serve(problem, JACOBIAN_VALUES, &a)


cdef int _hessian_pattern(Handle problem, pasabench_pattern* pattern) noexcept nogil:
    cdef Arguments a
    a.pattern = pattern
    return _serve(problem, HESSIAN_PATTERN, &a)


cdef int _hessian_values(
    Handle problem, const double* x, const double* y, double weight, double* values
) noexcept nogil:
    cdef Arguments a
    a.x, a.y, a.weight, a.out = x, y, weight, values
    return _serve(problem, HESSIAN_VALUES, &a)


cdef int _hessian_product(
    Handle problem, const double* x, const double* y, const double* v, double weight, double* out
) noexcept nogil:
    cdef Arguments a
    a.x, a.y, a.v, a.weight, a.out = x, y, v, weight, out
    return _serve(problem, HESSIAN_PRODUCT, &a)
