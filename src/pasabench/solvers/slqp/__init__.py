"""SLQP and parametric SLQP (Byrd and Waltz 2007); see docs/slqp.md."""

from pasabench.solvers.base import Solver
from pasabench.solvers.slqp.driver import solve
from pasabench.solvers.slqp.options import SlqpOptions

__all__ = ["SOLVER"]

SOLVER = Solver(solve, parse_options=SlqpOptions.parse)
