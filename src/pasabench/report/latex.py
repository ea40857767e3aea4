"""Tables as LaTeX that fits the text of an `article`, however many solvers there are.

A table that is too wide gets a smaller font, then broken lines, and at last is set in parts.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pasabench.report.formats import Table
from pasabench.report.labels import joined
from pasabench.report.latex_text import escape_latex, text_width

_LINE_WIDTH = 343.0
"""In points, as are the ems of the font sizes."""
_EMS = {"": 10.0, r"\small": 9.25, r"\footnotesize": 8.5}
_COLUMN_GAP = 8.0
_TEXT_WIDTHS = (14.0, 7.0)
"""To which a column of text may be cut: the narrower only if that saves a part."""
_SHORT_HEADING_WIDTH = 3.0
_MOST_HEADING_WIDTH = 8.0
_MOST_GROUP_WIDTH = 30
_MOST_LINES_PER_FLOAT = 36
_BOLD_STRETCH = 1.16
_ONE_DIGIT = str.maketrans("123456789", "0" * 9)


class Bold(str):
    """A cell that is set in bold."""


@dataclass(frozen=True)
class _Tabular:
    table: Table
    columns: Sequence[int]
    widths: Sequence[float]
    """By column of the table, in ems. A cell that is wider is broken into lines."""
    is_broken: Sequence[bool]

    @property
    def alignment(self) -> str:
        letters = ("l" if column < self.table.text_columns else "r" for column in self.columns)
        return f"@{{}}{''.join(letters)}@{{}}"

    @property
    def head(self) -> list[str]:
        cells = (self._cell(self.table.header[k], k, "b", True) for k in self.columns)
        return [r"\toprule", " & ".join(cells) + r" \\", r"\midrule"]

    def row(self, cells: Sequence[str]) -> str:
        return (
            " & ".join([self._cell(cells[k], k, "t", self.is_broken[k]) for k in self.columns])
            + r" \\"
        )

    def lines(self, cells: Sequence[str]) -> int:
        return max(math.ceil(text_width(cells[k]) / self.widths[k] - 1e-9) for k in self.columns)

    def _cell(self, text: str, column: int, anchor: str, may_break: bool) -> str:
        width = self.widths[column]
        if may_break and text_width(text) > width:
            side = r"\raggedright" if column < self.table.text_columns else r"\raggedleft"
            is_word_long = any(text_width(word) > width for word in text.split())
            lines = escape_latex(text, breakable=is_word_long)
            return rf"\parbox[{anchor}]{{{width:.2f}em}}{{{side}\strut {lines}\strut}}"
        latex = escape_latex(text)
        if column >= self.table.text_columns and text.startswith("-"):
            latex = "$-$" + latex[1:]
        return rf"\textbf{{{latex}}}" if isinstance(text, Bold) else latex


def to_latex(table: Table, label: str) -> str:
    """One `table` environment, or several if it is long. It needs the booktabs package."""
    size, tabulars = _fit(table, may_split=True)
    floats = []
    for number, blocks in enumerate(_floats(tabulars)):
        caption = _caption(table) if number == 0 else escape_latex(f"{table.title}, continued.")
        floats += [
            *(r"\begin{table}[htbp]", r"\centering"),
            r"\addtocounter{table}{-1}" * (number > 0) + rf"\caption{{{caption}}}",
            *([rf"\label{{{label}}}"] if number == 0 else []),
            r"\smallskip" + _settings(size),
            "\n\\par\\medskip\n".join(blocks),
            r"\end{table}",
        ]
    return "\n".join(floats) + "\n"


def to_longtable(table: Table, label: str) -> str:
    """A group of rows stays on one page. Where names would be broken, it gets a heading."""
    size, (tabular,) = _fit(table, may_split=False)
    moved = table.group_columns if any(tabular.is_broken) else 0
    if moved:
        rest = [cells[moved:] for cells in table.rows]
        narrow = Table(table.title, table.header[moved:], rest, table.text_columns - moved)
        size, (tabular,) = _fit(narrow, may_split=False)
    head = "\n".join(tabular.head)
    rows: list[str] = []
    for cells in table.rows:
        if rows:
            rows[-1] += r" \addlinespace[3pt]" if cells[0] else "*"
        if moved and cells[0]:
            rows.append(_heading(table.header[:moved], cells, len(tabular.columns)))
        rows.append(tabular.row(cells[moved:]))
    lines = (
        r"\begingroup" + _settings(size),
        rf"\begin{{longtable}}{{{tabular.alignment}}}",
        rf"\caption{{{_caption(table)}}}\label{{{label}}} \\",
        *(head, r"\endfirsthead", head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *rows,
        *(r"\end{longtable}", r"\endgroup"),
    )
    return "\n".join(lines) + "\n"


def _heading(names: Sequence[str], cells: Sequence[str], columns: int) -> str:
    facts = (f"{name} = {cell}" for name, cell in zip(names[1:], cells[1:], strict=False))
    text = ", ".join([cells[0], *facts])
    is_long = text_width(text) > _MOST_GROUP_WIDTH
    column = f"p{{{_MOST_GROUP_WIDTH}em}}" if is_long else "l"
    text = r"\raggedright " * is_long + escape_latex(text, breakable=is_long)
    return rf"\multicolumn{{{columns}}}{{@{{}}{column}}}{{\itshape {text}}} \\*"


def _caption(table: Table) -> str:
    return escape_latex(joined(table.title, ". ", table.note)).strip()


def _settings(size: str) -> str:
    return rf"{size}\setlength{{\tabcolsep}}{{{_COLUMN_GAP / 2:g}pt}}"


def _floats(tabulars: Sequence[_Tabular]) -> Iterator[list[str]]:
    """The tabulars of each float, which cannot be higher than a page."""
    blocks: list[str] = []
    used = 0
    for tabular in tabulars:
        for rows, lines in _pages(tabular):
            if blocks and used + lines > _MOST_LINES_PER_FLOAT:
                yield blocks
                blocks, used = [], 0
            begin = rf"\begin{{tabular}}{{{tabular.alignment}}}"
            blocks.append(
                "\n".join([begin, *tabular.head, *rows, r"\bottomrule", r"\end{tabular}"])
            )
            used += lines
    yield blocks


def _pages(tabular: _Tabular) -> Iterator[tuple[list[str], int]]:
    head = tabular.lines(tabular.table.header) + 2
    rows: list[str] = []
    lines = head
    for cells in tabular.table.rows:
        if rows and lines + tabular.lines(cells) > _MOST_LINES_PER_FLOAT:
            yield rows, lines
            rows, lines = [], head
        rows.append(tabular.row(cells))
        lines += tabular.lines(cells)
    yield rows, lines


def _fit(table: Table, may_split: bool) -> tuple[str, list[_Tabular]]:
    """The command for the font size, and the parts of the table."""
    natural = [_column_width(table, column) for column in range(len(table.header))]
    everything = range(len(natural))
    # A heading is broken into lines only to save a smaller font.
    headings = (min(text_width(heading), _MOST_HEADING_WIDTH) for heading in table.header)
    whole = list(map(max, natural, headings))
    natural = whole if _room(everything, whole, _EMS[""]) >= 0 else natural
    size = next((size for size, em in _EMS.items() if _room(everything, natural, em) >= 0), None)
    size = list(_EMS)[-1] if size is None else size
    em, keys = _EMS[size], table.text_columns
    splits = (
        _split([min(w, most) if k < keys else w for k, w in enumerate(natural)], keys, em)
        for most in _TEXT_WIDTHS
    )
    parts = min(splits, key=len) if may_split else [list(everything)]
    tabulars = []
    for columns in parts:
        room = sum(natural[:keys]) + _room(columns, natural, em)
        widths = [*_shared_out(natural[:keys], room), *natural[keys:]]
        is_broken = [width < needed for width, needed in zip(widths, natural, strict=True)]
        tabulars.append(_Tabular(table, columns, widths, is_broken))
    return size, tabulars


def _column_width(table: Table, column: int) -> float:
    """Wide enough for the cells, and for each word of the heading."""
    cells = [row[column] for row in table.rows]
    stretch = _BOLD_STRETCH if any(isinstance(cell, Bold) for cell in cells) else 1.0
    heading = table.header[column]
    pieces = heading.split() if text_width(heading) > _SHORT_HEADING_WIDTH else [heading]
    words = min(max(map(text_width, pieces), default=0.0), _MOST_HEADING_WIDTH)
    distinct = set(cells)
    if column >= table.text_columns:
        distinct = {cell.translate(_ONE_DIGIT) for cell in distinct}
        distinct |= {"−" + cell[1:] for cell in distinct if cell.startswith("-")}
    return max(stretch * max(map(text_width, distinct), default=0.0), words, 0.5)


def _room(columns: Sequence[int], widths: Sequence[float], em: float) -> float:
    """The ems that these columns leave of a line."""
    return (_LINE_WIDTH - _COLUMN_GAP * (len(columns) - 1)) / em - sum(widths[k] for k in columns)


def _split(widths: Sequence[float], keys: int, em: float) -> list[list[int]]:
    """Groups of columns that fit a line, each beginning with the columns of text."""
    parts = [list(range(keys))]
    for column in range(keys, len(widths)):
        if len(parts[-1]) > keys and _room([*parts[-1], column], widths, em) < 0:
            parts.append(list(range(keys)))
        parts[-1].append(column)
    return parts


def _shared_out(widths: Sequence[float], room: float) -> list[float]:
    """The widths, with the largest cut to one value so that the sum is at most `room`."""
    for place, width in enumerate(sorted(widths)):
        most = room / (len(widths) - place)
        if width > most:
            return [min(width, max(most, 2.0)) for width in widths]
        room -= width
    return list(widths)
