"""The embedded back end: S2MPJ's problems, compiled and cached."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pasabench.errors import InputError
from pasabench.limits import PROBLEM_SIZE
from pasabench.problems.compiled import loading
from pasabench.problems.compiled.cache import cached
from pasabench.problems.compiled.loading import compiled_problem
from pasabench.problems.compiled.program import Program
from pasabench.problems.cutest.source import (
    Number,
    checked_parameters,
    declared_parameters,
    read_source,
)
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar, format_params


def load(spec: ProblemSpec) -> Problem:
    source = read_source(spec.name)
    defaults = declared_parameters(source)
    params = defaults | checked_parameters(spec.name, spec.params, defaults)
    path = entry_path(spec.name, source, params)
    program = cached(path, lambda: build_program(spec.name, source, params))
    marks: dict[str, Scalar] = {"differs_from_fortran": True} if spec.note else {}
    if "steps" in program:
        return compiled_problem(spec, program, marks)
    from pasabench.problems.cutest.interpreted import InterpretedEvaluator, construct_original

    evaluator = InterpretedEvaluator(construct_original(source, list(params.values())))
    return compiled_problem(spec, program, marks | {"interpreted": True}, evaluator)


def entry_path(name: str, source: str, params: Mapping[str, Number]) -> Path:
    return loading.entry_path("cutest", name, f"{dict(params)} {source}")


def build_program(name: str, source: str, params: Mapping[str, Number]) -> Program:
    """A program without steps stands for a problem that must be interpreted."""
    # Imported here, so that loading from the cache does without the compiler.
    from pasabench.problems.compiled.compiler import compile_structure
    from pasabench.problems.cutest.structure import build_structure

    place = f"{name} with {format_params(params)}"
    remedy = f"The defaults are {format_params(declared_parameters(source))}."
    try:
        structure = build_structure(source, list(params.values()), place)
    except InputError:
        raise
    except (ArithmeticError, LookupError, NameError, TypeError, ValueError) as error:
        raise InputError(
            f"{place} cannot be built ({type(error).__name__}: {error}). Choose other values."
            f" {remedy}"
        ) from error
    if len(structure.x0) == 0:
        raise InputError(f"{place} has no variables. Choose a larger size. {remedy}")
    PROBLEM_SIZE.require(max(len(structure.x0), len(structure.con_lower)), place)
    if not np.isfinite(np.concatenate([structure.x0, structure.linear.data])).all():
        raise InputError(f"{place} has data that are not finite. Choose other values. {remedy}")
    return compile_structure(structure)
