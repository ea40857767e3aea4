"""PASA's paths for linear and quadratic programs with general constraints."""

from pasabench.solvers.proximal_qp.driver import solve

__all__ = ["solve"]
