"""Run S2MPJ's element and group functions on symbols, down every branch."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from pasabench.problems.compiled.interpreter import Operation
from pasabench.problems.compiled.structure import Function, Traced
from pasabench.problems.compiled.symbolic import Graph, Symbol, Untraceable

_MOST_NESTED_BRANCHES = 12
_IMPORT = re.compile(r"^( +)(import|from) .*", re.MULTILINE)


class _Undecided(Exception):
    def __init__(self, condition: int) -> None:
        self.condition = condition


def set_entry(values: Any, index: int, value: Any) -> Any:
    """Set an entry, filling any gap before it with None."""
    gap = index - len(values)
    if gap < 0:
        values[index] = value
        return values
    if type(values) is not list:
        values = values.ravel().tolist()
    if gap:
        values.extend([None] * gap)
    values.append(value)
    return values


class Methods:
    """A problem's functions, with NumPy replaced by operations on symbols."""

    def __init__(self, source: str) -> None:
        self._decisions: dict[int, bool] = {}
        self._zero = Graph().constant(0)
        library = self._library()
        namespace: dict[str, Any] = {
            "np": library,
            "special": library,
            "arrset": set_entry,
            "to_scalar": self._lift,
        }
        exec("class Methods:\n    pass\n" + _IMPORT.sub(r"\1pass", source), namespace)
        self._methods = namespace["Methods"]()
        for name in ("e_globs", "g_globs"):
            # These set constants, then return an undefined name, which S2MPJ ignores too.
            with suppress(NameError):
                getattr(self._methods, name, id)(self._methods)

    def _library(self) -> SimpleNamespace:
        functions = {
            operation.name.lower(): partial(self._apply, operation) for operation in Operation
        }
        return SimpleNamespace(
            **functions,
            abs=functions["absolute"],
            mod=lambda a, b: a % b,
            zeros=lambda shape: np.full(shape, np.float64(0), object),
            array=lambda values: list(values),
            arange=range,
        )

    def _lift(self, value: Any) -> Symbol:
        return self._zero.lift(value)

    def _apply(self, operation: Operation, first: Any, *others: Any) -> Symbol | np.float64:
        result = self._lift(first).apply(operation, *others)
        is_number = result.degree == 0 and isinstance(result.coefficient, np.float64)
        return np.float64(float(result)) if is_number else result

    def _is_negative(self, condition: int) -> bool:
        if condition not in self._decisions:
            raise _Undecided(condition)
        return self._decisions[condition]

    def element(self, name: str) -> Function:
        return partial(self._trace, name, lambda variables: np.array([variables], object).T)

    def group(self, name: str) -> Function:
        return partial(self._trace, name, lambda variables: variables[0])

    def _trace(
        self,
        name: str,
        as_argument: Callable[[list[Symbol]], Any],
        graph: Graph,
        variables: list[Symbol],
        parameters: list[Symbol],
    ) -> Traced:
        graph.is_negative = self._is_negative
        self._zero, self._decisions = graph.constant(0), {}
        self._methods.elpar = self._methods.grpar = [parameters]
        call = partial(getattr(self._methods, name), self._methods, 3, as_argument(variables), 0)
        outputs = self._merge_branches(call)
        if outputs is None:
            raise Untraceable(f"no branch of {name} returns a value")
        (value, *rest), k = outputs, len(variables)
        lower = {(i, j): rest[k + i * k + j] for i in range(k) for j in range(i + 1)}
        return Traced(value, dict(enumerate(rest[:k])), lower)

    def _merge_branches(self, call: Callable[[], Any]) -> list[Symbol] | None:
        """Call with each answer to the first open comparison. None if the answers contradict."""
        try:
            return [self._lift(entry) for part in call() for entry in np.ravel(part)]
        except UnboundLocalError:
            return None
        except _Undecided as undecided:
            condition = undecided.condition
        if len(self._decisions) >= _MOST_NESTED_BRANCHES:
            raise Untraceable("a loop ends on a test of the variables")
        self._decisions[condition] = True
        negative = self._merge_branches(call)
        self._decisions[condition] = False
        otherwise = self._merge_branches(call)
        del self._decisions[condition]
        if negative is None or otherwise is None:
            return negative or otherwise
        return [a.select(condition, b) for a, b in zip(negative, otherwise, strict=True)]
