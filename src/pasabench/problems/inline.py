"""Problems that a notebook or script holds in memory: a `Problem`, or a function that makes one."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from pasabench.errors import InputError
from pasabench.parcels import Parcel
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar
from pasabench.usercode import raised_at

Inline = Problem | Callable[..., Problem]


@dataclass(frozen=True, kw_only=True)
class InlineSpec(ProblemSpec):
    parcel: Parcel

    def load(self) -> Problem:
        given = self.parcel.unpack()
        try:
            problem = given if isinstance(given, Problem) else given(**self.params)
        except Exception as error:
            raise InputError(
                f"{self.name}: {type(error).__name__}: {error} ({raised_at(error)}). Fix the"
                " function, or set its arguments with `param`."
            ) from error
        if not isinstance(problem, Problem):
            raise InputError(
                f"{self.name}() returned {type(problem).__name__}. Return a problem from"
                " pasabench.make_problem or pasabench.load."
            )
        return replace(problem, name=self.name, params=dict(self.params))

    def described(self, problem: Problem) -> "InlineSpec":
        facts = {"n": problem.n, "m": problem.m, "convex": problem.convex}
        return replace(self, problem_class=problem.problem_class, **facts)  # type: ignore[arg-type]


def own_name(given: Inline) -> str:
    return given.name if isinstance(given, Problem) else getattr(given, "__name__", "problem")


def parameters(given: Inline) -> set[str]:
    """The arguments that a function takes by name."""
    arguments = () if isinstance(given, Problem) else inspect.signature(given).parameters.values()
    return {a.name for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)}


def inline_spec(name: str, given: Inline, params: Mapping[str, Scalar]) -> InlineSpec:
    """With those of `params` that it takes."""
    parcel = Parcel.pack(given, f'problem "{name}"')
    own = {key: value for key, value in params.items() if key in parameters(given)}
    spec = InlineSpec(name=name, loader="inline", params=own, digest=parcel.digest, parcel=parcel)
    if isinstance(given, Problem):
        return replace(spec.described(given), params=dict(given.params))
    return spec
