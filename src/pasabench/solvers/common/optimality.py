"""The former home of `Optimality`."""

from pasabench.solvers.common.stopping import Optimality

__all__ = ["Optimality"]
