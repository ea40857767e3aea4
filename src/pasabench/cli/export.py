"""`pasabench export`."""

import csv
import io
import sys
from pathlib import Path
from typing import Any

import click

from pasabench.cells import protect_cell
from pasabench.harness.store.reader import BOOKKEEPING, read_store
from pasabench.record import COLUMNS


@click.command("export")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Print one CSV row per problem and solver. Works while a run is writing."""
    records = read_store(folder).records
    further = {name for record in records for name in record} - BOOKKEEPING - set(COLUMNS)
    columns = [*COLUMNS, *sorted(further)]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(map(protect_cell, columns))
    table.writerows([_cell(record.get(name)) for name in columns] for record in records)
    sys.stdout.flush()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # The writer quotes a line feed, but would let a carriage return end the row.
        return protect_cell(value.replace("\r", "\n"))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return " ".join(map(str, value))
    return value
