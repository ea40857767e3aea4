import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sif_support import CHAIN, card, decoded

from pasabench.errors import InputError

LINES = CHAIN.split("\n")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("NAME          CHAIN", "TITLE", "comes before the NAME card"),
        ("START POINT", "START PONT", 'Did you mean "START POINT"'),
        (card("N", "OBJ"), " N\tOBJ", "has a tab"),
        (card("N", "OBJ"), card("Q", "OBJ"), '"Q" is no code of GROUPS'),
        (card("N", "OBJ"), card("N", "OBJ", "X9", "1.0"), 'variable "X9" is not declared'),
        (card("N", "OBJ"), card("N", "OBJ", "X1", "1,5"), '"1,5" is not a number'),
        (card("N", "OBJ"), card("N", "OBJ", "X1", "1E999"), '"1E999" is not a number'),
        (card("N", "OBJ"), card("N", "OBJ", "'SCALE'", "0.0"), "scale is zero"),
        (card("N", "OBJ"), card("ZN", "OBJ", "X1", "", "Q"), 'real parameter "Q" has no value'),
        (card("N", "OBJ"), card("OD", "I"), "ends no loop"),
        (card("N", "OBJ"), card("DI", "I", "1"), "follows no DO card"),
        (card("N", "OBJ"), card("RF", "V", "SINE", "1.0"), 'Did you mean "SIN"'),
        (card("IE", "1", "", "1"), card("IE", "1", "", "1.5"), "takes a whole number"),
        (card("X", "X(I)"), card("X", "X(K)"), 'integer parameter "K" has no value'),
        (card("X", "X(I)"), card("X", "X(I"), "no closing bracket"),
        (card("X", "X(I)"), card("X", "X(I)", "'INTEGER'"), "has integer variables"),
        (card("X", "X(I)"), card("X", "X(I)", "'ZERO-ONE'"), "has integer variables"),
        (card("T", "FIRST", "L2"), card("T", "FIRST", "L3"), 'group type "L3" is not declared'),
        (card("XP", "E(I)", "P", "4.0"), card("XP", "E(I)", "Q", "4.0"), '"Q" is not declared'),
        ("T * T", "T * / T", 'unexpected "/"'),
        ("T * T", "( T * T", "ends too early"),
        ("T * T", "T * S", "S has no value here"),
        ("T * T", "BESSEL( T )", "imported functions"),
        ("T * T", "SIN( T, T )", "SIN takes 1 argument"),
        ("T * T", "T * .TRUE.", "logical value is used as a number"),
        ("T * T", "__import__('os')", 'unexpected "_"'),
        ("T * T", "T" + " " * 40 + "* T", "runs past column 65"),
        ("  T * T", "- T * T", "starts before column 25"),
    ],
)
def test_a_fault_is_reported_with_its_file_line_and_cause(old, new, cause):
    line = CHAIN[: CHAIN.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=rf"^model.SIF:{line}: .*{cause}"):
        decoded(CHAIN.replace(old, new, 1))


@pytest.mark.parametrize(
    ("old", "cause"),
    [
        (card("OD", "I"), "does not end in its section"),
        (card("T", "'DEFAULT'", "POWER"), '"E1" has no type'),
        (card("ZV", "E(I)", "B", "", "X(J)"), '"E1" is given no variable "B"'),
        (card("F", "", "", "T * T"), '"L2" has no F card'),
        ("ELEMENTS      CHAIN", "stands in no part"),
        ("      END\n", "has no END"),
        (CHAIN[CHAIN.index("ENDATA") :], "has no ENDATA"),
        (CHAIN, "holds no cards"),
    ],
)
def test_what_is_missing_is_named(old, cause):
    with pytest.raises(InputError, match=rf"^model.SIF:\d+: .*{cause}"):
        decoded(CHAIN.replace(old, "", 1))


@pytest.mark.parametrize(
    ("cards", "variable"),
    [
        ("VARIABLES\nI*|M|N||N\nDO|I|1||M\nX|X(I)", "PASABENCH_MAX_SIZE"),
        ("VARIABLES\nDO|I|1||N\nDO|J|1||I\nX|X(I,J)", "PASABENCH_MAX_SIZE"),
        ("DO|I|1||N\nDO|J|1||N\nRI|V|I", "PASABENCH_MAX_SIF_CARDS"),
    ],
)
def test_a_loop_past_the_limit_is_refused_before_it_runs(cards, variable):
    with pytest.raises(
        InputError, match=rf"^model.SIF:\d+: a loop of .* past the limit.*{variable}"
    ):
        decoded(f"NAME\nIE|1||1\nIE|N||1000000\n{cards}\nND|\nENDATA")


def test_the_limit_counts_the_cards_of_all_loops_and_can_be_raised(monkeypatch):
    monkeypatch.setenv("PASABENCH_MAX_SIF_CARDS", "400")
    with pytest.raises(InputError, match="past the limit of 400 cards"):
        decoded(CHAIN, N=50)
    monkeypatch.setenv("PASABENCH_MAX_SIF_CARDS", "1000")
    assert decoded(CHAIN, N=50).n == 50


WORDS = [
    *sorted(set(CHAIN.split())),
    *("(", ")", ",", "**", ":", "=", "$", ";", "_", "\0", "é", "-1", "0", "1D308", "999999999999"),
    *("DI", "DE", "I/", "R(", "A(", "ZP", "E", "E+", "L", "FREE FORMAT", "GLOBALS", "QUADRATIC"),
    *("ELSE", "THEN", "GOTO", "CALL", "DATA", "COMMON", "PARAMETER", ".AND.", "K(*)", "V(2)"),
]
EDITS = st.tuples(
    st.sampled_from(["write", "write", "insert", "delete", "copy", "cut"]),
    st.integers(0, len(LINES) - 1),
    st.sampled_from([0, 1, 4, 6, 14, 24, 39, 49]) | st.integers(0, 70),
    st.sampled_from(WORDS),
)


def edited(edits):
    lines = list(LINES)
    for kind, k, column, word in edits:
        head, tail = lines[k].ljust(column)[:column], lines[k][column:]
        lines[k] = {
            "write": head + word + " " + tail[len(word) + 1 :],
            "insert": head + word + tail,
            "delete": "",
            "copy": f"{lines[k]}\n{LINES[(k + column) % len(LINES)]}",
            "cut": head,
        }[kind]
    return "\n".join(lines)


def loaded_or_refusal(text):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PASABENCH_MAX_SIF_CARDS", "5000")
        patch.setenv("PASABENCH_MAX_SIF_OPERATIONS", "2000")
        try:
            return decoded(text)
        except InputError as error:
            return str(error)


@settings(max_examples=300)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_a_damaged_file_loads_or_is_refused_with_its_line(edits):
    result = loaded_or_refusal(edited(edits))
    if isinstance(result, str):
        assert re.match(r"model.SIF:\d+: ", result)
    else:
        assert result.hessian(result.x0, np.ones(result.m)).shape == (result.n, result.n)
        assert result.jacobian(result.x0).shape == (result.m, result.n)
