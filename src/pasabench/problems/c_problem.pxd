from pasabench.problems.evaluator cimport Evaluator


cdef extern from "pasabench/problems/pasabench.h":
    ctypedef struct pasabench_pattern:
        int size
        const int* starts
        const int* columns

    ctypedef struct pasabench_problem:
        int n, m
        const double* x0
        const double* lower
        const double* upper
        const double* con_lower
        const double* con_upper
        void* owner
        int (*objective)(const pasabench_problem*, const double*, double*) noexcept nogil
        int (*gradient)(const pasabench_problem*, const double*, double*) noexcept nogil
        int (*objective_gradient)(
            const pasabench_problem*, const double*, double*, double*
        ) noexcept nogil
        int (*constraints)(const pasabench_problem*, const double*, double*) noexcept nogil
        int (*jacobian_pattern)(const pasabench_problem*, pasabench_pattern*) noexcept nogil
        int (*jacobian_values)(const pasabench_problem*, const double*, double*) noexcept nogil
        int (*hessian_pattern)(const pasabench_problem*, pasabench_pattern*) noexcept nogil
        int (*hessian_values)(
            const pasabench_problem*, const double*, const double*, double, double*
        ) noexcept nogil
        int (*hessian_product)(
            const pasabench_problem*, const double*, const double*, const double*, double, double*
        ) noexcept nogil


cdef class CProblem:
    cdef pasabench_problem c
    cdef readonly object problem
    cdef Evaluator evaluator
    cdef object error
