"""From a solver's name, adapter file or variant file to a solver with its options."""

import os
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from pasabench import __version__
from pasabench.dependencies import built_in_files, users_files
from pasabench.errors import InputError, unknown
from pasabench.paths import shipped
from pasabench.record import CLASSES
from pasabench.solvers.base import Solver
from pasabench.text import read_toml, require_known_keys
from pasabench.usercode import file_digest, import_file

DEFAULT_SOLVERS = ("pasa", "npasa", "pslqp", "aal", "ipopt")
ENTRY_POINT_GROUP = "pasabench.solvers"
MOST_BASES = 64

_VARIANT_KEYS = {"name": str, "description": str, "base": str, "entry": str, "options": dict}
_QP_ADAPTER = "pasabench.solvers.adapters.qp"


@dataclass(frozen=True)
class NamedSolver:
    name: str
    solver: Solver
    description: str = ""
    given: Mapping[str, Any] = field(default_factory=dict)
    """The options as their files and the user wrote them."""
    files: tuple[Path, ...] = ()
    """The user's files that define it, the named one first."""
    module: str = ""
    """Where an `entry` or an entry point found it."""

    @cached_property
    def options(self) -> Any:
        try:
            return self.solver.parse_options(self.given)
        except InputError as error:
            place = self.files[0] if self.files else self.name
            raise InputError(f"{place}: {error}") from error

    def identity(self) -> dict[str, Any]:
        """What makes runs of this solver the same runs, apart from the code that it imports."""
        identity = {
            "name": self.name,
            "version": self.solver.version or __version__,
            "options": {name: str(self.given[name]) for name in sorted(self.given)},
            "code": [file_digest(path) for path in self.files if path.suffix.lower() == ".py"],
        }
        # An option such as `linear_solver` overrides the fact of that name.
        build = {
            str(fact): str(self.given.get(str(fact).replace(" ", "_"), value))
            for fact, value in self.solver.build.items()
        }
        return identity | {"build": build} if build else identity

    def imported_files(self) -> list[Path]:
        """The code that it runs, apart from an adapter file itself and installed libraries."""
        if self.module.startswith("pasabench."):
            return built_in_files(self.module)
        if source := getattr(sys.modules.get(self.module), "__file__", None):
            path = Path(source).resolve()
            depth = self.module.count(".") + (path.stem == "__init__")
            return users_files(path, own_package=path.parents[depth - 1] if depth else None)
        adapters = [path.resolve() for path in self.files if path.suffix.lower() == ".py"]
        return [file for path in adapters for file in users_files(path) if file != path]


def resolve(
    name: str | os.PathLike[str] | Solver, options: Mapping[str, Any] | None = None
) -> NamedSolver:
    """The solver that a user named, with validated options. Only its own code is imported."""
    if isinstance(name, Solver):
        found = NamedSolver(getattr(name.solve, "__name__", "solver"), name)
        _require_classes(name, found.name)
    elif isinstance(name, str | os.PathLike):
        found = _find(os.fspath(name), Path(), ())
    else:
        raise InputError(
            f"the solver is {name!r}. Give a solver's name, an adapter's path or a Solver."
        )
    found = replace(found, given={**found.given, **(options or {})})
    _ = found.options
    return found


def available() -> dict[str, str]:
    """Each name that `resolve` knows, with a description. No third-party adapter is imported."""
    names = {name: read_toml(path)["description"] for name, path in _built_in().items()}
    for name in import_module(_QP_ADAPTER).installed_backends():
        names.setdefault(name, "a back end of qpsolvers")
    for name, entry in _plug_ins().items():
        names.setdefault(name, f"installed as {entry.value}")
    return dict(sorted(names.items()))


def default_solvers() -> list[str]:
    return [name for name in DEFAULT_SOLVERS if name in _built_in()]


def plug_in_names() -> set[str]:
    return set(_plug_ins())


def _built_in() -> dict[str, Path]:
    return {path.stem: path for path in shipped("solvers").glob("*.toml")}


@cache
def _plug_ins() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}


def _find(name: str, folder: Path, variants: tuple[Path, ...]) -> NamedSolver:
    """`folder` anchors a relative path; `variants` are the files that led here."""
    path = folder / Path(name).expanduser() if name.lower().endswith((".py", ".toml")) else None
    if path and path.suffix.lower() == ".py":
        return _from_adapter_file(path)
    if path:
        found = _from_variant_file(path, variants)
        return replace(found, files=(path, *found.files))
    if built_in := _built_in().get(name.lower()):
        return _from_variant_file(built_in, variants)
    if entry := _plug_ins().get(name):
        solver = _load(entry.load, entry.value)
        return NamedSolver(name, solver, f"installed as {entry.value}", module=entry.module)
    qp_adapter = import_module(_QP_ADAPTER)
    if name.lower() in qp_adapter.installed_backends():
        return NamedSolver(name.lower(), qp_adapter.make_solver(name.lower()), module=_QP_ADAPTER)
    remedy = "`pasabench list solvers` shows them all. Name a file with its suffix, .py or .toml."
    error = unknown("solver", name, available(), remedy)
    raise InputError(f"{variants[-1]}: {error}") if variants else error


def _from_adapter_file(path: Path) -> NamedSolver:
    module = import_file(path)
    solver = getattr(module, "SOLVER", None)
    if not isinstance(solver, Solver):
        raise InputError(f"{path}: defines no solver. Add `SOLVER = pasabench.Solver(solve)`.")
    _require_classes(solver, path)
    return NamedSolver(path.stem, solver, (module.__doc__ or "").partition("\n")[0], files=(path,))


def _from_variant_file(path: Path, variants: tuple[Path, ...]) -> NamedSolver:
    if path.resolve() in map(Path.resolve, variants):
        raise InputError(f'{path}: is its own base. Let "base" name another solver.')
    if len(variants) >= MOST_BASES:
        raise InputError(
            f"{variants[0]}: past the limit of {MOST_BASES} variants of variants. Merge some."
        )
    table = read_toml(path)
    require_known_keys(table, _VARIANT_KEYS, path)
    for key, value in table.items():
        if not isinstance(value, _VARIANT_KEYS[key]) or (key == "name" and not value.strip()):
            wanted = "a table, [options]" if key == "options" else "text in quotes"
            raise InputError(f'{path}: "{key}" is {value!r}. Give {wanted}.')
    if ("base" in table) == ("entry" in table):
        raise InputError(f'{path}: needs either "base" or "entry". Write base = "pasa", say.')
    if "base" in table:
        base = _find(table["base"], path.parent, (*variants, path))
    else:
        entry = EntryPoint(path.stem, table["entry"], ENTRY_POINT_GROUP)
        solver = _load(entry.load, f"{path}: {entry.value}")
        base = NamedSolver(path.stem, solver, module=entry.module)
    return replace(
        base,
        name=table.get("name", path.stem),
        description=table.get("description", f"a variant of {base.name}"),
        given={**base.given, **table.get("options", {})},
    )


def _load(load: Callable[[], object], source: str) -> Solver:
    try:
        solver = load()
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source} cannot be loaded: {type(error).__name__}: {error}."
            " `pasabench doctor` says what works here."
        ) from error
    if not isinstance(solver, Solver):
        raise InputError(f"{source} is no solver. Let it name a `pasabench.Solver`.")
    _require_classes(solver, source)
    return solver


def _require_classes(solver: Solver, source: str | Path) -> None:
    """A misspelt class would make its problems `unsupported`, and so drop them from the plots."""
    if isinstance(solver.classes, str) or not isinstance(solver.classes, Collection):
        raise InputError(f'{source}: classes is {solver.classes!r}. Give a list, such as ["qp"].')
    for name in solver.classes:
        if name not in CLASSES:
            raise InputError(f"{source}: {unknown('class', str(name), CLASSES)}")
