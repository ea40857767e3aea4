"""A solver's address: enough to key its runs, and to load it in another process."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pasabench.dependencies import is_installed
from pasabench.errors import InputError
from pasabench.harness.store.settings import fingerprint
from pasabench.parcels import Parcel
from pasabench.solvers.base import Solver
from pasabench.solvers.registry import NamedSolver, plug_in_names, resolve
from pasabench.usercode import file_digest, files_digest

_IMPORTS = "imports"


@dataclass(frozen=True)
class SolverSpec:
    name: str
    source: str | Parcel
    """A name or an absolute path for the registry, or a `Solver` that has no file."""
    options: Mapping[str, Any]
    identity: Mapping[str, Any]
    """What the manifest says of it, and its key is made of."""
    classes: tuple[str, ...]
    files: tuple[Path, ...] = ()
    imported: Mapping[Path, str] = field(default_factory=dict)
    """The Python files that an adapter imports, with their digests."""

    @staticmethod
    def named(
        solver: str | Solver, options: Mapping[str, Any] | None = None, name: str = ""
    ) -> "SolverSpec":
        """Under its own name, unless `name` gives another."""
        found = resolve(solver, options)
        found = replace(found, name=name or found.name)
        identity, imported = found.identity(), found.imported_files()
        if imported:
            identity[_IMPORTS] = files_digest(imported)
        files = tuple(Path(os.path.abspath(path)) for path in found.files)
        # A variant of an adapter file is that file with options.
        if identity["code"]:
            files = files[-1:]
        source: str | Parcel
        if isinstance(solver, Solver):
            source = Parcel.pack(solver, f'solver "{found.name}"')
            identity[_IMPORTS] = source.digest
        else:
            source = str(files[0]) if files else solver
        modules = [file for file in imported if file.suffix == ".py" and not is_installed(file)]
        digests = {file: file_digest(file) for file in modules}
        classes = tuple(found.solver.classes)
        return SolverSpec(found.name, source, found.given, identity, classes, files, digests)

    @cached_property
    def key(self) -> str:
        return fingerprint(self.identity)

    @property
    def is_users_code(self) -> bool:
        is_ours = isinstance(self.source, str) and self.source not in plug_in_names()
        return bool(self.identity["code"] or self.imported) or not is_ours

    def load(self) -> NamedSolver:
        source = self.source.unpack() if isinstance(self.source, Parcel) else self.source
        found = replace(resolve(source, self.options), name=self.name)
        # Another machine may have compiled the same code to other binaries.
        wanted = {fact: value for fact, value in self.identity.items() if fact != _IMPORTS}
        if found.identity() != wanted:
            raise InputError(
                f'a worker has another "{self.name}" than this run started with:'
                f" {found.identity()}, not {wanted}. Leave its files alone during a run,"
                " and give all workers of a cluster the same packages."
            )
        for file, digest in self.imported.items():
            if file.exists() and file_digest(file) != digest:
                raise InputError(f'{file}: changed while "{self.name}" was running. Run again.')
        return found
