"""The LaTeX of a report, compiled by pdflatex."""

import random
import re
import shutil
import subprocess

import pandas as pd
import pytest
from made_up_runs import run, worked_example

import pasabench
from pasabench.report import build, charts
from pasabench.report.appendix import appendix_table
from pasabench.report.latex import Bold
from pasabench.report.latex_text import escape_latex
from pasabench.report.pgfplots import to_pgfplots
from pasabench.report.symbols import MATH_SYMBOLS, SUBSCRIPTS, SUPERSCRIPTS, TEXT_SYMBOLS

SOLVERS = [
    *("PASA-τ", "ℓ1-SQP", "Łukasz–Moré ą", "求解", r"a_b&c%#\input{x}", "[1cm]*", "W" * 30),
    *("ipopt-mehrotra", "pasa[theta=0.1,mu=0.25]", "mine"),
]
LABELS = {"mine": r"50% of $\ell_\infty^{τ}$, a=b"}


def compile_latex(folder, packages, body):
    """The log. Only these packages are loaded, as in a user's paper."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    preamble = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (folder / "paper.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}\n", encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "paper.log").read_text(errors="replace")
    assert done.returncode == 0, log[-2000:]
    assert not re.findall("Overfull.*|Float too large.*|Missing character.*", log)
    return log


def report_of(solvers):
    rng = random.Random(0)
    records = [
        run(
            "LONG_NAME_OF_A_PROBLEM" * (1 + 2 * (number == 0)) + str(min(number, 9)),
            solver,
            rng.lognormvariate(-5, 4),
            rng.choice(["solved"] * 6 + ["iteration_limit"]),
            problem_class=["unconstrained", "bound", "polyhedral", "lp", "qp"][number % 5],
            params=f"N={number}",
            n=3**number,
            m=2**number,
            iterations=rng.randrange(100_000),
            objective=-1.23456789e100,
            restarts=rng.randrange(2),
        )
        for number in range(12)
        for solver in solvers
    ]
    return pasabench.profile(pd.DataFrame(records), "time", label=LABELS, virtual_best=True)._report


@pytest.mark.parametrize("solvers", [SOLVERS[-2:], SOLVERS[-5:], SOLVERS], ids=len)
def test_every_table_fits_an_article(tmp_path, solvers):
    texts = dict(build._texts(report_of(solvers), []))
    body = texts["tables-time.tex"] + r"\clearpage" + texts["appendix-time.tex"]
    compile_latex(tmp_path, "booktabs,longtable", body)
    assert r"\label{tab:appendix-time}" in body
    assert r"\ell_\infty" in body


def test_each_kind_of_plot_compiles_with_pgfplots(tmp_path):
    report = report_of(SOLVERS[-4:])
    figures = dict(build._figures(report))
    stems = [next(s for s in figures if s.startswith(kind)) for kind in ("profile", "size", "mor")]
    drawn = [figures[stem]() for stem in stems]
    drawn.append(charts.pair_profiles_chart(report.summary.pairs[:2], report.legend))
    compile_latex(tmp_path, "pgfplots", "\n\n".join(rf"\noindent{to_pgfplots(c)}" for c in drawn))


def test_every_known_symbol_compiles_without_a_package(tmp_path):
    symbols = [*MATH_SYMBOLS, *TEXT_SYMBOLS, *SUBSCRIPTS, *SUPERSCRIPTS, *map(chr, range(32, 384))]
    assert "U+" not in escape_latex("".join([*MATH_SYMBOLS, *TEXT_SYMBOLS]) + "éçőřåệ")
    compile_latex(tmp_path, "booktabs", r"\raggedright " + " ".join(map(escape_latex, symbols)))


def test_the_appendix_has_the_best_in_bold():
    report = pasabench.profile(pd.DataFrame(worked_example()))._report
    table = appendix_table(report.summary, report.runs, report.legend)
    assert table.header == ["problem", "n", "solver", "status", "objective", "time (s)"]
    assert table.rows[2] == ("P2", "3", "a", "solved", "1.00000e+00", "8")
    best = ["ab"[k % 2] for k, row in enumerate(table.rows) if isinstance(row[-1], Bold)]
    # Both on the ties P3 and P4, never a failure, and on P7 the run with the lower objective.
    assert "".join(best) == "ab" + "abab" + "a" + "b"
    assert [k for k, row in enumerate(table.rows) if isinstance(row[-2], Bold)] == [13]
