"""Norms for the driver, without NumPy's overhead, which dominates on small problems."""

from libc.math cimport sqrt

from pasabench.linalg cimport vector
from pasabench.linalg.workspace cimport doubles_of


def norm(d):
    cdef const double* entries = doubles_of(d)
    return sqrt(vector.dot(len(d), entries, entries))


def sup_norm(d):
    return vector.sup_norm(len(d), doubles_of(d))
