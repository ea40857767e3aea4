"""The Cauchy step and its working set: by a line search, or by Algorithm 5.1."""

from typing import NamedTuple

from pasabench.arrays import Vector
from pasabench.solvers.slqp.lp import LpPhase, LpStep
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.norms import norm, sup_norm

_SUFFICIENT_SHARE = 0.1
_MOST_HALVINGS = 60


class Cauchy(NamedTuple):
    """The step `length * lp.step` and the reductions of q and of l along it."""

    lp: LpStep
    length: float
    step: Vector
    reduction: float
    linear_reduction: float

    @property
    def is_sufficient(self) -> bool:
        return self.reduction >= _SUFFICIENT_SHARE * self.linear_reduction


def _within(model: Model, found: LpStep, trust_radius: float) -> Cauchy:
    size = norm(found.step)
    length = trust_radius / size if size > trust_radius else 1.0
    step = length * found.step
    linear = model.linear_reduction(step)
    return Cauchy(found, length, step, linear - 0.5 * model.curvature(step), linear)


def _backtrack(model: Model, cauchy: Cauchy) -> Cauchy:
    """Halve the step until q falls by a share of what l does."""
    for _ in range(_MOST_HALVINGS):
        if cauchy.is_sufficient or cauchy.linear_reduction <= 0:
            break
        step = 0.5 * cauchy.step
        linear = model.linear_reduction(step)
        quadratic_term = 0.25 * (cauchy.linear_reduction - cauchy.reduction)
        cauchy = Cauchy(cauchy.lp, 0.5 * cauchy.length, step, linear - quadratic_term, linear)
    return cauchy


def line_search(model: Model, first: LpStep, trust_radius: float) -> Cauchy:
    return _backtrack(model, _within(model, first, trust_radius))


def parametric_search(
    model: Model, lp: LpPhase, first: LpStep, trust_radius: float, trials: int
) -> Cauchy:
    """Algorithm 5.1: double the LP radius while q falls, or halve it until q falls enough."""
    cauchy = _within(model, first, trust_radius)
    if cauchy.is_sufficient:
        for _ in range(trials):
            box_is_active = sup_norm(cauchy.lp.step) >= cauchy.lp.radius
            if cauchy.length < 1 or not box_is_active:
                break
            wider = _within(model, lp.solve(2 * cauchy.lp.radius), trust_radius)
            if wider.reduction <= cauchy.reduction:
                break
            cauchy = wider
        return cauchy
    for _ in range(trials):
        cauchy = _within(model, lp.solve(0.5 * cauchy.lp.radius), trust_radius)
        if cauchy.is_sufficient:
            break
    return _backtrack(model, cauchy)
