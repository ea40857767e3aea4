"""The suite `hamiltonian` and users' graph6 files: their specs, and the loader of those specs."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path

from pasabench.errors import InputError
from pasabench.paths import shipped
from pasabench.problems.files import problem_name
from pasabench.problems.formats.content import checksum, read_content
from pasabench.problems.formats.graph6 import decode_graph, read_codes
from pasabench.problems.hamiltonian.formulation import FEWEST_NODES, cycle_problem
from pasabench.problems.hamiltonian.sums import needed_sums
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar
from pasabench.text import decode

__all__ = ["file_specs", "load", "parameters", "specs", "with_params"]

_FILES = {
    "small": ("cubic10", "cubic12", "cubic14"),
    "standard": ("cubic24", "cubic30", "cubic38", "quartic30"),
}
_STARTS = {"small": 1, "standard": 20}
_DEFAULTS: dict[str, Scalar] = {"SEED": 0, "SPREAD": 0.1}
_LARGEST_SPREAD = 1000
_NO_ROOM = f"the graph has no edges, or fewer than {FEWEST_NODES} nodes"


def specs(size: str = "small", backend: str = "embedded") -> list[ProblemSpec]:
    """Many graphs with one start each, or at standard size four graphs with many starts."""
    found = []
    for stem in _FILES[size]:
        codes = _codes_in(shipped("problems") / "hamiltonian" / f"{stem}.g6")
        runs = [(code, start) for code in codes for start in range(_STARTS[size])]
        for number, (code, start) in enumerate(runs, start=1):
            found.append(_spec(f"{stem.upper()}-{number}", code, start))
    return [replace(spec, suite="hamiltonian") for spec in found]


def file_specs(path: Path) -> list[ProblemSpec]:
    """One problem per graph. A faulty file is one spec, which reports the fault when loaded."""
    name, place = problem_name(path), str(path.absolute())
    try:
        codes = _codes_in(path)
    except InputError as error:
        fault = {"fault": str(error)}
        return [ProblemSpec(name=name, loader="hamiltonian", path=place, details=fault)]
    names = [f"{name}-{k + 1}" for k in range(len(codes))] if len(codes) > 1 else [name]
    return [replace(_spec(own, code), path=place) for own, code in zip(names, codes, strict=True)]


def parameters(spec: ProblemSpec) -> list[str]:
    return list(_DEFAULTS)


def with_params(spec: ProblemSpec, params: Mapping[str, Scalar]) -> ProblemSpec:
    values = {**_DEFAULTS, **params}
    seed, spread = values["SEED"], values["SPREAD"]
    if not isinstance(seed, Integral):
        raise InputError(f"{spec.name}: SEED is {seed!r}. Give a whole number.")
    if isinstance(spread, str) or not 0 <= spread <= _LARGEST_SPREAD:
        raise InputError(
            f"{spec.name}: SPREAD is {spread!r}. Give a number from 0 to {_LARGEST_SPREAD}."
        )
    return replace(spec, params={**spec.params, **params})


def load(spec: ProblemSpec) -> Problem:
    if "fault" in spec.details:
        raise InputError(str(spec.details["fault"]))
    if spec.note:
        raise InputError(f"{spec.name}: {spec.note}. Leave it out of {spec.path}.")
    code, values = str(spec.details["graph6"]), {**_DEFAULTS, **spec.params}
    seed = f"{values['SEED']} {spec.details['start']} {code}"
    problem = cycle_problem(spec.name, decode_graph(code), seed, float(values["SPREAD"]))
    return replace(problem, params=spec.params)


def _codes_in(path: Path) -> list[str]:
    return read_codes(decode(read_content(path), path, warn=False), path)


def _spec(name: str, code: str, start: int = 0) -> ProblemSpec:
    graph = decode_graph(code)
    has_room = graph.nodes >= FEWEST_NODES and len(graph.tails) > 0
    return ProblemSpec(
        name=name,
        loader="hamiltonian",
        digest=checksum(code.encode()),
        details={"graph6": code, "start": start},
        problem_class="polyhedral",
        n=len(graph.tails),
        m=len(needed_sums(graph)),
        note="" if has_room else _NO_ROOM,
    )
