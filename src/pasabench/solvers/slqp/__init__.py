"""SLQP and parametric SLQP (Byrd and Waltz 2007); see docs/slqp.md."""

from pasabench.solvers.base import Solver
from pasabench.solvers.slqp.options import SlqpOptions
from pasabench.solvers.slqp.variants import solve

__all__ = ["SOLVER"]

SOLVER = Solver(solve, parse_options=SlqpOptions.parse)
