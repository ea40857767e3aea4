"""No LP where the working set is known, or has settled.

A large LP can cost thousands of pivots to confirm a working set that was never in doubt. The face's
factor, which the EQP needs anyway, gives a step that serves in its place: a share of the least-norm
step onto the face, plus steepest descent along it. The LP is solved whenever that step fails.
"""

import numpy as np

from pasabench.arrays import Vector
from pasabench.solvers.slqp.eqp import Face
from pasabench.solvers.slqp.lp import SimplexLp
from pasabench.solvers.slqp.merit import MeritModel, sup_norm
from pasabench.solvers.slqp.working_set import LpStep, WorkingSet

_DESCENT_SHARES = (1.0, 0.5, 0.25)
_GAIN_SHARE = 0.1
"""A step must gain this share of what it would gain in feasibility if nothing were in its way."""
_ROUNDING = 1e-9
_FAR, _PATIENCE = 100.0, 6
"""A face that stays this many radii away for this many iterations is left to the LP."""
_PENALTY_MARGIN, _EXCESS, _MOST_CUTS = 2.0, 20.0, 20


class KnownFaceLp:
    """The first guess is the equations. Later ones are working sets that two LPs agreed on."""

    def __init__(self, model: MeritModel, face: Face, lp: SimplexLp) -> None:
        problem = model.problem
        self._model, self._face, self._lp = model, face, lp
        self._guess = WorkingSet(problem.n, problem.m)
        self._guess.variables[problem.lower == problem.upper] = -1
        self._guess.rows[problem.con_lower == problem.con_upper] = -1
        self._is_settled = True
        self._lp_set: WorkingSet | None = None
        self._far_iterations, self._steered_penalty = 0, model.penalty
        self._cuts_left = _MOST_CUTS

    @property
    def solves(self) -> int:
        return self._lp.solves

    @property
    def pivots(self) -> int:
        return self._lp.pivots

    def load(self, radius: float) -> None:
        if found := self._lp_set:
            self._is_settled = not found.has_violated and found.is_like(self._guess)
            self._guess, self._lp_set = found, None
            self._steered_penalty = self._model.penalty
        self._is_settled = self._is_settled and self._guess_serves(radius)
        if not self._is_settled:
            # Where a guess fails, its multipliers may have been far too large.
            self._model.penalty = min(self._model.penalty, self._steered_penalty)
            self._far_iterations = 0
            self._lp.load(radius)

    def solve(self, radius: float) -> LpStep:
        if self._is_settled:
            return LpStep(self._step(radius)[0], radius, self._guess, self._multipliers)
        found = self._lp.solve(radius)
        self._lp_set = found.working_set
        return found

    def least_violation(self) -> float:
        return self._lp.least_violation()

    def _guess_serves(self, radius: float) -> bool:
        model = self._model
        self._face.select(self._guess)
        gradient, self._multipliers, wrong_sign = self._face.stationarity()
        slope, noise = sup_norm(gradient), _ROUNDING * sup_norm(model.point.g)
        self._descent = gradient / -slope if slope > noise else np.zeros_like(gradient)
        self._normal = self._face.least_norm_step()
        distance = sup_norm(self._normal)
        self._far_iterations = self._far_iterations + 1 if distance > _FAR * radius else 0
        if wrong_sign > max(slope, noise) or self._far_iterations > _PATIENCE:
            return False
        if not self._step(radius)[1]:
            return False
        if distance <= radius:
            self._fit_penalty()
        return True

    def _fit_penalty(self) -> None:
        """Keep it above the multipliers, as steering does wherever the LP can be feasible."""
        model = self._model
        needed = _PENALTY_MARGIN * sup_norm(self._multipliers / model.weights)
        if self._cuts_left and model.penalty > _EXCESS * (needed + 1):
            model.penalty = _PENALTY_MARGIN * (needed + 1)
            self._cuts_left -= 1
        model.penalty = max(model.penalty, needed)

    def _step(self, radius: float) -> tuple[Vector, bool]:
        """The step, and whether constraints outside the working set leave it room."""
        model, point = self._model, self._model.point
        share = radius / max(radius, sup_norm(self._normal))
        allowed = (1 - _GAIN_SHARE * share) * model.start_violation
        allowed += _ROUNDING * radius + model.rounding_error() / model.penalty
        for descent_share in _DESCENT_SHARES:
            step = share * self._normal + descent_share * radius * self._descent
            step = np.clip(step, point.step_lower, point.step_upper)
            if model.violation(step) <= allowed:
                return step, True
        return np.clip(share * self._normal, point.step_lower, point.step_upper), False
