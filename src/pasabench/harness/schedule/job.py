"""What is left to do on one problem, as plain data that can travel to any worker."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from pasabench.errors import InputError
from pasabench.harness.measure.sampling import has_enough_samples
from pasabench.harness.store.reader import Line
from pasabench.harness.store.settings import Conditions, fingerprint, problem_key
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Status
from pasabench.solvers.registry import ENTRY_POINT_GROUP, NamedSolver, resolve


@dataclass(frozen=True)
class Entrant:
    """A solver's address: enough to key its runs and to load it in another process."""

    name: str
    source: str
    """A name or an absolute path for the registry."""
    options: Mapping[str, Any]
    identity: Mapping[str, Any]
    classes: tuple[str, ...]
    files: tuple[Path, ...] = ()

    @staticmethod
    def named(name: str, options: Mapping[str, Any] | None = None) -> "Entrant":
        found = resolve(name, options)
        files = tuple(Path(os.path.abspath(path)) for path in found.files)
        # A variant of an adapter file is that file with options.
        if found.identity()["code"]:
            files = files[-1:]
        source = str(files[0]) if files else name
        classes = tuple(found.solver.classes)
        return Entrant(found.name, source, found.given, found.identity(), classes, files)

    @cached_property
    def key(self) -> str:
        return fingerprint(self.identity)

    @property
    def is_users_code(self) -> bool:
        return bool(self.identity["code"]) or self.source in plug_in_names()

    def load(self) -> NamedSolver:
        found = replace(resolve(self.source, self.options), name=self.name)
        if found.identity() != self.identity:
            raise InputError(
                f'a worker has another "{self.name}" than this run started with:'
                f" {found.identity()}, not {self.identity}. Leave its files alone during a run,"
                " and give all workers of a cluster the same packages."
            )
        return found


@cache
def plug_in_names() -> set[str]:
    return entry_points(group=ENTRY_POINT_GROUP).names


@dataclass(frozen=True)
class Job:
    spec: ProblemSpec
    conditions: Conditions
    entrants: tuple[Entrant, ...]
    repeat: int = 1
    earlier: Mapping[str, Line] = field(default_factory=dict)
    """The records that the store has of this problem, by solver."""
    rivals: tuple[Entrant, ...] = ()
    """Solvers of earlier runs that were not named, but may be tightened."""

    def run_key(self, solver_key: str) -> str:
        return fingerprint(problem_key(self.spec), solver_key, asdict(self.conditions))

    def is_done(self) -> bool:
        records = [self.earlier.get(entrant.name) for entrant in self.entrants]
        return all(
            record and stands(record) and not needs_timing(record, self.repeat)
            for record in records
        )


def stands(record: Line) -> bool:
    """Whether a run need not be tried again. A file that was missing may be there now."""
    return bool(record["loaded"] or record["status"] == Status.TIME_LIMIT)


def needs_timing(record: Line, repeat: int) -> bool:
    if record["status"] != Status.SOLVED or record.get("repeat_failure"):
        return False
    return not (record["settled"] and has_enough_samples(record["samples"], repeat))
