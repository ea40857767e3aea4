"""How a problem was made, so that a worker can make it again: an evaluator cannot be pickled."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, ParamSpec

if TYPE_CHECKING:
    from pasabench.problems.problem import Problem

P = ParamSpec("P")


@dataclass(frozen=True)
class Recipe:
    evaluator: Any
    """The one that `make` gave. A problem that was given another has no recipe."""
    make: Callable[[], "Problem"]


def keeps_recipe(build: Callable[P, "Problem"]) -> Callable[P, "Problem"]:
    """For the functions that users get their problems from."""

    @wraps(build)
    def remembering(*args: P.args, **named: P.kwargs) -> "Problem":
        problem = build(*args, **named)
        recipe = Recipe(problem.evaluator, partial(remembering, *args, **named))
        object.__setattr__(problem, "recipe", recipe)
        return problem

    return remembering
