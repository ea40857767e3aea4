"""What is left to do on one problem, as plain data that can travel to any worker."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field

from pasabench.harness.measure.sampling import has_enough_samples
from pasabench.harness.measure.terms import Terms
from pasabench.harness.process.instance import Instance
from pasabench.harness.process.solver_spec import SolverSpec
from pasabench.harness.store.reader import Line
from pasabench.harness.store.settings import fingerprint
from pasabench.record import Status, is_success

Emit = Callable[[Sequence[Line]], None]
"""Takes a job's lines for the store, as they come."""

TRACEBACK = "traceback"
"""A field of an emitted line that is shown, and not stored."""


@dataclass(frozen=True)
class Job:
    instance: Instance
    terms: Terms
    solvers: tuple[SolverSpec, ...]
    repeat: int = 1
    earlier: Mapping[str, Line] = field(default_factory=dict)
    """The records that the store has of this problem, by solver."""
    rivals: tuple[SolverSpec, ...] = ()
    """Solvers of earlier runs that were not named, but may be tightened."""

    def run_key(self, solver_key: str) -> str:
        return fingerprint(self.instance.key, solver_key, asdict(self.terms))

    def is_done(self) -> bool:
        records = [self.earlier.get(solver.name) for solver in self.solvers]
        return all(
            record and stands(record) and not needs_timing(record, self.repeat)
            for record in records
        )


def stands(record: Line) -> bool:
    """Whether a run need not be tried again.

    A file that was missing may be there now, and a run that waited for a core may end in time.
    """
    if record["status"] == Status.TIME_LIMIT:
        return not record.get("disturbed")
    return bool(record["loaded"]) and (is_success(record) or not record.get("disturbed"))


def needs_timing(record: Line, repeat: int) -> bool:
    if not is_success(record) or not record["samples"] or record.get("repeat_failure"):
        return False
    is_final = record["settled"] and not record.get("disturbed")
    return not (is_final and has_enough_samples(record["samples"], repeat))
