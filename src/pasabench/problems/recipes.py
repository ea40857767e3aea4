"""How a problem was made, so that a worker can make it again: an evaluator cannot be pickled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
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

    @staticmethod
    def remake(make: Callable[[], "Problem"], fields: Mapping[str, Any]) -> "Problem":
        """With the fields that the user has changed since, such as `convex`."""
        return replace(make(), **fields)


def keeps_recipe(build: Callable[P, "Problem"]) -> Callable[P, "Problem"]:
    """For the functions that users get their problems from."""

    @wraps(build)
    def remembering(*args: P.args, **named: P.kwargs) -> "Problem":
        problem = build(*args, **named)
        recipe = Recipe(problem.evaluator, partial(remembering, *args, **named))
        object.__setattr__(problem, "recipe", recipe)
        return problem

    return remembering
