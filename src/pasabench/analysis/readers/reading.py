"""What the user says of a table that does not say it itself, and how large a table may be."""

from dataclasses import dataclass
from pathlib import Path

from pasabench.errors import InputError
from pasabench.limits import Limit
from pasabench.text import decode

TABLE_BYTES = Limit("PASABENCH_MAX_TABLE_BYTES", 250_000_000, "bytes")
TABLE_CELLS = Limit("PASABENCH_MAX_TABLE_CELLS", 20_000_000, "cells")


@dataclass(frozen=True, kw_only=True)
class Reading:
    tol: float | None = None
    """For runs that state none. It also chooses among qpbenchmark's settings."""
    time_limit: float | None = None
    success: tuple[str, ...] = ()
    """Statuses that mean success, each as `VALUE` or `SOLVER=VALUE`."""
    sheet: str | None = None
    metric: str | None = None

    @property
    def cost(self) -> str:
        """The field that the cells hold, in a table with a column per solver."""
        return "_".join((self.metric or "time").casefold().split())


def read_bytes(path: Path) -> bytes:
    try:
        TABLE_BYTES.require(path.stat().st_size, f"{path}: the file")
        with path.open("rb") as file:
            # A pipe or a device has no size.
            data = file.read(path.stat().st_size or TABLE_BYTES.value + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its rights.") from error
    TABLE_BYTES.require(len(data), f"{path}: the file")
    return data


def read_table_text(path: Path) -> str:
    """Joined files leave byte-order marks in the middle, and old tools padding or an end mark."""
    return decode(read_bytes(path), path).replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
