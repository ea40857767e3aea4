"""The sections of a SIF file's data part, as a structure (the SIF report, section 3.2)."""

import numpy as np
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.limits import PROBLEM_SIZE
from pasabench.problems.compiled.structure import Structure
from pasabench.problems.formats.sif.cards import SifError
from pasabench.problems.formats.sif.expansion import Entries, Rows
from pasabench.problems.formats.sif.functions import Definitions
from pasabench.problems.formats.sif.numbering import Numbering
from pasabench.problems.formats.sif.uses import families
from pasabench.problems.problem import INFINITE_BOUND

_INTEGER_MARKS = ("'INTEGER'", "'ZERO-ONE'", "'MARKER'")


class Data:
    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.default, self.scale = rows.names.number("'DEFAULT'"), rows.names.number("'SCALE'")
        self.integer_marks = list(map(rows.names.number, _INTEGER_MARKS))
        self.bare_integer_lines = np.empty(0, np.int32)
        self.variables = Numbering("variable", "VARIABLES", rows.names)
        self.groups = Numbering("group", "GROUPS", rows.names)
        self.elements = Numbering("element", "ELEMENT USES", rows.names)

    def structure(self, elements: Definitions, groups: Definitions) -> Structure:
        by_column, by_row = self.rows.section("VARIABLES"), self.rows.section("GROUPS")
        element_uses, group_uses = map(self.rows.section, ("ELEMENT USES", "GROUP USES"))
        self.variables.declare(by_column.field(2), by_column.lines)
        kinds = np.char.upper(by_row.kinds[self.groups.declare(by_row.field(2), by_row.lines)])
        self._declare_in_elements(element_uses)
        self._require_sizes(int((kinds != "N").sum()))
        linear, scale = self._linear_parts(by_column, by_row)
        lower, upper = self._bounds()
        con_lower, con_upper = self._ranges(kinds)
        element_types, group_types = map(self.rows.section, ("ELEMENT TYPE", "GROUP TYPE"))
        return Structure(
            x0=self._start(),
            lower=lower,
            upper=upper,
            con_lower=con_lower[kinds != "N"],
            con_upper=con_upper[kinds != "N"],
            objective_groups=np.flatnonzero(kinds == "N").astype(np.int32),
            constraint_groups=np.flatnonzero(kinds != "N").astype(np.int32),
            scale=1 / scale,
            constant=self._vector(_finite(self._first_set("CONSTANTS")), self.groups, 0),
            linear=linear,
            weights=self._weights(_finite(group_uses.of_kind("E").entries(), blank=1)),
            quadratic=self._quadratic(),
            element_families=families(
                element_types, element_uses, self.elements, elements, self.variables
            ),
            group_families=families(group_types, group_uses, self.groups, groups, None),
        )

    def _declare_in_elements(self, uses: Rows) -> None:
        named = uses.take(uses.field(2) != self.default)
        self.elements.declare(named.field(2), named.lines)
        arguments = named.of_kind("V")
        self.variables.declare(arguments.field(5), arguments.lines)

    def _require_sizes(self, m: int) -> None:
        if len(self.variables) == 0:
            line = self.rows.cards.lines.max(initial=1)
            raise SifError(line, "the problem has no variables. Declare some, or raise its size.")
        for what, size in (("n", len(self.variables)), ("m", m)):
            PROBLEM_SIZE.require(size, f"{self.rows.cards.source}: {what} = {size:,}")

    def _linear_parts(self, by_column: Rows, by_row: Rows) -> tuple[sparse.csr_array, Vector]:
        """The groups' coefficients and scales. A variable's scale is only a hint to solvers."""
        self._refuse_integers(by_column)
        by_column = self._without_bare_marks(by_column)
        columns, rows = _finite(by_column.entries()), _finite(by_row.of_kind("NGLE").entries())
        scales = rows.take(rows.names == self.scale)
        for line in scales.lines[scales.values == 0][:1]:
            raise SifError(line, "the group's scale is zero. Give another.")
        columns, rows = (
            columns.take(columns.names != self.scale),
            rows.take(rows.names != self.scale),
        )
        i = np.append(
            self.groups.find(columns.names, columns.lines), self.groups.numbers[rows.owners]
        )
        j = np.append(
            self.variables.numbers[columns.owners], self.variables.find(rows.names, rows.lines)
        )
        shape = len(self.groups), len(self.variables)
        linear = sparse.csr_array((np.append(columns.values, rows.values), (i, j)), shape=shape)
        linear = self._combined(linear, _finite(by_row.of_kind("ngle").entries()))
        return linear, self._vector(scales._replace(names=scales.owners), self.groups, 1)

    def _refuse_integers(self, by_column: Rows) -> None:
        marks = self.integer_marks
        marked = np.isin(by_column.field(3), marks) | np.isin(by_column.field(5), marks)
        for line in by_column.lines[marked][:1]:
            raise SifError(
                line,
                "the problem has integer variables, which no solver here takes. Remove the marks"
                " to solve its relaxation.",
            )

    def _without_bare_marks(self, by_column: Rows) -> Rows:
        """Fortran CUTEst takes INTEGER without its quotes for nothing."""
        bare = self.rows.names.number("INTEGER")
        is_marked = (by_column.field(3) == bare) & (bare not in self.groups.members)
        self.bare_integer_lines = by_column.lines[is_marked][:1]
        return by_column.take(~is_marked)

    def _combined(self, linear: sparse.csr_array, sums: Entries) -> sparse.csr_array:
        """A D card adds multiples of earlier groups' coefficients, which may be such sums too."""
        i, j = self.groups.numbers[sums.owners], self.groups.find(sums.names, sums.lines)
        for line in sums.lines[j >= i][:1]:
            raise SifError(line, "a D card may combine only earlier groups. Move it down.")
        step = sparse.csr_array((sums.values, (i, j)), shape=(len(self.groups),) * 2)
        while step.nnz:
            linear, step = linear + step @ linear, step @ step
        return linear

    def _first_set(self, section: str) -> Entries:
        return self.rows.section(section).first_set().entries()

    def _vector(self, entries: Entries, of: Numbering, default: float) -> Vector:
        """A later entry replaces an earlier one, and any replaces the default."""
        values, is_default = np.nan_to_num(entries.values), entries.names == self.default
        vector = np.full(len(of), values[is_default][-1] if is_default.any() else default, float)
        named = entries.take(~is_default)
        vector[of.find(named.names, named.lines)] = values[~is_default]
        return vector

    def _bounds(self) -> tuple[Vector, Vector]:
        entries = self.rows.section("BOUNDS").first_run().entries()
        entries = entries._replace(kinds=_as_in_mps(entries, self.default))
        bounds = []
        for kinds, infinite, default in (("LXRMN", -np.inf, 0), ("UXRPN", np.inf, np.inf)):
            chosen = entries.take(np.isin(entries.kinds, list(kinds)))
            chosen.values[np.isin(chosen.kinds, list("RMP"))] = infinite
            chosen.values[chosen.kinds == "N"] = min(infinite, 0)
            bounds.append(self._vector(chosen, self.variables, default))
        return bounds[0], bounds[1]

    def _ranges(self, kinds: np.ndarray) -> tuple[Vector, Vector]:
        width = self._vector(self._first_set("RANGES"), self.groups, np.inf)
        lower = np.where(kinds == "L", -abs(width), 0)
        upper = np.where(kinds == "G", abs(width), 0)
        return lower, upper

    def _start(self) -> Vector:
        entries = _finite(self.rows.section("START POINT").first_run().entries())
        is_group = self.groups.numbers[entries.names] >= 0
        is_variable = self.variables.numbers[entries.names] >= 0
        is_multiplier = (entries.kinds == "M") | (is_group & ~is_variable)
        return self._vector(entries.take(~is_multiplier), self.variables, 0)

    def _quadratic(self) -> sparse.coo_array:
        entries = _finite(self.rows.section("QUADRATIC").entries())
        i, j = (self.variables.find(k, entries.lines) for k in (entries.owners, entries.names))
        mirrored = i != j
        places = np.append(i, j[mirrored]), np.append(j, i[mirrored])
        values = np.append(entries.values, entries.values[mirrored])
        return sparse.coo_array((values, places), shape=(len(self.variables),) * 2)

    def _weights(self, uses: Entries) -> sparse.csr_array:
        """With each row in the order of the file."""
        groups = self.groups.find(uses.owners, uses.lines)
        order = np.argsort(groups, kind="stable")
        starts = np.searchsorted(groups[order], np.arange(len(self.groups) + 1)).astype(np.int32)
        elements = self.elements.find(uses.names, uses.lines)
        shape = len(self.groups), len(self.elements)
        return sparse.csr_array((uses.values[order], elements[order], starts), shape=shape)


def _finite(entries: Entries, blank: float = 0) -> Entries:
    for line in entries.lines[np.isinf(entries.values)][:1]:
        raise SifError(line, "the value is infinite. Check the formula of its parameter.")
    return entries._replace(values=np.nan_to_num(entries.values, nan=blank))


def _as_in_mps(bounds: Entries, default: int) -> np.ndarray:
    """The kinds, with N for MI or UP 0 on a variable in [0, inf): that leaves it in (-inf, 0]."""
    kinds, values = bounds.kinds.copy(), np.nan_to_num(bounds.values)
    may_negate = (kinds == "M") | ((kinds == "U") & (values == 0))
    # Whether each variable's lower and upper bounds are still the usual ones.
    usual = {default: (True, True)}
    for k in np.flatnonzero(np.isin(bounds.names, [default, *bounds.names[may_negate]])):
        lower, upper = usual.get(name := int(bounds.names[k]), usual[default])
        if may_negate[k] and lower and upper:
            kinds[k] = "N"
        if kinds[k] in "LXRMN":
            lower = kinds[k] in "LX" and values[k] == 0
        if kinds[k] in "UXRPN":
            upper = kinds[k] in "RP" or values[k] >= INFINITE_BOUND
        usual[name] = lower, upper
    return kinds
