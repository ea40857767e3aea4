"""A problem with one of its starts: what a record calls its problem."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from pasabench.harness.store.reader import ProblemId
from pasabench.harness.store.settings import fingerprint
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar, format_params

_RADIUS = 0.1
_MOST_HALVINGS = 30


@dataclass(frozen=True)
class Instance:
    spec: ProblemSpec
    start: int = 0
    """0 is the problem's own."""
    seed: int = 0

    @property
    def params(self) -> dict[str, Scalar]:
        of_start = {"start": self.start, "seed": self.seed} if self.start else {}
        # A problem's own parameters may have these names.
        prefix = "x0." if of_start.keys() & self.spec.params.keys() else ""
        return {**self.spec.params, **{prefix + k: v for k, v in of_start.items() if v}}

    @property
    def id(self) -> ProblemId:
        return self.spec.suite, self.spec.name, format_params(self.params)

    @property
    def key(self) -> str:
        """Covers a problem's content and leaves out its path, so that data may move."""
        spec = self.spec
        return fingerprint(spec.suite, spec.name, self.params, spec.digest, dict(spec.details))

    def started(self, problem: Problem) -> Problem:
        """The loaded problem from this start, which is drawn uniformly from a box around x0.

        The box lies within the bounds, and shrinks towards x0 while a function is undefined.
        """
        if not self.start or problem.has_crossed_bounds:
            return problem
        centre = np.clip(problem.x0, problem.lower, problem.upper)
        radius = _RADIUS * np.maximum(1, np.abs(centre))
        least = np.maximum(centre - radius, problem.lower)
        most = np.minimum(centre + radius, problem.upper)
        name = zlib.crc32(ascii(self.spec.name).encode())
        shares = np.random.default_rng([self.seed, self.start, name]).random(problem.n)
        step = least + shares * (most - least) - centre
        nearer = (np.clip(centre + step / 2**k, least, most) for k in range(_MOST_HALVINGS))
        x0 = next((x for x in nearer if _is_defined(problem, x)), centre + step)
        return replace(problem, x0=x0, params=self.params)


def _is_defined(problem: Problem, x: np.ndarray) -> bool:
    try:
        with np.errstate(all="ignore"):
            return bool(np.isfinite([problem.objective(x), *problem.constraints(x)]).all())
    except (ArithmeticError, ValueError):
        return False
