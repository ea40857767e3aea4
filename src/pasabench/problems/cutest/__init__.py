"""The CUTEst collection, through the embedded back end or through pycutest."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from pasabench.errors import unknown
from pasabench.problems.cutest import index, sif
from pasabench.problems.cutest.source import checked_parameters, declared_parameters, read_source
from pasabench.problems.spec import ProblemSpec
from pasabench.record import BACKENDS, SIZES, Scalar
from pasabench.text import read_text

if TYPE_CHECKING:
    from pasabench.problems.problem import Problem

__all__ = ["find", "load", "parameter_names", "specs"]

_DIFFERS = "S2MPJ's version differs from Fortran CUTEst's"


def specs(size: str = "small", backend: str = "embedded") -> list[ProblemSpec]:
    """Every problem of the back end."""
    _check_choices(size, backend)
    if backend == "pycutest":
        return [sif.sif_spec(path, size, {}) for path in sif.collection().values()]
    return [find(name, size) for name in index.names()]


def find(
    name: str,
    size: str = "small",
    params: Mapping[str, Scalar] | None = None,
    backend: str = "embedded",
) -> ProblemSpec:
    """The problem of this name, in CUTEst's or S2MPJ's spelling. `params` override the size's.

    With pycutest, the name may also be the path of a SIF file.
    """
    _check_choices(size, backend)
    if backend == "pycutest":
        return sif.sif_spec(sif.locate(name), size, params or {})
    name = index.canonical_name(name)
    facts = index.facts(name, size)
    spec = ProblemSpec(
        name=name,
        loader="cutest",
        suite="cutest",
        params=facts.get("params", {}),
        problem_class=facts["class"],
        n=facts["n"],
        m=facts["m"],
        note=_DIFFERS if facts.get("differs") else "",
    )
    if not params:
        return spec
    given = checked_parameters(name, params, declared_parameters(read_source(name)))
    return replace(spec, params={**spec.params, **given}, problem_class="", n=None, m=None)


def parameter_names(name: str, backend: str = "embedded") -> list[str]:
    if backend == "pycutest":
        return list(sif.sif_parameters(read_text(sif.locate(name))))
    return list(declared_parameters(read_source(index.canonical_name(name))))


def load(spec: ProblemSpec) -> "Problem":
    from pasabench.problems.cutest import embedded

    return embedded.load(spec)


def _check_choices(size: str, backend: str) -> None:
    if size not in SIZES:
        raise unknown("size", size, SIZES)
    if backend not in BACKENDS:
        raise unknown("back end", backend, BACKENDS)
