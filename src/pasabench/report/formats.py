"""A table of text, written for a terminal or Markdown. Every cell stays plain text."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from pasabench.analysis.notes import count as count
from pasabench.cells import printable

NO_VALUE = "–"

# An underscore between letters or digits starts no emphasis.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$#!@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)")


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """How many of the first columns are set to the left; the others hold numbers."""
    note: str = ""
    group_columns: int = 0
    """How many of the first columns are filled in only in the first row of a group."""
    name: str = ""
    """For a label in LaTeX."""


def number(value: float) -> str:
    """Three significant digits, but all the digits before the point up to a million."""
    if math.isnan(value):
        return NO_VALUE
    return f"{value:.0f}" if 99.95 <= abs(value) < 1e6 else f"{value:#.3g}"


def percent(share: float) -> str:
    return NO_VALUE if math.isnan(share) else f"{100 * share:.1f}%"


def band_text(name: str) -> str:
    return name.replace("<=", "≤").replace(">=", "≥")


def print_tables(tables: Iterable[Table], console: Console) -> None:
    """A table keeps its full width in a narrow terminal, so that no figure is cut."""
    for table in tables:
        grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column, name in enumerate(table.header):
            is_text = column < table.text_columns
            grid.add_column(
                Text(printable(name)), justify="left" if is_text else "right", overflow="fold"
            )
        for row in table.rows:
            grid.add_row(*(Text(printable(cell)) for cell in row))
        if table.text_columns < len(table.header):
            grid.width = console.measure(grid, options=console.options.update_width(1000)).maximum
        console.print(Text(printable(table.title), style="bold"))
        console.print(grid, crop=False)
        if table.note:
            console.print(Text(printable(table.note), style="dim"))
        console.print()


def escape_markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def to_markdown(table: Table) -> str:
    rule = ["---" if column < table.text_columns else "---:" for column in range(len(table.header))]
    header, *rows = ([*map(escape_markdown, row)] for row in (table.header, *table.rows))
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    parts = (f"### {escape_markdown(table.title)}", lines, escape_markdown(table.note))
    return "\n\n".join(filter(None, parts)) + "\n"
