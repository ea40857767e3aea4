"""The options that several commands share, and the types that validate their values."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pasabench.errors import suggest
from pasabench.harness.measure.terms import Terms
from pasabench.harness.store.settings import Settings
from pasabench.record import (
    BACKENDS,
    CLASSES,
    CONSTRAINT_KINDS,
    CRITERIA,
    OBJECTIVE_KINDS,
    SIZES,
    Scalar,
)

if TYPE_CHECKING:
    from pasabench.problems.spec import ProblemSpec

F = TypeVar("F", bound=Callable[..., Any])

_LEAST_MEMORY_LIMIT = 128
_MEGABYTES_PER_UNIT = {"": 1, "k": 2**-10, "m": 1, "g": 2**10, "t": 2**20}


class OneOf(click.Choice[str]):
    """A choice in any letter case, whose error gives the nearest names."""

    def __init__(self, choices: Sequence[str]) -> None:
        super().__init__(choices, case_sensitive=False)

    def get_invalid_choice_message(self, value: Any, ctx: click.Context | None) -> str:
        return f'"{value}" is unknown. {suggest(str(value), self.choices)}'


class Positive(click.ParamType):
    name = "number"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        try:
            number = float(value)
        except (ValueError, OverflowError):
            number = math.nan
        if not 0 < number < math.inf:
            self.fail(f'"{value}" is not a positive, finite number.', param, ctx)
        return number


class Megabytes(click.ParamType):
    name = "size"

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        found = re.fullmatch(r"(\d{1,12}(?:\.\d*)?) *(?:([kmgt])i?b?)?", str(value).strip().lower())
        megabytes = float(found[1]) * _MEGABYTES_PER_UNIT[found[2] or ""] if found else 0
        if megabytes < _LEAST_MEMORY_LIMIT:
            remedy = "Write 500MB or 2GB, say; a plain number is megabytes."
            self.fail(f'"{value}" is not {_LEAST_MEMORY_LIMIT} MB or more. {remedy}', param, ctx)
        return round(megabytes)


class Assignment(click.ParamType):
    name = "name=value"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, str]:
        name, _, text = (part.strip() for part in str(value).partition("="))
        if not name or not text:
            self.fail(f'"{value}" is not NAME=VALUE. Write N=100, say.', param, ctx)
        return name, text


def values_by_name(
    ctx: click.Context, param: click.Parameter, pairs: Sequence[tuple[str, str]]
) -> dict[str, Scalar | tuple[Scalar, ...]]:
    """Assignments as a table, with numbers as numbers, and a tuple for several values."""
    table: dict[str, dict[Scalar, None]] = {}
    for name, text in pairs:
        table.setdefault(name, {})[as_number(text)] = None
    return {
        name: tuple(all_) if len(all_) > 1 else next(iter(all_)) for name, all_ in table.items()
    }


def by_name(
    ctx: click.Context, param: click.Parameter, pairs: Sequence[tuple[str, str]]
) -> dict[str, Any]:
    """Likewise, with one value each."""
    table = values_by_name(ctx, param, pairs)
    for name in (name for name, value in table.items() if isinstance(value, tuple)):
        raise click.BadParameter(f"{name} is given two values. Keep one.", ctx, param)
    return table


def listed_numbers(text: Scalar) -> list[Scalar]:
    """The numbers of `10,20,40`; none if it is anything else, such as `1,000`."""
    parts = [part.strip() for part in text.split(",")] if isinstance(text, str) else []
    numbers = list(map(as_number, parts))
    is_grouped = any(re.match(r"0\d", part) for part in parts)
    return [] if is_grouped or any(isinstance(number, str) for number in numbers) else numbers


def as_number(text: str) -> Scalar:
    text = text.strip()
    for kind in (int, float):
        try:
            number = kind(text)
        except ValueError:
            continue
        return text if kind is float and not math.isfinite(number) else number
    return text


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


instance_options = _together(
    click.option(
        "--size",
        type=OneOf(SIZES),
        default="small",
        help="The size of CUTEst and hamiltonian problems.  [default: small]",
    ),
    click.option(
        "--param",
        type=Assignment(),
        multiple=True,
        callback=values_by_name,
        help="A problem parameter, such as N=5000, or several values: N=100,1000. Repeats.",
    ),
    click.option(
        "--data",
        type=click.Path(path_type=Path),
        metavar="DIR",
        help="Holds one folder of files per suite. Also PASABENCH_DATA.",
    ),
    click.option(
        "--backend",
        type=OneOf(BACKENDS),
        help="What evaluates CUTEst problems.  [default: embedded; sif for cutest-full]",
    ),
)

size_options = _together(
    *(
        click.option(
            f"--{end}-{size}",
            type=click.IntRange(min=0),
            metavar="COUNT",
            help=f"Only problems with at {words} so many {things}.",
        )
        for size, things in (("n", "variables"), ("m", "constraints"))
        for end, words in (("min", "least"), ("max", "most"))
    )
)

selector_options = _together(
    click.option(
        "--suite",
        multiple=True,
        metavar="NAME",
        help="Such as cutest or netlib (`list suites` shows all), or a TOML file. Repeats.",
    ),
    click.option(
        "--problem",
        multiple=True,
        metavar="NAME",
        help="A name, a pattern such as 'HS2*', a file or a folder. Repeats.",
    ),
    click.option(
        "--class",
        "classes",
        type=OneOf(CLASSES),
        multiple=True,
        help="Only problems of this class. Repeats.",
    ),
    *(
        click.option(
            f"--{what}",
            type=OneOf(list(kinds)),
            multiple=True,
            help=f"Only CUTEst problems that are classified as having such {thing}. Repeats.",
        )
        for what, thing, kinds in (
            ("objective", "an objective", OBJECTIVE_KINDS),
            ("constraints", "constraints", CONSTRAINT_KINDS),
        )
    ),
    size_options,
    instance_options,
)

limit_options = _together(
    click.option(
        "--tol",
        type=Positive(),
        default=Terms.tol,
        show_default=True,
        help="The tolerance of the check, and the solvers' first one.",
    ),
    click.option(
        "--criterion",
        type=OneOf(CRITERIA),
        default="scaled",
        help="The check; absolute is qpbenchmark's rule for QPs.  [default: scaled]",
    ),
    click.option(
        "--time-limit",
        type=Positive(),
        metavar="SECONDS",
        help="Per run.  [default: 5 for small problems of cutest and hamiltonian, else 60]",
    ),
    click.option(
        "--memory-limit",
        type=Megabytes(),
        default=Terms.memory_limit,
        help=f"Per worker, such as 500MB or 2GB.  [default: {Terms.memory_limit}MB]",
    ),
)


def chosen_settings(chosen: Mapping[str, Any]) -> Settings:
    terms = Terms(chosen["tol"], criterion=chosen["criterion"], memory_limit=chosen["memory_limit"])
    settings = Settings(terms, size=chosen["size"], backend=chosen["backend"])
    return settings.with_time_limit(chosen["time_limit"])


def chosen_problems(chosen: Mapping[str, Any]) -> "list[ProblemSpec]":
    from pasabench.cli import selection

    return selection.chosen_problems(chosen)
