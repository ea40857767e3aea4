"""`--config`: a TOML file that gives the options of a command their defaults."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from pasabench.cli.options import Assignment, Megabytes, Positive
from pasabench.errors import InputError, unknown
from pasabench.paths import shipped
from pasabench.text import read_toml, require_known_keys

_INPUT_PATHS = ("suite", "problem", "solver", "data")
_REMARKS = ("description", "duration")
_DURATION = "pasabench.duration"


def apply_config(ctx: click.Context, param: click.Parameter, name: str | None) -> None:
    if name is None:
        return
    path = _find_config(name)
    table = read_toml(path)
    ctx.meta[_DURATION] = table.get("duration", "")
    if table.keys() <= set(_REMARKS):
        as_defaults(ctx.command, table, path)
        raise InputError(f'{path}: sets no option. Write suite = ["cutest"], say.')
    ctx.default_map = {**as_defaults(ctx.command, table, path), **(ctx.default_map or {})}


def as_defaults(
    command: click.Command, table: Mapping[str, Any], source: Path | str
) -> dict[str, Any]:
    """The checked values of a config by option. Input files are looked for beside a `Path`."""
    options = {
        option.opts[0].removeprefix("--").replace("-", "_"): option
        for option in command.params
        if option.expose_value
    }
    require_known_keys(table, [*options, *_REMARKS], source)
    defaults = {}
    for key, given in table.items():
        if key in _REMARKS:
            if not isinstance(given, str):
                raise InputError(f'{source}: "{key}" is not text. Put it in quotes.')
            continue
        option = options[key]
        try:
            values = [_checked(option, value) for value in _values(option, given)]
        except click.BadParameter as error:
            raise InputError(f'{source}: key "{key}": {error.message}') from error
        if key in _INPUT_PATHS and isinstance(source, Path):
            values = [_anchored(value, source.parent, key) for value in values]
        defaults[str(option.name)] = values if option.multiple else values[0]
    return defaults


def stated_duration(ctx: click.Context) -> str:
    """How long the command's config says that it takes, if it does."""
    return str(ctx.meta.get(_DURATION, ""))


def _find_config(name: str) -> Path:
    path = Path(name).expanduser()
    known = {file.stem: file for file in shipped("configs").glob("*.toml")}
    if path.is_file() or (path.exists() and name not in known):
        return path
    # Outside a checkout, configs/quick.toml can only mean the shipped one.
    if path.stem in known and str(path.parent) in (".", "configs") and path.suffix in ("", ".toml"):
        return known[path.stem]
    raise unknown("config", name, known, "Give a TOML file's path, or a shipped config's name.")


def _values(option: click.Parameter, given: Any) -> list[Any]:
    if isinstance(given, dict) and isinstance(option.type, Assignment):
        return list(_assignments(given, ""))
    if isinstance(given, list) and option.multiple:
        if not given:
            raise click.BadParameter("the list is empty. Fill it, or leave the key out.")
        return given
    return [given]


def _assignments(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    """`pasa.theta = [0.1, 0.2]` is a table in a table, and gives two."""
    for name, given in table.items():
        if isinstance(given, dict):
            yield from _assignments(given, f"{prefix}{name}.")
        elif given == []:
            raise click.BadParameter(f"the list of {name} is empty. Fill it, or leave it out.")
        else:
            yield from (
                f"{prefix}{name}={v}" for v in (given if isinstance(given, list) else [given])
            )


def _checked(option: click.Parameter, value: Any) -> Any:
    kinds, wanted = _toml_types(option.type)
    if type(value) not in kinds:
        raise click.BadParameter(f"{value!r} has the wrong type. Give {wanted}.")
    value = value.strip() if isinstance(value, str) else value
    option.type.convert(value, option, None)
    return value


def _toml_types(kind: click.ParamType) -> tuple[tuple[type, ...], str]:
    if isinstance(kind, click.IntRange):
        return (int,), "a whole number, without quotes"
    if isinstance(kind, Positive):
        return (int, float), "a number, without quotes"
    if isinstance(kind, Megabytes):
        return (int, float, str), 'megabytes, or a size such as "2GB"'
    return (str,), "text in quotes"


def _anchored(value: str, folder: Path, key: str) -> str:
    """A file beside the config is found from any working directory. A bare name is no path."""
    path = Path(value).expanduser()
    is_path = key == "data" or bool(path.suffix) or "/" in value
    return str(folder / path) if is_path and (folder / path).exists() else value
