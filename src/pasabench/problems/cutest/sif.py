"""The specs of SIF files, in the collection or a user's own, for our decoder or for pycutest."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pasabench.errors import InputError
from pasabench.problems.cutest import collection, index
from pasabench.problems.cutest.source import checked_parameters, declared_parameters, read_source
from pasabench.problems.files import file_type, problem_name
from pasabench.problems.formats.content import checksum, read_content
from pasabench.problems.formats.sif import header
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar
from pasabench.text import decode

LOADERS = {"sif": "cutest.decoded", "pycutest": "cutest.fortran"}

_BEYOND_QPS = re.compile(
    r"^(GROUPS|VARIABLES|CONSTRAINTS|CONSTANTS|START POINT|ELEMENT|GROUP |FREE FORMAT|HESSIAN"
    r"| [IR]E \S| DO \S|[^*\n]*'(DEFAULT|SCALE)')",
    re.MULTILINE,
)
_MISSING = "the file is missing"


def is_sif_model(path: Path, backend: str | None) -> bool:
    """Whether a decoder reads it. A .SIF file with nothing but QPS in it is a QPS file."""
    if file_type(path) != ".sif" or backend in LOADERS:
        return file_type(path) == ".sif"
    try:
        content = read_content(path)
        return bool(index.pinned_as(checksum(content)) or _BEYOND_QPS.search(_text(content, path)))
    except InputError:
        return False


def file_spec(path: Path, size: str, backend: str | None) -> ProblemSpec:
    """A user's file keeps its own defaults."""
    name = problem_name(path)
    if collection.is_installed(path.absolute()):
        suite = index.EMBEDDED if backend == "pycutest" else index.FULL
        return replace(listed_spec(name, path, size, backend), suite=suite)
    spec = _bare_spec(name, path, backend)
    if pinned := index.pinned_as(spec.digest):
        return _with_pinned_facts(spec, pinned, "small")
    return _with_declared_class(spec)


def listed_spec(name: str, path: Path, size: str, backend: str | None) -> ProblemSpec:
    """A problem that is also embedded gets the same size, whatever its file's default."""
    spec, entry = _bare_spec(name, path, backend), index.entry(name, index.FULL)
    if _is_missing(spec):
        return replace(_with_pinned_facts(spec, name, size), note=_MISSING)
    if spec.digest == entry.get("checksum"):
        return _with_pinned_facts(spec, name, size)
    if not spec.digest or index.known_name(name) != name:
        return _with_declared_class(spec)
    defaults, facts = header.defaults(read_sif(spec)), index.facts(name, size)
    small = declared_parameters(read_source(name)) if defaults else {}
    params = {key: value for key, value in small.items() if defaults.get(key, value) != value}
    params |= {key: value for key, value in facts.get("params", {}).items() if key in defaults}
    if backend == "pycutest" and not facts.get("differs"):
        return _with_facts(spec, facts | {"params": params})
    return _with_declared_class(replace(spec, params=params))


def _is_missing(spec: ProblemSpec) -> bool:
    """Whether it is a file of the suite that is yet to be fetched."""
    is_pinned = bool(index.entry(spec.name, index.FULL))
    return is_pinned and not spec.digest and not os.path.exists(spec.path)


def _bare_spec(name: str, path: Path, backend: str | None) -> ProblemSpec:
    try:
        digest = checksum(read_content(path))
    except InputError:
        digest = ""  # Loading reports the fault.
    loader = LOADERS["pycutest" if backend == "pycutest" else "sif"]
    return ProblemSpec(name=name, loader=loader, path=str(path.absolute()), digest=digest)


def _with_pinned_facts(spec: ProblemSpec, name: str, size: str) -> ProblemSpec:
    entry = index.entry(name, index.FULL)
    is_refused = "refused" in entry and spec.loader == LOADERS["sif"]
    note = "its Fortran needs --backend pycutest" if is_refused else entry.get("note", "")
    return replace(_with_facts(spec, index.facts(name, size, index.FULL)), note=note)


def _with_facts(spec: ProblemSpec, facts: Mapping[str, Any]) -> ProblemSpec:
    params = facts.get("params", {})
    return replace(spec, params=params, problem_class=facts["class"], n=facts["n"], m=facts["m"])


def _with_declared_class(spec: ProblemSpec) -> ProblemSpec:
    """Fortran is too slow to build for a selection, which so trusts the classification string."""
    is_declared = spec.loader == LOADERS["pycutest"] and spec.digest
    declared = declared_class(header.classification(read_sif(spec))) if is_declared else ""
    return replace(spec, problem_class=declared, n=None, m=None)


def declared_class(classification: str) -> str:
    if not classification:
        return ""
    objective, constraints = classification[0], classification[1]
    if constraints in "NL":
        return {"N": "lp", "C": "lp", "L": "lp", "Q": "qp"}.get(objective, "polyhedral")
    return {"U": "unconstrained", "X": "bound", "B": "bound"}.get(constraints, "nonlinear")


def read_sif(spec: ProblemSpec) -> str:
    return _text(verified_content(spec), spec.path)


def verified_content(spec: ProblemSpec) -> bytes:
    if _is_missing(spec):
        raise InputError(
            f"{spec.path}: {_MISSING}. Run `pasabench fetch {index.FULL}`, let --data name a folder"
            f" with a folder {index.FULL} in it, or set MASTSIF."
        )
    content = read_content(Path(spec.path))
    if checksum(content) != spec.digest:
        raise InputError(f"{spec.path}: the file changed after it was selected. Run again.")
    return content


def _text(content: bytes, source: object) -> str:
    """Text copied from a web page has no-break spaces."""
    return decode(content, source, warn=False).replace("\xa0", " ")


def _defaults(spec: ProblemSpec) -> dict[str, header.Number]:
    if _is_missing(spec):
        return index.entry(spec.name, index.FULL).get("defaults", {})
    return header.defaults(read_sif(spec)) if spec.digest else {}


def numbers(spec: ProblemSpec) -> dict[str, header.Number]:
    return {name: float(value) for name, value in spec.params.items()}


def parameters(spec: ProblemSpec) -> list[str]:
    return list(_defaults(spec))


def with_params(spec: ProblemSpec, params: Mapping[str, Scalar]) -> ProblemSpec:
    given = checked_parameters(spec.name, params, _defaults(spec))
    return _with_declared_class(replace(spec, params={**spec.params, **given}))
