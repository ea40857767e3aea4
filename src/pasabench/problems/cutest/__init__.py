"""The CUTEst collection: embedded as S2MPJ, or from SIF files by our decoder or by pycutest.

As a loader, this module stands for the embedded back end.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pasabench.errors import unknown
from pasabench.problems.cutest import collection, full, index, sif
from pasabench.problems.cutest.full import Data
from pasabench.problems.cutest.sif import file_spec, is_sif_model
from pasabench.problems.cutest.source import checked_parameters, declared_parameters, read_source
from pasabench.problems.spec import ProblemSpec
from pasabench.record import BACKENDS, SIZES, Scalar

if TYPE_CHECKING:
    from pasabench.problems.problem import Problem

__all__ = [
    "candidates",
    "file_spec",
    "find",
    "full",
    "is_sif_model",
    "load",
    "parameters",
    "specs",
    "with_params",
]

_DIFFERS = "S2MPJ's version differs from Fortran CUTEst's"


def candidates(suite: str, size: str, backend: str | None, data: Data) -> full.Makers:
    """Of either suite. With pycutest, the suite `cutest` has every problem that is installed."""
    _check_choices(size, backend)
    if suite == index.FULL:
        return full.candidates(size, backend, data)
    if backend == "pycutest":
        installed = collection.for_pycutest().items()
        return {name: partial(file_spec, path, size, backend) for name, path in installed}
    if backend == "sif":
        makers = full.candidates(size, backend, data, suite)
        return {name: makers[name] for name in index.names() if name in makers}
    return {name: partial(_embedded_spec, name, size) for name in index.names()}


def specs(size: str = "small", backend: str | None = None, data: Data = None) -> list[ProblemSpec]:
    """The suite `cutest`."""
    return [make() for make in candidates(index.EMBEDDED, size, backend, data).values()]


def find(
    name: str,
    size: str = "small",
    params: Mapping[str, Scalar] | None = None,
    backend: str | None = None,
    data: Data = None,
) -> ProblemSpec:
    """The problem of this name, in CUTEst's or S2MPJ's spelling. `params` override the size's.

    With a back end that reads SIF files, the name may also be the path of one.
    """
    _check_choices(size, backend)
    if backend not in sif.LOADERS:
        spec = _embedded_spec(index.canonical_name(name), size)
        return with_params(spec, params) if params else spec
    if name.upper().endswith(".SIF"):
        spec = file_spec(Path(name).absolute(), size, backend)
    elif backend == "pycutest":
        spec = file_spec(collection.named(name, collection.for_pycutest()), size, backend)
    else:
        spec = collection.named(name, full.candidates(size, backend, data))()
    return sif.with_params(spec, params) if params else spec


def _embedded_spec(name: str, size: str) -> ProblemSpec:
    facts = index.facts(name, size)
    return ProblemSpec(
        name=name,
        loader="cutest",
        suite="cutest",
        params=facts.get("params", {}),
        problem_class=facts["class"],
        n=facts["n"],
        m=facts["m"],
        note=_DIFFERS if facts.get("differs") else "",
    )


def parameters(spec: ProblemSpec) -> list[str]:
    return list(declared_parameters(read_source(spec.name)))


def with_params(spec: ProblemSpec, params: Mapping[str, Scalar]) -> ProblemSpec:
    """A problem that differs from Fortran's at one listed size may at any other."""
    given = checked_parameters(spec.name, params, declared_parameters(read_source(spec.name)))
    differs = any(index.facts(spec.name, size).get("differs") for size in SIZES)
    resized = replace(spec, params={**spec.params, **given}, note=_DIFFERS if differs else "")
    return replace(resized, problem_class="", n=None, m=None)


def load(spec: ProblemSpec) -> "Problem":
    from pasabench.problems.cutest import embedded

    return embedded.load(spec)


def _check_choices(size: str, backend: str | None) -> None:
    if size not in SIZES:
        raise unknown("size", size, SIZES)
    if backend is not None and backend not in BACKENDS:
        raise unknown("back end", backend, BACKENDS)
