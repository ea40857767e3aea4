"""`pasabench.run`: the command `run`, from Python."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pasabench.cli.config import as_defaults, stated_duration
from pasabench.cli.experiment import carry_out, plan
from pasabench.cli.run import command
from pasabench.errors import InputError
from pasabench.problems.inline import Inline, own_name
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Solver

if TYPE_CHECKING:
    import pandas as pd

_RESERVED_WORDS = {"classes": "class", "class_": "class"}
_PLACE = ["suite", "problem", "params", "solver"]


def run(config: str | os.PathLike[str] | None = None, **keywords: Any) -> "pd.DataFrame":
    """Run solvers on problems in isolated workers, resuming what is in the folder `out`.

    The keywords are those of a config, such as `suite`, `problem`, `solver`, `param`, `tol`,
    `time_limit`, `jobs` and `out`, and override `config`. Write `classes` for `class`. Where a
    config takes a list, one value will do.

    `problem` also takes a `Problem` or a function that returns one, and `solver` a `Solver` or
    its function `solve`. A dict gives them names. Returns these runs as `read_results` does.
    """
    from pasabench import read_results

    table = {_RESERVED_WORDS.get(k, k): v for k, v in keywords.items() if v is not None}
    named_problems, problems = _split(table.get("problem"))
    named_solvers, solvers = _split(table.get("solver"))
    for key, names, objects in (
        ("problem", named_problems, problems),
        ("solver", named_solvers, solvers),
    ):
        if key in table and (names or not objects):
            table[key] = names
        else:
            table.pop(key, None)
    context = _parsed(config, table)
    chosen = context.params
    chosen |= {"problem": ()} if problems and not named_problems else {}
    chosen |= {"solver": ()} if solvers and not named_solvers else {}
    experiment = plan(chosen, list(map(_problem, problems)), list(map(_solver, solvers)))
    records = carry_out(experiment, chosen, stated_duration(context))
    wanted = {tuple(record[name] for name in _PLACE) for record in records}
    runs = read_results(Path(chosen["out"]).expanduser())
    places = runs[_PLACE].fillna("").itertuples(index=False, name=None)
    return runs[[place in wanted for place in places]].reset_index(drop=True)


def _parsed(config: str | os.PathLike[str] | None, table: Mapping[str, Any]) -> click.Context:
    """The keywords pass through the command's own options, as a config's keys do."""
    defaults = as_defaults(command, _plain(table), "pasabench.run")
    arguments = [] if config is None else ["--config", os.fspath(config)]
    try:
        return command.make_context("run", arguments, default_map=defaults)
    except click.ClickException as error:
        raise InputError(f"pasabench.run: {error.format_message()}") from error


def _split(given: Any) -> tuple[list[Any], list[tuple[str, Any]]]:
    """What the command line could name too, and the rest, each with the user's name or none."""
    if isinstance(given, Mapping):
        return [], [(str(name), value) for name, value in given.items()]
    entries = [] if given is None else list(given) if _is_list(given) else [given]
    names, objects = [], []
    for entry in entries:
        if isinstance(entry, Mapping):
            objects += _split(entry)[1]
        elif isinstance(entry, Problem | Solver) or callable(entry):
            objects.append(("", entry))
        else:
            names.append(entry)
    return names, objects


def _problem(entry: tuple[str, Any]) -> tuple[str, Inline]:
    name, given = entry
    if not (isinstance(given, Problem) or callable(given)):
        raise InputError(f'problem "{name}" is {given!r}. Give a Problem, or a function for one.')
    return name or own_name(given), given


def _solver(entry: tuple[str, Any]) -> tuple[str, str | Solver]:
    name, given = entry
    if isinstance(given, str | os.PathLike):
        return name, os.fspath(given)
    if not (isinstance(given, Solver) or callable(given)):
        raise InputError(f'solver "{name}" is {given!r}. Give a name, a path or a Solver.')
    solver = given if isinstance(given, Solver) else Solver(given)
    return name or getattr(solver.solve, "__name__", "solver"), solver


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _plain(value: Any) -> Any:
    """The value in the types of TOML."""
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if _is_list(value):
        return list(map(_plain, value))
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return str(os.fspath(value)) if isinstance(value, str | os.PathLike) else value
