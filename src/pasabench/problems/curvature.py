"""True curvature from an evaluator that otherwise gives solvers a quasi-Newton model."""

from contextlib import AbstractContextManager, nullcontext

from pasabench.problems.evaluator import Evaluator


def measured_curvature(evaluator: Evaluator) -> AbstractContextManager[None]:
    """Within this, an absent Hessian is measured by differences, as a test for a saddle needs."""
    return getattr(evaluator, "measured_curvature", nullcontext)()
