"""The lines ("cards") of an MPS file, and their fields in fixed or free format."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport Py_UNICODE_ISSPACE
from libc.math cimport isinf, isnan

import re

from pasabench.problems.formats.faults import LineError, quote
from pasabench.problems.formats.mps.grammar import KEYWORDS, KEYWORDS_WITH_ARGUMENT

# Field k of the fixed format lies in columns [FIELD_START[k], FIELD_END[k]), counted from zero.
cdef Py_ssize_t[6] FIELD_START = [1, 4, 14, 24, 39, 49]
cdef Py_ssize_t[6] FIELD_END = [3, 12, 22, 36, 47, 61]
cdef Py_ssize_t LONGEST_LINE = 65536
cdef Py_ssize_t MOST_WORDS = 5
cdef object WORD = re.compile(r"\S+")


cdef class Cards:
    """A cursor over the lines that are neither blank nor comments."""

    def __init__(self, str text, bint fixed):
        self.text = text
        self.fixed = fixed
        self.words = []

    def error(self, str message):
        return LineError(self.number, message)

    cpdef bint advance(self) except -1:
        """Move to the next line and split it into `words`. False at the end of the file."""
        cdef str text = self.text
        cdef Py_ssize_t start, end, size = len(text)
        cdef bint blank
        while self.position < size:
            start = end = self.position
            blank = True
            while end < size and text[end] != "\n":
                blank = blank and Py_UNICODE_ISSPACE(text[end])
                end += 1
            self.position = end + 1
            self.number += 1
            if self.number % 65536 == 0:
                PyErr_CheckSignals()
            if blank or text[start] == "*":
                continue
            if end - start > LONGEST_LINE:
                raise self.error(f"the line is over {LONGEST_LINE} characters long. Is this MPS?")
            self.line = text[start:end]
            self.words = self.line.split()
            if not _is_comment(self.words):
                return True
        self.words = []
        return False

    cpdef drop_comment(self, Py_ssize_t first, dict rows, dict columns):
        """Cut the line at a word, from word `first` on, that starts with $ and is in no name."""
        if not self.words or "$" not in self.line:
            return
        for k, word in enumerate(WORD.finditer(self.line)):
            if k < first or word[0][0] != "$":
                continue
            name = word[0] if k < MOST_WORDS else ""
            for field in (1, 2, 4):
                if self.fixed and FIELD_START[field] <= word.start() < FIELD_END[field]:
                    name = self.line[FIELD_START[field] : FIELD_END[field]].strip()
                    name = name if field > 1 else None
            if name is not None and name not in rows and name not in columns:
                self.line, self.words = self.line[: word.start()], self.words[:k]
                return

    cdef bint next_card(self) except -1:
        """Move on. True if that is a data line, False at a section's header or the end."""
        return self.advance() and not self.at_header()

    cdef bint at_header(self) except -1:
        """Headers start in column one. Some writers indent every line, and others none."""
        cdef bint indented = Py_UNICODE_ISSPACE(self.line[0])
        cdef str first = self.words[0]
        if len(self.words) == 1:
            return not indented or first.upper() in KEYWORDS
        if indented:
            return False
        if len(self.words) == 2 and len(first) == 1:
            self.flush_left = True
        return not self.flush_left or first.upper() in KEYWORDS_WITH_ARGUMENT

    cdef list fields(self, bint typed):
        """The line's fields. Only `typed` lines, of ROWS and BOUNDS, use fixed field one."""
        if not self.fixed:
            return self.words
        cdef list fields = []
        cdef Py_ssize_t k, column = 0, size = len(self.line)
        for k in range(0 if typed else 1, 6):
            if not _is_blank(self.line, column, min(FIELD_START[k], size)):
                break
            fields.append(_trimmed(self.line, FIELD_START[k], min(FIELD_END[k], size)))
            column = FIELD_END[k]
            if _is_blank(self.line, column, size):
                if "\t" not in self.line:
                    return fields
                break
        raise self.error(
            "the line leaves the columns of the fixed format, which names with spaces need."
            " Start its fields in columns 2, 5, 15, 25, 40 and 50, without tabs."
        )

    cdef double value(self, str field, bint finite) except? -1:
        cdef str spelled = field
        cdef double number
        if "D" in field or "d" in field:
            spelled = field.upper().replace("D", "E")
        try:
            if "_" in field:  # which Python alone reads as a separator of digits
                raise ValueError(field)
            number = float(spelled)
        except ValueError:
            cause = f"{quote(field)} is not a number" if field else "a number is missing"
            raise self.error(f"{cause}. Write one like -1.5 or 2.5E+3.") from None
        if isnan(number):
            raise self.error(f"{quote(field)} is NaN, not a number. Give a value.")
        if finite and isinf(number):
            raise self.error(f"the coefficient {quote(field)} is infinite. Give a finite value.")
        return number


cdef bint is_number(str word) except -1:
    """Whether it starts like one."""
    return word.lstrip("+-.")[:1].isdigit()


cdef inline bint _is_comment(list words) except -1:
    """A column may be named $, but then its line has pairs that end in a number."""
    if words[0] == "$":
        return len(words) not in (3, 5) or not is_number(words[len(words) - 1])
    return words[0] == "*"


cdef inline bint _is_blank(str line, Py_ssize_t start, Py_ssize_t end) except -1:
    while start < end and line[start] == " ":
        start += 1
    return start >= end


cdef inline str _trimmed(str line, Py_ssize_t start, Py_ssize_t end):
    while start < end and line[start] == " ":
        start += 1
    while start < end and line[end - 1] == " ":
        end -= 1
    return line[start:end]
