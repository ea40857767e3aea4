"""The types of elements or of groups, and who uses each, as families."""

import numpy as np

from pasabench.arrays import Indices
from pasabench.problems.compiled.structure import Family
from pasabench.problems.formats.sif.cards import SifError, undeclared
from pasabench.problems.formats.sif.expansion import Rows
from pasabench.problems.formats.sif.functions import Definitions, Signature
from pasabench.problems.formats.sif.numbering import Numbering


def families(
    declarations: Rows,
    uses: Rows,
    users: Numbering,
    definitions: Definitions,
    variables: Numbering | None,
) -> list[Family]:
    """`users` are the elements, with the problem's `variables`, or else the groups."""
    types = Numbering(f"{users.what} type", f"{users.what.upper()} TYPE", uses.names)
    signatures = _signatures(declarations, types)
    type_of = _types_of(users, uses.of_kind("T"), types)
    if variables is not None:
        for user in np.flatnonzero(type_of < 0)[:1]:
            raise SifError(users.lines[user], f'"{users.name(user)}" has no type. Add a T card.')
    typed = _Typed(users, types, type_of)
    given = uses.of_kind("P").entries()
    names = [signature.parameters for signature in signatures]
    parameters = typed.tables(
        "parameter", names, given.lines, given.owners, given.names, given.values
    )
    arguments = [np.empty((len(members), 0)) for members in typed.members]
    if variables is not None:
        rows = uses.of_kind("V")
        names, numbers = [each.variables for each in signatures], variables.numbers[rows.field(5)]
        arguments = typed.tables(
            "variable", names, rows.lines, rows.field(2), rows.field(3), numbers
        )
    return [
        Family(definitions.function(signature), members, table.astype(np.int32), values)
        for signature, members, table, values in zip(
            signatures, typed.members, arguments, parameters, strict=True
        )
        if len(members)
    ]


def _signatures(rows: Rows, types: Numbering) -> list[Signature]:
    types.declare(rows.field(2), rows.lines)
    signatures = [Signature(types.name(k), int(types.lines[k])) for k in range(len(types))]
    columns = types.numbers[rows.field(2)], rows.kinds, rows.lines, rows.field(3), rows.field(5)
    for number, kind, line, *names in zip(*columns, strict=True):
        signature = signatures[number]
        lists = {"V": signature.variables, "I": signature.internals, "P": signature.parameters}
        for name in filter(None, map(rows.names.text, names)):
            if name in lists[kind]:
                raise SifError(line, f'"{name}" is declared twice for this type. Keep one.')
            lists[kind].append(name)
    return signatures


def _types_of(users: Numbering, rows: Rows, types: Numbering) -> Indices:
    """-1 stands for none."""
    chosen = types.find(rows.field(3), rows.lines)
    is_default = rows.field(2) == rows.names.number("'DEFAULT'")
    type_of = np.full(len(users), chosen[is_default][-1] if is_default.any() else -1, np.int32)
    type_of[users.find(rows.field(2)[~is_default], rows.lines[~is_default])] = chosen[~is_default]
    return type_of


class _Typed:
    """The users of each type."""

    def __init__(self, users: Numbering, types: Numbering, type_of: Indices) -> None:
        self.users, self.types, self.type_of = users, types, type_of
        order = np.argsort(type_of, kind="stable").astype(np.int32)
        starts = np.searchsorted(type_of[order], np.arange(len(types)))
        self.members: list[Indices] = np.split(order, starts)[1:]

    def tables(
        self,
        what: str,
        declared: list[list[str]],
        lines: Indices,
        owners: Indices,
        names: Indices,
        values: np.ndarray,
    ) -> list[np.ndarray]:
        """For each type, its users by its declared names, filled from these cards."""
        users = self.users.find(owners, lines)
        widths = np.array([*map(len, declared), 0])[self.type_of]
        starts = np.cumsum(widths) - widths
        flat = np.full(widths.sum(), np.nan)
        columns = self._columns(what, declared, self.type_of[users], names, lines)
        flat[starts[users] + columns] = np.nan_to_num(values)
        for gap in np.flatnonzero(np.isnan(flat))[:1]:
            user = int(np.searchsorted(starts, gap, side="right")) - 1
            name = declared[self.type_of[user]][gap - starts[user]]
            raise SifError(
                self.users.lines[user],
                f'{self.users.what} "{self.users.name(user)}" is given no {what} "{name}".'
                f" Add a card for it in {self.users.what.upper()} USES.",
            )
        return [
            flat[starts[members, None] + np.arange(len(own))]
            for members, own in zip(self.members, declared, strict=True)
        ]

    def _columns(
        self, what: str, declared: list[list[str]], types: Indices, names: Indices, lines: Indices
    ) -> np.ndarray:
        """The place of each name among those of its type."""
        text, count = self.types.names.text, self.types.names.count
        pairs = types.astype(np.int64) * count + names
        distinct, firsts, inverse = np.unique(pairs, return_index=True, return_inverse=True)
        columns = np.empty(len(distinct), int)
        for k, row in enumerate(firsts):
            own, name = declared[types[row]] if types[row] >= 0 else [], text(names[row])
            if name not in own:
                section = f"{self.types.section} for the {self.users.what}'s type"
                raise undeclared(lines[row], what, name, section, own)
            columns[k] = own.index(name)
        return columns[inverse]
