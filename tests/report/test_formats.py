import io
import math

import pytest
from rich.console import Console

from pasabench.report.formats import Table, number, print_tables, to_markdown
from pasabench.report.latex import to_latex


def one_name(name):
    return Table("Title", ["solver", "wins"], [[name, "50.0%"]])


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("a_b & $5 #1 {x}", r"a\_b \& \$5 \#1 \{x\}"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("[1cm]~^", r"{[}1cm{]}\textasciitilde{}\textasciicircum{}"),
        ("a--b\n", r"a-{}-b\textbackslash{}n"),
    ],
)
def test_names_stay_text_in_latex(name, cell):
    assert f"\\midrule\n{cell} & 50.0\\% \\\\\n" in to_latex(one_name(name), "tab:x")


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("a|b", r"a\|b"),
        ("<b>*x*</b>", r"\<b\>\*x\*\</b\>"),
        ("[x](y) `z`", r"\[x\](y) \`z\`"),
        ("_x_ CVXQP1_S", r"\_x\_ CVXQP1_S"),
        ("a\nb", r"a\\nb"),
    ],
)
def test_names_stay_text_in_markdown(name, cell):
    assert to_markdown(one_name(name)).endswith(f"| --- | ---: |\n| {cell} | 50.0% |\n")


def test_a_narrow_terminal_shows_names_as_typed_and_cuts_no_figure():
    output = io.StringIO()
    print_tables([one_name("[bold]x[/red] :smile: \x1b[2J")], Console(file=output, width=20))
    assert r"[bold]x[/red] :smile: \x1b[2J   50.0%" in output.getvalue()


def test_numbers_have_three_significant_digits():
    values = [1.0, 0.012345, 99.96, 1234.5, 2.5e-7, 3e9, math.nan]
    assert list(map(number, values)) == [
        "1.00",
        "0.0123",
        "100",
        "1234",
        "2.50e-07",
        "3.00e+09",
        "–",
    ]
