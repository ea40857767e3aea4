"""A problem from Python functions, given as `scipy.optimize.minimize` takes them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pasabench.arrays import Vector
from pasabench.problems.functions.differences import Steps
from pasabench.problems.functions.evaluator import Caution, FunctionEvaluator
from pasabench.problems.functions.noise import Box
from pasabench.problems.functions.terms import (
    Domain,
    asks_to_keep_feasible,
    list_constraints,
    read_bounds,
    read_constraint,
    read_objective,
    read_start,
    read_steps,
    warn,
)
from pasabench.problems.problem import Problem
from pasabench.problems.recipes import keeps_recipe


@dataclass(frozen=True)
class Functions:
    """SciPy's arguments, in a form that can be read more than once."""

    fun: Any
    x0: Vector
    args: tuple
    jac: Any
    hess: Any
    hessp: Any
    box: Box
    constraints: list[Any]

    @staticmethod
    def read(
        fun: Any, x0: Any, args: Any, jac: Any, hess: Any, hessp: Any, bounds: Any, constraints: Any
    ) -> "Functions":
        start, args = read_start(x0), args if isinstance(args, tuple) else (args,)
        box = read_bounds(bounds, len(start))
        return Functions(fun, start, args, jac, hess, hessp, box, list_constraints(constraints))

    @property
    def asks_to_keep_feasible(self) -> bool:
        return any(map(asks_to_keep_feasible, self.constraints))

    def problem(
        self, steps: Steps, caution: Caution | None = None, name: str = "problem"
    ) -> Problem:
        domain = Domain(np.clip(self.x0, *self.box), self.box)
        objective = read_objective(
            self.fun, self.jac, self.hess, self.hessp, self.args, domain, steps
        )
        blocks = [
            read_constraint(constraint, f"constraints[{k}]", domain, steps)
            for k, constraint in enumerate(self.constraints)
        ]
        terms = [block.term for block in blocks]
        evaluator = FunctionEvaluator(objective, terms, domain, caution or Caution())
        return Problem(
            name=name,
            evaluator=evaluator,
            x0=self.x0,
            lower=self.box[0],
            upper=self.box[1],
            con_lower=np.concatenate([[], *(block.lower for block in blocks)]),
            con_upper=np.concatenate([[], *(block.upper for block in blocks)]),
            linear_rows=np.concatenate([[], *([term.is_linear] * term.size for term in terms)]),
            has_hessian=evaluator.has_hessian,
        )


@keeps_recipe
def make_problem(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    name: str = "problem",
    eps: ArrayLike | None = None,
    finite_diff_rel_step: ArrayLike | None = None,
) -> Problem:
    """A problem from the arguments of `scipy.optimize.minimize`.

    Absent first derivatives are finite differences, whose step `eps` or `finite_diff_rel_step`
    may set. Only a `LinearConstraint` counts as linear.
    """
    functions = Functions.read(fun, x0, args, jac, hess, hessp, bounds, constraints)
    problem = functions.problem(read_steps(eps, finite_diff_rel_step, len(functions.x0)), name=name)
    if functions.asks_to_keep_feasible:
        warn(f"{name}: keep_feasible is ignored. A solver may evaluate beyond any constraint.")
    return problem
