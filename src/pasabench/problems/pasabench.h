/* A problem of pasabench, for solvers in C, C++ or Fortran (docs/evaluator.md):
 *
 *     minimize f(x) with con_lower <= c(x) <= con_upper and lower <= x <= upper.
 *
 * There is nothing to link. The solver gets a pointer from `pasabench.CProblem`, and passes it
 * back as the first argument of each function.
 */
#ifndef PASABENCH_H
#define PASABENCH_H

#ifdef __cplusplus
extern "C" {
#endif

/* Compressed rows, numbered from 0: row i has the columns from columns[starts[i]] to
 * columns[starts[i + 1] - 1], in increasing order. */
typedef struct pasabench_pattern {
    int size; /* The number of entries. */
    const int *starts, *columns;
} pasabench_pattern;

typedef struct pasabench_problem pasabench_problem;

/* A later release may append members, and changes none. */
struct pasabench_problem {
    int n, m;
    const double *x0, *lower, *upper; /* n each. An absent bound is infinite. */
    const double *con_lower, *con_upper; /* m each. */
    void *owner; /* Private. */

    /* Each function returns 0, or 1 after an error or Ctrl-C. From then on all return 1, so the
     * solver should return. A point outside a function's domain is no error: it yields NaN or
     * infinity. An output is overwritten, and must not overlap an input. */
    int (*objective)(const pasabench_problem *, const double *x, double *f);
    int (*gradient)(const pasabench_problem *, const double *x, double *g);
    int (*objective_gradient)(const pasabench_problem *, const double *x, double *f, double *g);
    int (*constraints)(const pasabench_problem *, const double *x, double *c);

    int (*jacobian_pattern)(const pasabench_problem *, pasabench_pattern *pattern);
    int (*jacobian_values)(const pasabench_problem *, const double *x, double *values);

    /* The Hessian of weight * f + y'c, where a null y means zeros. The pattern and the values
     * are those of the lower triangle. */
    int (*hessian_pattern)(const pasabench_problem *, pasabench_pattern *pattern);
    int (*hessian_values)(const pasabench_problem *, const double *x, const double *y,
                          double weight, double *values);
    int (*hessian_product)(const pasabench_problem *, const double *x, const double *y,
                           const double *v, double weight, double *product);
};

#ifdef __cplusplus
}
#endif

#endif
