/* The spectral projected gradient method for bounds, as an example of a solver in C.
 * It is SPG2 of Birgin, Martinez and Raydan (2000), with halving in the line search. */
#define _POSIX_C_SOURCE 199309L

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "pasabench.h"

enum { CONVERGED, STALLED, TIME_LIMIT, FAILED };
enum { MEMORY = 10, MOST_HALVINGS = 200 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double clip(double value, double lower, double upper) {
    return value < lower ? lower : value > upper ? upper : value;
}

/* d = P(x - length * g) - x, for the projection P on the bounds. Returns its largest entry. */
static double project(const pasabench_problem *p, const double *x, const double *g, double length,
                      double *d) {
    double largest = 0;
    for (int j = 0; j < p->n; j++) {
        d[j] = clip(-length * g[j], p->lower[j] - x[j], p->upper[j] - x[j]);
        if (isnan(d[j]) || fabs(d[j]) > largest) largest = fabs(d[j]);
    }
    return largest;
}

/* Halves d until f at trial = x + d is enough below `reference`. NaN, too, shortens the step. */
static int search(const pasabench_problem *p, const double *x, const double *g, double *d,
                  double reference, double *trial, double *f) {
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        double slope = 0;
        for (int j = 0; j < p->n; j++) {
            trial[j] = clip(x[j] + d[j], p->lower[j], p->upper[j]);
            slope += g[j] * (trial[j] - x[j]);
            d[j] /= 2;
        }
        if (!(slope < 0)) return STALLED;
        if (p->objective(p, trial, f)) return FAILED;
        if (*f <= reference + 1e-4 * slope) return CONVERGED;
    }
    return STALLED;
}

static int iterate(const pasabench_problem *p, double tol, double deadline, double *x,
                   int *iterations, double *work) {
    const int n = p->n;
    double *g = work, *d = work + n, *trial = work + 2 * n, *trial_g = work + 3 * n;
    double f, recent[MEMORY], length = 1;
    if (p->objective_gradient(p, x, &f, g)) return FAILED;
    for (int k = 0; k < MEMORY; k++) recent[k] = f;

    while (!(project(p, x, g, 1, d) <= tol)) {
        if (now() > deadline) return TIME_LIMIT;
        double reference = f, ss = 0, sy = 0;
        for (int k = 0; k < MEMORY; k++) reference = fmax(reference, recent[k]);
        project(p, x, g, length, d);
        const int status = search(p, x, g, d, reference, trial, &f);
        if (status != CONVERGED) return status;
        if (p->gradient(p, trial, trial_g)) return FAILED;

        for (int j = 0; j < n; j++) {
            ss += (trial[j] - x[j]) * (trial[j] - x[j]);
            sy += (trial[j] - x[j]) * (trial_g[j] - g[j]);
        }
        length = sy > 0 ? clip(ss / sy, 1e-30, 1e30) : 1e30;
        memcpy(x, trial, n * sizeof *x);
        memcpy(g, trial_g, n * sizeof *g);
        recent[++*iterations % MEMORY] = f;
    }
    return CONVERGED;
}

int spg(const pasabench_problem *p, double tol, double seconds, double *x, int *iterations) {
    *iterations = 0;
    for (int j = 0; j < p->n; j++) x[j] = clip(p->x0[j], p->lower[j], p->upper[j]);
    double *work = calloc(p->n, 4 * sizeof *work);
    const int status = work ? iterate(p, tol, now() + seconds, x, iterations, work) : FAILED;
    free(work);
    return status;
}
