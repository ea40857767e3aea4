"""From the selectors of a command to the specs of problems, once per value of a parameter."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from pasabench.cli.options import listed_numbers
from pasabench.errors import InputError, unknown
from pasabench.limits import Limit
from pasabench.problems import inline
from pasabench.problems.catalog import NothingInRange, Selection, select
from pasabench.problems.cutest.description import of_kinds
from pasabench.problems.scripts import split_address
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar, format_params
from pasabench.sizes import SizeRange
from pasabench.usercode import import_file

COMBINATIONS = Limit("PASABENCH_MAX_COMBINATIONS", 1000, "combinations of values")


def combinations(values: Mapping[str, Sequence[Scalar]], flag: str) -> list[dict[str, Scalar]]:
    COMBINATIONS.require(math.prod(map(len, values.values())), flag)
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]


def chosen_problems(
    chosen: Mapping[str, Any], in_memory: Sequence[tuple[str, inline.Inline]] = ()
) -> list[ProblemSpec]:
    selection = Selection(
        suites=chosen.get("suite", ()),
        problems=chosen["problem"],
        classes=chosen.get("classes", ()),
        size=chosen["size"],
        data=chosen["data"],
        backend=chosen["backend"],
        sizes=SizeRange.of(chosen),
    )
    values = {name: _values(name, given, selection) for name, given in chosen["param"].items()}
    specs: dict[tuple[str, str, str], ProblemSpec] = {}
    emptiness = InputError("no selected problem is of that class and size. Widen the selection.")
    for params in combinations(values, "--param"):
        found = _from_memory(in_memory, replace(selection, params=params))
        try:
            found += _from_catalog(in_memory, replace(selection, params=params))
        except NothingInRange as error:
            emptiness = error
        for spec in found:
            place = (spec.suite, spec.name, format_params(spec.params))
            if specs.setdefault(place, spec).digest != spec.digest:
                raise InputError(
                    f'two different problems are named "{spec.name}". Give each a name of its own.'
                )
    if not specs:
        raise emptiness
    kinds = chosen.get("objective", ()), chosen.get("constraints", ())
    return of_kinds(list(specs.values()), *kinds)


def _values(name: str, given: Scalar | tuple[Scalar, ...], selection: Selection) -> list[Scalar]:
    """`N=10,20` is two values, unless a user's function may want that text."""
    texts = given if isinstance(given, tuple) else (given,)
    if any(isinstance(text, str) for text in texts) and not _may_take_text(name, selection):
        texts = tuple(value for text in texts for value in listed_numbers(text) or (text,))
    return list(dict.fromkeys(texts))


def _may_take_text(name: str, selection: Selection) -> bool:
    for path, function in filter(None, map(split_address, selection.problems)):
        made = getattr(import_file(path), function, None)
        for key, argument in inspect.signature(made).parameters.items() if callable(made) else ():
            is_number = isinstance(argument.default, int | float)
            is_number |= argument.annotation in (int, float, "int", "float")
            if key.casefold() == name.casefold() and not is_number:
                return True
    return False


def _from_memory(
    in_memory: Sequence[tuple[str, inline.Inline]], selection: Selection
) -> list[ProblemSpec]:
    specs = [inline.inline_spec(name, given, selection.params) for name, given in in_memory]
    if selection.classes or selection.sizes:
        specs = [spec if spec.problem_class else spec.described(spec.load()) for spec in specs]
    return [
        spec
        for spec in specs
        if spec.problem_class in (selection.classes or [spec.problem_class])
        and selection.sizes.admits(spec.n, spec.m)
    ]


def _from_catalog(
    in_memory: Sequence[tuple[str, inline.Inline]], selection: Selection
) -> list[ProblemSpec]:
    taken = {name for _, given in in_memory for name in inline.parameters(given)}
    others = {name: value for name, value in selection.params.items() if name not in taken}
    if in_memory and not (selection.suites or selection.problems):
        for name in others:
            raise unknown("parameter", name, taken, "" if taken else "Leave it out.")
        return []
    try:
        return select(selection)
    except InputError as error:
        # A parameter may be meant for the functions in memory alone.
        if not any(str(error).startswith(f'"{name}" is no parameter') for name in taken):
            raise
        return select(replace(selection, params=others))
