"""The CSV of `pasabench export`, or any with the columns problem, solver and status."""

import math
from contextlib import suppress
from pathlib import Path

import pandas as pd

from pasabench.analysis.readers.sheet import as_name
from pasabench.analysis.readers.values import TRUTH_WORDS, Notation, find_notation
from pasabench.analysis.runs import NUMBER_COLUMNS, SAMPLE_COLUMNS, TEXT_COLUMNS
from pasabench.cells import restore_cell
from pasabench.errors import InputError
from pasabench.record import CLASSES, Status

_RESIDUALS = ["primal", "dual", "complementarity"]
_COUNTS = ("n", "m", "iterations", "nf", "ng", "nc", "nj", "nh")
_VOCABULARIES = {"status": tuple(Status), "class": ("", *CLASSES)}
_KEYS = ("key", "problem_key", "solver_key")


def read_exported(sheet: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Runs whose success the file's residuals do not bear out are marked as self-reported."""
    if "status" not in sheet:
        raise InputError(f'{path}: there is no column "status". Add one, with values like solved.')
    notation = find_notation(path, (sheet[name] for name in NUMBER_COLUMNS if name in sheet))
    runs = pd.DataFrame({name: _column(sheet[name], notation) for name in sheet})
    tol = runs.reindex(columns=["tol"])["tol"].fillna(math.inf)
    is_checked = runs.reindex(columns=_RESIDUALS).le(tol, axis=0).all(axis=1)
    return runs.assign(self_reported=(runs["status"] == Status.SOLVED) & ~is_checked)


def _column(cells: pd.Series, notation: Notation) -> pd.Series:
    name = cells.name
    if name in _VOCABULARIES:
        return _words(cells, notation.path)
    if name in TEXT_COLUMNS or name in _KEYS:
        return _texts(cells)
    if name in _COUNTS:
        return _counts(cells, notation)
    if name in NUMBER_COLUMNS:
        return notation.numbers(cells)
    if name == "claimed":
        return notation.flags(cells)
    if name in SAMPLE_COLUMNS:
        return _samples(cells, notation.path)
    return _extra(cells, notation)


def _texts(cells: pd.Series) -> pd.Series:
    return cells.map({cell: restore_cell(cell) for cell in cells.unique()})


def _words(cells: pd.Series, path: Path) -> pd.Series:
    known = _VOCABULARIES[str(cells.name)]
    words = cells.map({cell: as_name(cell) for cell in cells.unique()})
    wrong = cells[~words.isin(known)]
    if len(wrong):
        # The nearest word would mislead: that of "failed" is "solved".
        raise InputError(
            f'{path}:{wrong.index[0]}: unknown {cells.name} "{wrong.iloc[0]}".'
            f" Choose from {', '.join(sorted(filter(None, known)))}."
        )
    return words


def _counts(cells: pd.Series, notation: Notation) -> pd.Series:
    counts = notation.numbers(cells)
    wrong = cells[counts % 1 > 0]
    if len(wrong):
        raise InputError(
            f'{notation.path}:{wrong.index[0]}: {cells.name} is "{wrong.iloc[0]}", not a whole'
            " number. Save counts without grouping."
        )
    return counts


def _samples(cells: pd.Series, path: Path) -> pd.Series:
    samples = []
    for line, cell in cells.items():
        try:
            samples.append([float(word) for word in cell.replace(",", ".").split()])
        except ValueError:
            raise InputError(
                f'{path}:{line}: {cells.name} is "{cell}". Write seconds with spaces between them.'
            ) from None
    return pd.Series(samples, index=cells.index)


def _extra(cells: pd.Series, notation: Notation) -> pd.Series:
    """A field that a solver or suite added: truth values, numbers, or else text."""
    words = {cell.casefold() for cell in cells.unique()} - {""}
    if words and words <= TRUTH_WORDS.keys():
        return notation.flags(cells)
    with suppress(InputError):
        return notation.numbers(cells)
    return _texts(cells).mask(cells == "")
