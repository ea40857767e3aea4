"""Problems that a user's Python function returns, named as `file.py` or `file.py:function`."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pasabench.errors import InputError, suggest
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar
from pasabench.usercode import code_digest, describe_failure, file_digest, import_file

_DEFAULT_FUNCTION = "problem"


def split_address(selector: str) -> tuple[Path, str] | None:
    """The file and the function, if the selector names a Python file."""
    file, _, function = selector.rpartition(":")
    if not file.lower().endswith(".py"):
        file, function = selector, _DEFAULT_FUNCTION
    return (Path(os.path.expanduser(file)), function) if file.lower().endswith(".py") else None


def script_spec(path: Path, function: str) -> ProblemSpec:
    """Runs none of the file's code."""
    return ProblemSpec(
        name=path.stem if function == _DEFAULT_FUNCTION else function,
        loader="scripts",
        path=str(path.absolute()),
        digest=code_digest(path),
        details={"function": function},
    )


def parameters(spec: ProblemSpec) -> list[str]:
    """The arguments that the function takes by name."""
    arguments = inspect.signature(_function(spec)).parameters.values()
    return [
        each.name
        for each in arguments
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    ]


def with_params(spec: ProblemSpec, params: Mapping[str, Scalar]) -> ProblemSpec:
    return replace(spec, params={**spec.params, **params})


def load(spec: ProblemSpec) -> Problem:
    path, function = Path(spec.path), _function(spec)
    if file_digest(path) != spec.digest.partition("+")[0]:
        raise InputError(f"{path}: the file changed after it was selected. Run again.")
    try:
        problem = function(**spec.params)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{describe_failure(error, path)}. Fix the function, or set its arguments with --param."
        ) from error
    if not isinstance(problem, Problem):
        raise InputError(
            f"{path}: {spec.details['function']}() returned {type(problem).__name__}."
            " Return a problem from pasabench.make_problem or pasabench.load."
        )
    return replace(problem, name=spec.name, params=dict(spec.params))


def _function(spec: ProblemSpec) -> Callable[..., Any]:
    path, name = Path(spec.path), str(spec.details["function"])
    module = import_file(path)
    function = getattr(module, name, None)
    if not callable(function):
        defined = inspect.getmembers(module, inspect.isfunction)
        own = [key for key, value in defined if value.__module__ == module.__name__]
        sentences = (
            f'{path}: defines no function "{name}".',
            suggest(name, own),
            f"Name one that returns a problem as {path.name}:FUNCTION.",
        )
        raise InputError(" ".join(filter(None, sentences)))
    return function
