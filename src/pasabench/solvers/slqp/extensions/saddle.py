"""A step along negative curvature of the violation, where its slope is zero.

The origin is such a point for x'x = 1, and no LP can tell it from a minimum.
"""

import numpy as np
from scipy.linalg import eigh, null_space

from pasabench.arrays import Vector
from pasabench.solvers.slqp.iterate import Iterate, evaluate, linearize
from pasabench.solvers.slqp.merit import MeritModel, sup_norm
from pasabench.solvers.slqp.working_set import WorkingSet

_MOST_VARIABLES = 500
"""The curvature is found by dense linear algebra."""
_MOST_STEPS = 10
_LENGTHS = 0.25 ** np.arange(6)
_LEAST_GAIN = 1e-4
"""The share of the violation that a step must remove."""
_FLAT = 1e-6
_PENALTY_MARGIN = 2.0


class SaddleStep:
    def __init__(self, model: MeritModel, is_on: bool, max_iterations: int) -> None:
        applies = is_on and not model.rows_are_linear and model.problem.n <= _MOST_VARIABLES
        self._model, self._max_iterations = model, max_iterations
        self._steps_left = _MOST_STEPS if applies else 0

    def take(self, working_set: WorkingSet, multipliers: Vector, iterations: int) -> bool:
        """Lower the violation, and with it the merit function. False at a minimum."""
        model = self._model
        if not self._steps_left or iterations >= self._max_iterations:
            return False
        direction = self._most_concave(working_set, multipliers / model.penalty)
        point = None if direction is None else self._search(direction)
        if point is None:
            return False
        rise, gain = point.f - model.point.f, model.start_violation - model.true_violation(point.c)
        model.penalty = max(model.penalty, _PENALTY_MARGIN * rise / gain)
        model.move_to(point)
        self._steps_left -= 1
        return True

    def _most_concave(self, working_set: WorkingSet, y: Vector) -> Vector | None:
        """Along the working rows, and the bounds that the violation presses on."""
        problem, x, sizes = self._model.problem, self._model.point.x, self._model.row_sizes
        jacobian = problem.jacobian(x)
        is_pressed = (working_set.variables != 0) & (np.abs(jacobian.T @ y) > _FLAT)
        free = np.flatnonzero(~is_pressed & (problem.lower < problem.upper))
        held = np.flatnonzero((working_set.rows != 0) & (sizes > 0))
        rows = jacobian[held][:, free].toarray() / sizes[held, None]
        tangents = null_space(rows.T @ rows) if free.size else np.empty((0, 0))
        basis = np.zeros((tangents.shape[1], problem.n))
        basis[:, free] = tangents.T
        products = [problem.evaluator.hessian_product(x, y, v, weight=0) for v in basis]
        if not (products and np.isfinite(reduced := basis @ np.transpose(products)).all()):
            return None
        curvatures, directions = eigh(reduced, subset_by_index=(0, 0))
        return directions[:, 0] @ basis if curvatures[0] < 0 else None

    def _search(self, direction: Vector) -> Iterate | None:
        model, problem, x = self._model, self._model.problem, self._model.point.x
        wanted = (1 - _LEAST_GAIN) * model.start_violation
        for length in max(1, sup_norm(x * direction)) * _LENGTHS:
            for step in (length * direction, -length * direction):
                trial = evaluate(problem, np.clip(x + step, problem.lower, problem.upper))
                if model.true_violation(trial.c) < wanted and (point := linearize(problem, trial)):
                    return point
        return None
