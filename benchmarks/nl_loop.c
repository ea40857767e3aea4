/* The loop of nl.py: one function of a problem, at each of some points. */
#include <pasabench.h>

void evaluate(const pasabench_problem *p, int function, int points, const double *x,
              const double *y, double *out, int size) {
    for (; points > 0; points--, x += p->n, out += size) {
        switch (function) {
        case 0: p->objective(p, x, out); break;
        case 1: p->gradient(p, x, out); break;
        case 2: p->constraints(p, x, out); break;
        case 3: p->jacobian_values(p, x, out); break;
        default: p->hessian_values(p, x, y, 1.0, out);
        }
    }
}
