"""The user's `--param` values, shared out among the selected problems."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module

from pasabench.errors import InputError, suggest
from pasabench.problems import cutest
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar


def apply_params(
    specs: list[ProblemSpec], params: Mapping[str, Scalar], size: str, backend: str
) -> list[ProblemSpec]:
    """Each problem gets the parameters that it has. One that no problem has is an error.

    A loader takes part by defining `parameters(spec)` and `with_params(spec, params)`.
    """
    if not params:
        return specs
    offered = [_parameters(spec, backend) for spec in specs]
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
        _with_params(spec, values, size, backend) if values else spec
        for spec, values in zip(specs, own, strict=True)
    ]


def _parameters(spec: ProblemSpec, backend: str) -> set[str]:
    if _is_cutest(spec):
        return set(cutest.parameter_names(spec.path or spec.name, backend))
    loader = import_module(f"pasabench.problems.{spec.loader}")
    return set(loader.parameters(spec)) if hasattr(loader, "parameters") else set()


def _is_cutest(spec: ProblemSpec) -> bool:
    return spec.loader.startswith("cutest")


def _spelled(key: str, names: set[str]) -> str:
    """The problem's own spelling of a parameter; empty if it has none such."""
    if key in names:
        return key
    return min((name for name in names if name.casefold() == key.casefold()), default="")


def _with_params(
    spec: ProblemSpec, params: Mapping[str, Scalar], size: str, backend: str
) -> ProblemSpec:
    if _is_cutest(spec):
        changed = cutest.find(spec.path or spec.name, size, {**spec.params, **params}, backend)
    else:
        changed = import_module(f"pasabench.problems.{spec.loader}").with_params(spec, params)
    return replace(changed, suite=spec.suite)
