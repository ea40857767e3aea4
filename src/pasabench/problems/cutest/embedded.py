"""The embedded back end: S2MPJ's problems, compiled and cached."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pasabench import __version__
from pasabench.errors import InputError
from pasabench.paths import cache_folder
from pasabench.problems.compiled.cache import cached
from pasabench.problems.compiled.evaluator import CompiledEvaluator
from pasabench.problems.compiled.program import Program
from pasabench.problems.cutest.source import (
    Number,
    checked_parameters,
    declared_parameters,
    read_source,
)
from pasabench.problems.evaluator import Evaluator
from pasabench.problems.problem import ObjectiveType, Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar, format_params

FORMAT = 2
"""Raise this with every change to what the compiler writes or to how it is read."""


def load(spec: ProblemSpec) -> Problem:
    source = read_source(spec.name)
    defaults = declared_parameters(source)
    params = defaults | checked_parameters(spec.name, spec.params, defaults)
    path = entry_path(spec.name, source, params)
    program = cached(path, lambda: build_program(spec.name, source, params))
    marks: dict[str, Scalar] = {"differs_from_fortran": True} if spec.note else {}
    evaluator: Evaluator
    if "steps" in program:
        evaluator = CompiledEvaluator(program)
    else:
        from pasabench.problems.cutest.interpreted import InterpretedEvaluator, construct_original

        evaluator = InterpretedEvaluator(construct_original(source, list(params.values())))
        marks["interpreted"] = True
    return Problem(
        name=spec.name,
        evaluator=evaluator,
        x0=program["x0"],
        lower=program["lower"],
        upper=program["upper"],
        con_lower=program["con_lower"],
        con_upper=program["con_upper"],
        linear_rows=program["linear_rows"],
        objective_type=_objective_type(program["objective_degree"][0]),
        params=spec.params,
        convex=spec.convex,
        optimum=spec.optimum,
        marks=marks,
    )


def _objective_type(degree: float) -> ObjectiveType:
    return "linear" if degree <= 1 else "quadratic" if degree == 2 else "general"


def entry_path(name: str, source: str, params: Mapping[str, Number]) -> Path:
    identity = f"{__version__} {FORMAT} {dict(params)} {source}"
    key = hashlib.sha256(identity.encode()).hexdigest()[:16]
    return cache_folder() / "cutest" / f"{name}-{key}.arrays"


def build_program(name: str, source: str, params: Mapping[str, Number]) -> Program:
    """A program without steps stands for a problem that must be interpreted."""
    # Imported here, so that loading from the cache does without the compiler.
    from pasabench.problems.compiled.compiler import compile_structure
    from pasabench.problems.cutest.structure import build_structure

    place = f"{name} with {format_params(params)}"
    remedy = f"The defaults are {format_params(declared_parameters(source))}."
    try:
        structure = build_structure(source, list(params.values()))
    except (ArithmeticError, LookupError, NameError, TypeError, ValueError) as error:
        raise InputError(
            f"{place} cannot be built ({type(error).__name__}: {error}). Choose other values."
            f" {remedy}"
        ) from error
    if len(structure.x0) == 0:
        raise InputError(f"{place} has no variables. Choose a larger size. {remedy}")
    if not np.isfinite(np.concatenate([structure.x0, structure.linear.data])).all():
        raise InputError(f"{place} has data that are not finite. Choose other values. {remedy}")
    return compile_structure(structure)
