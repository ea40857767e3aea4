"""Cards that are read as Fortran CUTEst reads them, but hardly as they are meant.

The collection has some of each, so they cannot be refused.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pasabench.arrays import Mask
from pasabench.problems.formats.sif.cards import CODE, FIELD_3, FIELD_4, FIELD_6, SifError
from pasabench.problems.formats.sif.expansion import Cards, Rows
from pasabench.problems.formats.sif.header import read_number
from pasabench.problems.formats.sif.loops import Action, Operand

Remarks = Iterator[tuple[int, str]]

_WITH_VALUES = ("VARIABLES", "GROUPS", "CONSTANTS", "RANGES", "START POINT", "QUADRATIC")
_WORD = re.compile(r"(?<= )[-+.\dDE]+(?!\S)")


def remarks_on(rows: Rows) -> Remarks:
    """Each with the number of its line."""
    cards = rows.cards
    yield from _ignored_vectors(rows)
    yield from _ignored_ranges(rows)
    for find in (_ignored_text, _missing_numbers, _cut_numbers):
        for card, remark in find(cards):
            yield cards.lines[card], remark


def _chosen(mask: Mask) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _ignored_vectors(rows: Rows) -> Remarks:
    """A further start is a common alternative. Any other further vector may be a misspelling."""
    for section in ("CONSTANTS", "RANGES", "BOUNDS"):
        own = rows.section(section)
        for row in _chosen(own.field(2) != own.field(2)[:1])[:1]:
            first, other = (rows.names.text(name) for name in own.field(2)[[0, row]])
            yield own.lines[row], f'the vector "{other}" follows "{first}", so it is ignored'
    for section in ("BOUNDS", "START POINT"):
        own = rows.section(section)
        for line in own.first_set().lines[len(own.first_run()) :][:1]:
            yield line, "another vector has begun, so the rest of the first is ignored"


def _ignored_ranges(rows: Rows) -> Remarks:
    ranges = rows.section("RANGES").first_set().entries()
    if len(ranges.names):
        inequalities = rows.section("GROUPS").of_kind("GLgl").field(2)
        is_used = np.isin(ranges.names, np.append(inequalities, rows.names.number("'DEFAULT'")))
        for line in ranges.lines[~is_used][:1]:
            yield line, "the group is no inequality, so its range is ignored"


def _ignored_text(cards: Cards) -> Remarks:
    for card in cards.repeats:
        yield card, "this card ends no loop, so it repeats the one before"
    for card in _chosen(cards.table[:, CODE.stop] != ord(" ")):
        yield card, "column 4 belongs to no field, so it is ignored"
    has_text = (cards.table != ord(" ")).any(axis=1)
    for card in _chosen(cards.in_sections("NAME") & (cards.kinds != "") & has_text):
        yield card, "this card stands before the first section, so it is ignored"


def _missing_numbers(cards: Cards) -> Remarks:
    action, kinds = cards.program["action"], cards.kinds
    takes_value = cards.in_sections(*_WITH_VALUES)
    takes_value |= cards.in_sections("BOUNDS") & np.isin(kinds, list("LUX"))
    takes_value |= cards.in_sections("ELEMENT USES", "GROUP USES") & (kinds == "P")
    is_entry = takes_value & (action == Action.LIST) & (cards.table[:, FIELD_3.start] != ord(" "))
    is_parameter = (action >= Action.COPY) & (cards.program["left"] == Operand.NUMBER)
    for card in _chosen((is_entry | is_parameter) & np.isnan(cards.numbers[0])):
        if cards.texts[card][FIELD_3].strip() != "INTEGER":
            yield card, "columns 25 to 36 hold no number, so it is taken for 0"


def _cut_numbers(cards: Cards) -> Remarks:
    """Of a number that overruns its field, at either end, only the part within it is read."""
    is_used = cards.table != ord(" ")
    for field, numbers in zip((FIELD_4, FIELD_6), cards.numbers, strict=True):
        edges = (field.start - 1, field.stop - 1)
        at_edge = np.any([is_used[:, edge : edge + 2].all(axis=1) for edge in edges], axis=0)
        for card in _chosen(at_edge & np.isfinite(numbers)):
            for word in _WORD.finditer(cards.texts[card], field.start - 10):
                with suppress(SifError):
                    overlaps = word.start() < field.stop and word.end() > field.start
                    if overlaps and not math.isclose(
                        read_number(word[0]), numbers[card], rel_tol=1e-8
                    ):
                        columns = f"columns {field.start + 1} to {field.stop}"
                        yield (
                            card,
                            f"{word[0]} overruns {columns}, so it is read as {numbers[card]:g}",
                        )
