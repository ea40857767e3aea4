"""A proximal method of multipliers for linear and quadratic programs with general constraints."""

from pasabench.solvers.proximal_qp.driver import error_at, solve_program
from pasabench.solvers.proximal_qp.program import Program

__all__ = ["Program", "error_at", "solve_program"]
