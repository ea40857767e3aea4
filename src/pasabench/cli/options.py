"""The options that several commands share, and the types that validate their values."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pasabench.errors import suggest
from pasabench.harness.store.settings import DEFAULT_MEMORY_LIMIT, DEFAULT_TOL, Settings
from pasabench.record import BACKENDS, CLASSES, CRITERIA, SIZES, Scalar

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


def by_name(
    ctx: click.Context, param: click.Parameter, pairs: Sequence[tuple[str, str]]
) -> dict[str, Scalar]:
    """Assignments as a table, with numbers as numbers."""
    table: dict[str, Scalar] = {}
    for name, text in pairs:
        if table.setdefault(name, _as_number(text)) != _as_number(text):
            raise click.BadParameter(f"{name} is given two values. Keep one.", ctx, param)
    return table


def _as_number(text: str) -> Scalar:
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
        callback=by_name,
        help="A problem parameter, such as N=5000. Repeats.",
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
        default="embedded",
        help="What evaluates CUTEst problems.  [default: embedded]",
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
        help="cutest, maros-meszaros, netlib, hamiltonian, or a TOML file. Repeats.",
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
    size_options,
    instance_options,
)

limit_options = _together(
    click.option(
        "--tol",
        type=Positive(),
        default=DEFAULT_TOL,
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
        help="Per run.  [default: 5 for small CUTEst and hamiltonian problems, else 60]",
    ),
    click.option(
        "--memory-limit",
        type=Megabytes(),
        default=DEFAULT_MEMORY_LIMIT,
        help=f"Per worker, such as 500MB or 2GB.  [default: {DEFAULT_MEMORY_LIMIT}MB]",
    ),
)


def chosen_settings(chosen: dict[str, Any]) -> Settings:
    names = ("tol", "criterion", "time_limit", "memory_limit", "size", "backend")
    return Settings(**{name: chosen[name] for name in names})


def chosen_problems(chosen: dict[str, Any]) -> "list[ProblemSpec]":
    from pasabench.problems.catalog import Selection, select

    selection = Selection(
        suites=chosen.get("suite", ()),
        problems=chosen["problem"],
        classes=chosen.get("classes", ()),
        size=chosen["size"],
        params=chosen["param"],
        data=chosen["data"],
        backend=chosen["backend"],
    )
    return select(selection)
