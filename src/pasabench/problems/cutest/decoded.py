"""The sif back end: SIF files, decoded by us, compiled and cached."""

import warnings
from pathlib import Path

from pasabench.errors import InputError
from pasabench.problems.compiled.cache import cached
from pasabench.problems.compiled.loading import compiled_problem, entry_path
from pasabench.problems.compiled.program import Program
from pasabench.problems.cutest import index
from pasabench.problems.cutest.sif import (
    numbers,
    parameters,
    read_sif,
    verified_content,
    with_params,
)
from pasabench.problems.formats.sif.limits import OPERATIONS
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar, format_params

__all__ = ["load", "parameters", "with_params"]

DECODER = 2
"""Raise this with every change to what a SIF file decodes to."""


def load(spec: ProblemSpec) -> Problem:
    verified_content(spec)
    program = cached(cache_entry(spec), lambda: _build(spec))
    marks: dict[str, Scalar] = {"backend": "sif", "sif_version": spec.digest}
    marks |= {name: True for name in ("integers_relaxed", "differentiated") if program[name][0]}
    if not index.pinned_as(spec.digest):
        for remark in bytes(program["remarks"]).decode().splitlines():
            warnings.warn(f"{spec.path}:{remark}", stacklevel=2)
    return compiled_problem(spec, program, marks)


def cache_entry(spec: ProblemSpec) -> Path:
    identity = f"{DECODER} {spec.digest} {format_params(spec.params)}"
    return entry_path("sif", spec.digest[:8], identity)


def _build(spec: ProblemSpec) -> Program:
    # Imported here, so that loading from the cache does without the decoder.
    from pasabench.problems.formats.sif.decoder import compile_sif

    refusal = index.entry(index.pinned_as(spec.digest), index.FULL).get("refused")
    if refusal and OPERATIONS.value <= OPERATIONS.default:
        raise InputError(f"{spec.path}:{refusal}")
    return compile_sif(read_sif(spec), spec.path, numbers(spec))
