"""Run an S2MPJ constructor in linear time, and keep its group-partially-separable structure.

The constructors grow NumPy arrays one entry at a time. They are generated text with few forms
of statement, so a few substitutions make them grow lists instead.
"""

import gc
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.problems.compiled.structure import Family, Function, Structure
from pasabench.problems.cutest import loops
from pasabench.problems.cutest.source import Number
from pasabench.problems.cutest.tracing import Methods, set_entry

_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"from s2mpjlib import \*|import numpy as np", "pass"),
        (r"np\.union1d\(nlc,np\.array\(\[ig\]\)\)", "nlc"),
        (r"np\.array\(\[\](,dtype=\w+)?\)", "[]"),
        (r"np\.append\(", "append("),
        *loops.REWRITES,
        (r"np\.fix\(", "("),
        (r"np\.where\(((?:elft[vp]|grftp)\[[^=]+)==('[^']*')\)\[0\]", r"(\1.index(\2),)"),
        (r"np\.where\(gtype==", "np.where(np.array(gtype,object)=="),
        (r"cnames\[self\.congrps\]", "cnames"),
        # Starting multipliers are not used, and each is placed by a linear search.
        (r"np\.where\(self\.congrps==ig_\[[^=\n]*\]\)\[0\]", "0"),
    )
]
_SMALLEST_SCALE = 1e-15


def build_structure(source: str, arguments: Sequence[Number], place: str = "") -> Structure:
    """Raises whatever the constructor does on arguments that it cannot take."""
    constructor, marker, rest = source.partition("\n    @staticmethod")
    built = _construct(constructor, arguments, place)
    methods = Methods(marker + rest)
    n, objective, constraints = built.n, built.objgrps, getattr(built, "congrps", [])
    groups = len(objective) + len(constraints)
    late = np.array(built.late_variables, float).reshape(-1, 3)
    scale = _dense(built.gscale, groups, 1.0)
    linear = sparse.csr_array(getattr(built, "A", (groups, n)))
    linear.resize((groups, n))
    return Structure(
        x0=np.append(built.x0, late[:, 2])[:n],
        lower=np.append(built.xlower, late[:, 0])[:n],
        upper=np.append(built.xupper, late[:, 1])[:n],
        con_lower=_dense(getattr(built, "clower", []), len(constraints), -np.inf),
        con_upper=_dense(getattr(built, "cupper", []), len(constraints), np.inf),
        objective_groups=np.array(objective, np.int32),
        constraint_groups=np.array(constraints, np.int32),
        scale=1 / np.where(abs(scale) > _SMALLEST_SCALE, scale, 1.0),
        constant=_dense(getattr(built, "gconst", []), groups, 0.0),
        linear=linear,
        weights=_weights(built, groups),
        quadratic=sparse.coo_array(getattr(built, "H", (n, n))),
        element_families=_families(methods.element, built.elftype, built.elvar, built.elpar),
        group_families=_families(methods.group, built.grftype, [], built.grpar),
    )


def _construct(constructor: str, arguments: Sequence[Number], place: str) -> Any:
    for pattern, replacement in _REWRITES:
        constructor = pattern.sub(replacement, constructor)
    namespace: dict[str, Any] = {
        "CUTEst_problem": object,
        "np": np,
        "loops": loops.Loops(constructor, arguments, place),
        "append": _append,
        "arrset": set_entry,
        "loaset": _set_nested_entry,
        "s2mpj_ii": _number,
        "s2mpj_nlx": _number_variable,
        "find": lambda *_: 0,
    }
    exec(constructor, namespace)
    problem_class = next(reversed(namespace.values()))
    optional = ("elftype", "elvar", "elpar", "grftype", "grelt", "grelw", "grpar")
    built = SimpleNamespace(late_variables=[], **{name: [] for name in optional})
    with np.errstate(all="ignore"), _collector_paused():
        problem_class.__init__(built, *arguments)
    return built


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A constructor makes a list for each element, which the collector would scan in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _append(values: list[Any], value: Any) -> list[Any]:
    values.append(value[0] if type(value) is list else value)
    return values


def _set_nested_entry(rows: list[Any], i: int, j: int, value: Any) -> list[Any]:
    while len(rows) <= i:
        rows.append([])
    row = rows[i]
    if len(row) == j:
        row.append(value)
    else:
        set_entry(row, j, value)
    return rows


def _number(name: str, numbers: dict[str, int]) -> tuple[int, dict[str, int], bool]:
    count = len(numbers)
    number = numbers.setdefault(name, count)
    return number, numbers, number == count


def _number_variable(
    built: Any, name: str, numbers: dict[str, int], _: int, *defaults: float | None
) -> tuple[int, dict[str, int]]:
    """An element may name a new variable, which gets the default bounds and start."""
    if name not in numbers:
        numbers[name] = len(numbers)
        built.n += 1
        pairs = zip(defaults, (0.0, np.inf, 0.0), strict=True)
        built.late_variables.append([usual if own is None else own for own, usual in pairs])
    return numbers[name], numbers


def _dense(values: Any, size: int, default: float) -> Vector:
    given = np.array(values, float).ravel()[:size]
    dense = np.full(size, default)
    dense[: len(given)] = np.where(np.isnan(given), default, given)
    return dense


def _weights(built: Any, groups: int) -> sparse.csr_array:
    """Groups by elements, with each row in the order of the problem's text."""
    lengths = _dense([len(row) for row in built.grelt], groups, 0)
    indptr = np.append(0, np.cumsum(lengths)).astype(np.int32)
    elements = np.fromiter(chain.from_iterable(built.grelt), np.int32)
    weights = np.fromiter(chain.from_iterable(built.grelw), float)
    return sparse.csr_array((weights, elements, indptr), shape=(groups, len(built.elftype)))


def _families(
    named: Callable[[str], Function],
    functions: list[str | None],
    variables: list[Any],
    parameters: list[Any],
) -> list[Family]:
    members: dict[str, list[int]] = {}
    for index, function in enumerate(functions):
        if function not in (None, "TRIVIAL"):
            members.setdefault(str(function), []).append(index)
    return [
        Family(
            named(function),
            np.array(indices, np.int32),
            _table(variables, indices, np.int32),
            _table(parameters, indices, float),
        )
        for function, indices in members.items()
    ]


def _table(rows: list[Any], indices: list[int], dtype: type) -> np.ndarray:
    chosen: list[Any] = [rows[index] if index < len(rows) else [] for index in indices]
    width = max(map(len, chosen))
    if min(map(len, chosen)) < width:
        chosen = [row + [None] * (width - len(row)) for row in chosen]
    return np.array(chosen, dtype).reshape(len(indices), width)
