"""PASA's paths for linear and quadratic programs with general constraints."""

from pasabench.solvers.pasa.programs.driver import solve

__all__ = ["solve"]
