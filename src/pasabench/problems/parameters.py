"""The user's `--param` values, shared out among the selected problems."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from types import ModuleType

from pasabench.errors import InputError, suggest
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar


def apply_params(specs: list[ProblemSpec], params: Mapping[str, Scalar]) -> list[ProblemSpec]:
    """Each problem gets the parameters that it has. One that no problem has is an error.

    A loader takes part by defining `parameters(spec)` and `with_params(spec, params)`.
    """
    if not params:
        return specs
    offered = [_parameters(spec) for spec in specs]
    known = {name for names in offered for name in names}
    for key in params:
        if not _spelled(key, known):
            whose = specs[0].name if len(specs) == 1 else "the selected problems"
            remedy = suggest(key, known) or "Leave it out."
            raise InputError(f'"{key}" is no parameter of {whose}. {remedy}')
    own = [
        {name: value for key, value in params.items() if (name := _spelled(key, names))}
        for names in offered
    ]
    return [
        replace(_loader(spec).with_params(spec, values), suite=spec.suite) if values else spec
        for spec, values in zip(specs, own, strict=True)
    ]


def _loader(spec: ProblemSpec) -> ModuleType:
    return import_module(f"pasabench.problems.{spec.loader}")


def _parameters(spec: ProblemSpec) -> set[str]:
    loader = _loader(spec)
    return set(loader.parameters(spec)) if hasattr(loader, "parameters") else set()


def _spelled(key: str, names: set[str]) -> str:
    """The problem's own spelling of a parameter; empty if it has none such."""
    if key in names:
        return key
    return min((name for name in names if name.casefold() == key.casefold()), default="")
