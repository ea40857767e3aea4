from pasabench.solvers.common.stopping cimport Optimality
