"""Solvers of convex linear and quadratic programs.

PIQP, Clarabel, OSQP and HiGHS are called directly, since qpsolvers would split their ranged rows
and hide their status. So is ECOS on an LP. Every other back end is reached through qpsolvers.
"""

import warnings
from importlib import import_module

from pasabench.solvers.base import Solver

_DIRECT = ("clarabel", "ecos", "highs", "osqp", "piqp")


def installed_backends() -> list[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return sorted(import_module("qpsolvers").available_solvers)


def make_solver(name: str) -> Solver:
    if name in _DIRECT:
        solver: Solver = import_module(f"{__name__}.{name}").SOLVER
    else:
        solver = import_module(f"{__name__}.other").make_solver(name)
    return solver
