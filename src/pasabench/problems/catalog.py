"""From a user's selectors to the specs of problems."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from pasabench.errors import InputError, unknown
from pasabench.problems.cutest.sif import LOADERS
from pasabench.problems.problem import Problem
from pasabench.problems.scripts import script_spec, split_address
from pasabench.problems.sources import FILE_TYPES, Sources, is_path
from pasabench.problems.spec import ProblemSpec
from pasabench.record import BACKENDS, CLASSES, SIZES, Scalar, format_params
from pasabench.sizes import SizeRange

DEFAULT_SUITE = "cutest"


class NothingInRange(InputError):
    """The size range leaves no problem, though it may with other parameters."""


@dataclass(frozen=True)
class Selection:
    """The selectors of `pasabench run`. Those of different kinds narrow each other."""

    suites: Sequence[str] = ()
    problems: Sequence[str] = ()
    """Names, name patterns, files, folders, and `file.py:function`."""
    classes: Sequence[str] = ()
    size: str = "small"
    params: Mapping[str, Scalar] = field(default_factory=dict)
    data: str | os.PathLike[str] | None = None
    backend: str | None = None
    """None stands for each suite's own."""
    sizes: SizeRange = field(default_factory=SizeRange)

    def __post_init__(self) -> None:
        choices: list[tuple[str, str, Sequence[str]]] = [("size", self.size, SIZES)]
        choices += [] if self.backend is None else [("back end", self.backend, BACKENDS)]
        for what, value, known in choices + [("class", name, CLASSES) for name in self.classes]:
            if value not in known:
                raise unknown(what, str(value), known)
        if not all(selector.strip() for selector in (*self.suites, *self.problems)):
            raise InputError("a problem or suite is named by empty text. Give a name or a path.")


def select(selection: Selection) -> list[ProblemSpec]:
    """At least one spec, each with its own suite, name and parameters.

    A fault in a file that the user named raises `InputError`. A faulty file in a suite or a
    folder stays in the list, and raises when it is loaded.
    """
    named = {_file_of(selector) for selector in selection.problems}
    specs = [
        _described(spec, Path(spec.path) in named) if _needs_reading(spec, selection) else spec
        for spec in _gather(selection)
    ]
    return _distinct(_of_sizes(_of_classes(specs, selection.classes), selection.sizes))


def load(
    source: str | os.PathLike[str],
    params: Mapping[str, Scalar] | None = None,
    *,
    size: str = "small",
    suite: str | None = None,
    data: str | os.PathLike[str] | None = None,
    backend: str | None = None,
) -> Problem:
    """The problem with this name, or in this file.

    A name is looked up in `suite`, or else in CUTEst first and then in the other suites, whose
    files are in the folder `data`. `params` sets parameters such as `{"N": 5000}`.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"the problem is {source!r}. Give a problem's name or a file's path.")
    if not isinstance(params, Mapping | None):
        raise InputError(f'params is {params!r}. Give a dict, such as {{"N": 5000}}.')
    selector = source if isinstance(source, str) else os.path.abspath(source)
    suites = [os.fspath(suite)] if suite else []
    specs = _gather(Selection(suites, [selector], (), size, params or {}, data, backend))
    if len(specs) > 1:
        first = ", ".join(spec.name for spec in specs[:3])
        raise InputError(f"{source}: stands for {len(specs)} problems ({first}, ...). Name one.")
    return specs[0].load()


def _gather(selection: Selection) -> list[ProblemSpec]:
    """Names narrow the given suites, and paths add to them."""
    sources = Sources(selection.size, selection.backend, selection.data)
    names = [selector for selector in selection.problems if not is_path(selector)]
    suites = selection.suites if selection.suites or selection.problems else [DEFAULT_SUITE]
    specs = _within_suites(sources, suites, names) if suites else []
    for selector in selection.problems:
        if address := split_address(selector):
            specs.append(script_spec(*address))
        elif is_path(selector):
            specs += sources.at(Path(os.path.expanduser(selector)))
        elif not suites:
            specs += sources.named(selector, Path())
    if selection.classes:
        # Only building a suite's entry with its own parameters tells its class.
        specs = [s if s.problem_class or s.path else _described(s, False) for s in specs]
    specs = _of_classes(specs, selection.classes)
    return sources.with_params(specs, selection.params)


def _file_of(selector: str) -> Path:
    address = split_address(selector)
    return (address[0] if address else Path(os.path.expanduser(selector))).absolute()


def _within_suites(sources: Sources, suites: Sequence[str], names: list[str]) -> list[ProblemSpec]:
    candidates = [candidate for suite in suites for candidate in sources.suite(suite)]
    specs = [each.spec() for each in candidates if not names or any(map(each.matches, names))]
    for name in names:
        if any(candidate.matches(name) for candidate in candidates):
            continue
        found = sources.in_cutest(name) if DEFAULT_SUITE in map(str.lower, suites) else []
        specs += found or sources.unlisted(name, Path(), (each.name for each in candidates))
    return specs


def _needs_reading(spec: ProblemSpec, selection: Selection) -> bool:
    """A function or Fortran may hang or crash, so it is loaded here only to be selected."""
    if selection.sizes and None in (spec.n, spec.m):
        return True
    is_own_sif = spec.loader == LOADERS["sif"] and not spec.suite
    is_harmless = is_own_sif or spec.loader in FILE_TYPES.values()
    is_wanted = is_harmless or bool(spec.path and selection.classes)
    return is_wanted and not spec.problem_class


def _described(spec: ProblemSpec, must_load: bool) -> ProblemSpec:
    """With the class and the sizes of a user's problem, which only loading it tells."""
    try:
        problem = spec.load()
    except (InputError, MemoryError) as error:
        if must_load and isinstance(error, InputError):
            raise
        return replace(spec, note=str(error))
    return replace(
        spec, problem_class=problem.problem_class, n=problem.n, m=problem.m, convex=problem.convex
    )


def _of_classes(specs: list[ProblemSpec], classes: Sequence[str]) -> list[ProblemSpec]:
    """A problem of unknown class stays: it is not read yet, or has a fault to report."""
    kept = [spec for spec in specs if not classes or spec.problem_class in (*classes, "")]
    if not kept:
        present = [name for name in CLASSES if any(s.problem_class == name for s in specs)]
        raise InputError(
            f"no selected problem is of class {' or '.join(classes)}."
            f" Choose from their classes: {', '.join(present)}."
        )
    return kept


def _of_sizes(specs: list[ProblemSpec], sizes: SizeRange) -> list[ProblemSpec]:
    """A problem of unknown size stays: it has a fault to report."""
    kept = [spec for spec in specs if sizes.admits(spec.n, spec.m)]
    if not kept:
        n, m = [spec.n or 0 for spec in specs], [spec.m or 0 for spec in specs]
        raise NothingInRange(
            f"no selected problem is within {sizes}. They have n from {min(n)} to {max(n)} and m"
            f" from {min(m)} to {max(m)}. Widen the range, or change --size or --param."
        )
    return kept


def _distinct(specs: list[ProblemSpec]) -> list[ProblemSpec]:
    """Drops a problem that is selected twice, and renames a different one of the same name."""
    kept: dict[tuple[str, str, str], ProblemSpec] = {}
    for spec in specs:
        for name in _possible_names(spec):
            holder = kept.setdefault((spec.suite, name, format_params(spec.params)), spec)
            if holder is spec or _content(holder) == _content(spec):
                break
    return [replace(spec, name=name) for (_, name, _), spec in kept.items()]


def _content(spec: ProblemSpec) -> tuple[object, ...]:
    return (spec.digest or spec.path, spec.details)


def _possible_names(spec: ProblemSpec) -> Iterator[str]:
    yield spec.name
    qualified = f"{Path(spec.path).absolute().parent.name}/{spec.name}"
    yield qualified
    yield from (f"{qualified}~{number}" for number in count(2))
