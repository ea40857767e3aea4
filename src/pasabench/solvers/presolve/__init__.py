"""Presolve for linear and quadratic programs, with primal and dual postsolve."""

from pasabench.solvers.presolve.driver import solve_presolved

__all__ = ["solve_presolved"]
