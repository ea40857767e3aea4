"""Readers of the data lines of each MPS section. Each stops at the next header."""

from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize

from pasabench.problems.formats.mps.cards cimport Cards, is_number

import numpy as np

from pasabench.problems.formats.faults import nearest, quote
from pasabench.problems.formats.mps.grammar import (
    BOUND_TYPES,
    REFUSED_BOUND_TYPES,
    ROW_TYPES,
    VALUED_BOUND_TYPES,
)

ENTRY = np.dtype([("row", np.intc), ("column", np.intc), ("line", np.int64), ("value", float)])

cdef struct Entry:
    int row
    int column
    long long line
    double value


cdef class _Entries:
    """A growing array of ENTRY."""

    cdef bytearray storage
    cdef Py_ssize_t count

    def __init__(self):
        self.storage = bytearray(64 * sizeof(Entry))

    cdef int add(self, int row, int column, long long line, double value) except -1:
        if self.count * <Py_ssize_t> sizeof(Entry) == len(self.storage):
            PyByteArray_Resize(self.storage, 2 * len(self.storage))
        (<Entry*> PyByteArray_AS_STRING(self.storage))[self.count] = Entry(row, column, line, value)
        self.count += 1
        return 0

    cdef object array(self):
        return np.frombuffer(self.storage, ENTRY, self.count)


cdef class SectionReader:
    """Numbers the rows and the columns in order of appearance, and resolves their names."""

    cdef Cards cards
    cdef str first_set
    cdef readonly dict rows, columns, ignored_sets
    cdef readonly dict undeclared  # The first line of each column that COLUMNS lacks
    cdef readonly list row_types

    def __init__(self, Cards cards):
        self.cards = cards
        self.rows, self.columns, self.ignored_sets, self.row_types = {}, {}, {}, []
        self.undeclared = {}

    def read_rows(self):
        cdef list fields
        while self.cards.next_card():
            self.cards.drop_comment(2, {}, {})
            fields = self.cards.fields(True)
            if len(fields) == 6 and fields[0].upper() == "N":
                raise self.cards.error("several weighted objectives are not supported. Give one.")
            if len(fields) != 2:
                raise self.misshapen("a type and a row")
            kind, name = fields[0].upper(), fields[1]
            if kind not in ROW_TYPES:
                raise self.cards.error(f"unknown row type {quote(fields[0])}. Use N, E, L or G.")
            if name in self.rows:
                raise self.cards.error(f"row {quote(name)} is declared twice. Rename one.")
            self.rows[name] = len(self.rows)
            self.row_types.append(kind)

    def read_columns(self):
        cdef _Entries entries = _Entries()
        while self.cards.next_card():
            self.cards.drop_comment(3, self.rows, {})
            if _is_marker(self.cards.words):
                raise self.cards.error(
                    "a MARKER makes integer variables, which are not supported. Remove the"
                    " markers yourself if you want the continuous problem."
                )
            fields = self.pair_fields(self.cards.fields(False), "a column")
            if not fields[0]:
                raise self.cards.error("the column's name is missing. Give it on every line.")
            column = self.columns.setdefault(fields[0], len(self.columns))
            self.add_pairs(entries, fields, self.rows, column, True)
        return entries.array()

    def read_quadratic(self):
        """Entries whose `row` is a column too."""
        cdef _Entries entries = _Entries()
        while self.cards.next_card():
            self.cards.drop_comment(3, {}, self.columns)
            fields = self.pair_fields(self.cards.fields(False), "a column")
            self.add_pairs(entries, fields, self.columns, self.find(self.columns, fields[0]), True)
        return entries.array()

    def read_row_values(self):
        """The entries of the first set of RHS or RANGES."""
        cdef _Entries entries = _Entries(), ignored = _Entries()
        cdef list fields
        self.first_set = None
        while self.cards.next_card():
            self.cards.drop_comment(2, self.rows, {})
            fields = self.cards.fields(False)
            if not self.cards.fixed and len(fields) in (2, 4):
                fields = ["", *fields]
            fields = self.pair_fields(fields, "a set")
            target = entries if self.is_first_set(fields[0]) else ignored
            self.add_pairs(target, fields, self.rows, 0, False)
        return entries.array()

    def read_bounds(self):
        """The entries of the first set, with the index in BOUND_TYPES as `row`."""
        cdef _Entries entries = _Entries()
        cdef list fields
        self.first_set = None
        while self.cards.next_card():
            self.cards.drop_comment(2 if self.starts_with_column() else 3, {}, self.columns)
            fields = self.cards.fields(True)
            kind = self.bound_type(fields[0])
            valued = kind in VALUED_BOUND_TYPES
            if not self.cards.fixed and self.lacks_bound_set(fields, valued):
                fields = [kind, "", *fields[1:]]
            if not (4 if valued else 3) <= len(fields) <= 4:
                raise self.misshapen("a type, a set, a column and a value")
            value = self.cards.value(fields[3], False) if valued else 0.0
            if self.is_first_set(fields[1]):
                column = self.find(self.columns, fields[2])
                entries.add(BOUND_TYPES.index(kind), column, self.cards.number, value)
        return entries.array()

    cdef str bound_type(self, str field):
        kind = field.upper()
        if kind in BOUND_TYPES:
            return kind
        if kind in REFUSED_BOUND_TYPES:
            raise self.cards.error(
                f"bound type {kind} makes {REFUSED_BOUND_TYPES[kind]} variable, which is not"
                " supported. Relax it yourself if you want the continuous problem."
            )
        raise self.cards.error(f"unknown bound type {quote(field)}. Use {', '.join(BOUND_TYPES)}.")

    cdef bint lacks_bound_set(self, list fields, bint valued) except -1:
        """Three fields are a type with either a set and a column, or a column and a value."""
        if len(fields) != 3:
            return len(fields) == 2
        if valued:
            return fields[1] in self.columns or fields[2] not in self.columns
        return self.starts_with_column() and fields[2] not in self.columns and is_number(fields[2])

    cdef bint starts_with_column(self) except -1:
        """Whether the word after a bound's type can be a column, in place of a set."""
        if len(self.cards.words) < 2 or self.first_set:
            return False
        return self.first_set is not None or self.cards.words[1] in self.columns

    cdef bint is_first_set(self, str name) except -1:
        if self.first_set is None:
            self.first_set = name
        if name == self.first_set:
            return True
        if not name or not self.first_set:
            raise self.cards.error(
                f"some lines name the set {quote(name or self.first_set)} and others name none."
                " Check for a missing field, or name the set on every line."
            )
        self.ignored_sets.setdefault(name, self.cards.number)
        return False

    cdef list pair_fields(self, list fields, str owner):
        if len(fields) != 3 and len(fields) != 5:
            raise self.misshapen(f"{owner} and one or two pairs of a name and a number")
        return fields

    cdef int add_pairs(
        self, _Entries entries, list fields, dict names, int column, bint finite
    ) except -1:
        cdef Py_ssize_t k
        for k in range(1, len(fields), 2):
            row = self.find(names, fields[k])
            entries.add(row, column, self.cards.number, self.cards.value(fields[k + 1], finite))
        return 0

    cdef int find(self, dict names, str name) except -1:
        index = names.get(name)
        if index is not None:
            return index
        if names is self.rows:
            remedy = nearest(name, names) or "Declare it there first."
            raise self.cards.error(f"row {quote(name)} is not declared in ROWS. {remedy}")
        # A first name with a space in it is two words of the free format.
        if not name or (" " in name and not any([" " in known for known in names])):
            raise self.misshapen("one name to a field")
        self.undeclared[name] = self.cards.number
        return names.setdefault(name, len(names))

    cdef object misshapen(self, str expected):
        found = quote(" ".join(self.cards.words))
        return self.cards.error(
            f"{found} has too few or too many fields. Give {expected}. A name with spaces needs"
            " the columns of the fixed format."
        )


cdef bint _is_marker(list words) except -1:
    """A line such as `M1 'MARKER' 'INTORG'`: unlike a data line, it ends in no number."""
    cdef str last = words[len(words) - 1]
    if len(words) < 2 or last[len(last) - 1] in "0123456789.":
        return False
    return words[len(words) - 2].strip("'\"").upper() == "MARKER"
