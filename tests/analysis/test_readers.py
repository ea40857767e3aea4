import re

import pytest

from pasabench.analysis.readers.files import read_file
from pasabench.analysis.readers.reading import Reading
from pasabench.analysis.summary import Rules, summarize
from pasabench.errors import InputError

PLAIN = """\
problem,solver,status,objective,time,nf,claimed
Bézier,a,solved,-1234.5,0.25,1200,true
Bézier,b,time_limit,,1.5e-06,7,false
"""
GERMAN = PLAIN.replace(",", ";").replace(".", ",").replace("true", "WAHR")


def read(tmp_path, content, name="runs.csv", **reading):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_file(path, Reading(**reading))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace(",", "\t").encode("utf-16-le"),
        PLAIN.replace(",", " , "),
        GERMAN,
        GERMAN.replace("1,5e", "1.5e"),
        "sep=;\n" + GERMAN.replace("-1234,5", "-1.234,5").replace("1200", "1.200"),
        PLAIN.replace("1200", '"1,200"').replace("0.25", '"0.25"'),
        PLAIN.replace("0.25", '"0,25"').replace("-1234.5", '"-1234,5"').replace("1.5e-06", "15E-7"),
        PLAIN.replace("problem,solver", "Problem,SOLVER").replace("time_limit", "Time Limit"),
        'Results of "May\n,,,\n\n' + PLAIN + ",,,,,,\n\n",
        PLAIN.replace("\n", ",,\n"),
        PLAIN + "\ufeff" + PLAIN,
    ],
)
def test_a_spreadsheets_copy_gives_the_same_runs(tmp_path, content):
    runs = read(tmp_path, content).drop(columns="self_reported").fillna({"objective": 0})
    assert runs.to_numpy().tolist() == [
        ["Bézier", "a", "solved", -1234.5, 0.25, 1200, True],
        ["Bézier", "b", "time_limit", 0, 1.5e-6, 7, False],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("name,time\nA,1\n", 'no line names the columns "problem" and "solver"'),
        ("problem,solver,time\nA,a,1\n", 'no column "status"'),
        ("problem,solver,status\n", "no rows"),
        ("problem,solver,status,time,Time\nA,a,solved,1,2\n", ':1: two columns are named "time"'),
        ("problem;solver;status;time\nA;a;solved;1,250\n", ':2: time is "1,250", and the comma'),
        (PLAIN.replace("0.25", "0,25"), ":2: 8 cells under 7 column names"),
        (PLAIN.replace("0.25", "fast"), ':2: time is "fast", not a number'),
        (PLAIN.replace("1200", "1.234"), ':2: nf is "1.234", not a whole number'),
        (
            GERMAN.replace("1,5e", "1.5e").replace("0,25", "1.250"),
            '"1.250", not a number, or an am',
        ),
        (PLAIN.replace("solved", "fine"), ':2: unknown status "fine". Name each value that means'),
        (PLAIN.replace("Bézier,b", ",b"), ":3: the problem has no name"),
        (PLAIN.replace(",b,", ",a,"), ":3: a on Bézier has another result on line 2"),
        (PLAIN.replace(",b,", ',"b,'), ":3: not valid CSV"),
        (PLAIN[:-13], ":3: the last row is cut short"),
    ],
)
def test_a_file_that_cannot_be_read_safely_names_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, content)


def test_names_that_look_like_numbers_or_blanks_stay_text(tmp_path):
    runs = read(tmp_path, "problem,solver,status\n007,NA,solved\n1e3,'=x,solved\n")
    assert runs[["problem", "solver"]].to_numpy().tolist() == [["007", "NA"], ["1e3", "=x"]]


def test_a_success_without_passing_residuals_is_self_reported(tmp_path):
    header = "problem,solver,status,primal,dual,complementarity,tol\n"
    rows = "A,a,solved,0,0,0,1e-6\nB,a,solved,0,,0,1e-6\nC,a,solved,0,1,0,1e-6\nD,a,error,,,,\n"
    assert read(tmp_path, header + rows)["self_reported"].tolist() == [False, True, True, False]


def test_qpbenchmarks_published_success_rates_are_reproduced(shared):
    totals = summarize(read_file(shared / "data/results/qpbenchmark_results.csv")).totals
    published = {"piqp": 94.2, "proxqp": 66.7, "scs": 58.7, "clarabel": 43.5, "qpalm": 31.2}
    published |= {"osqp": 24.6, "cvxopt": 23.2, "gurobi": 19.6, "highs": 19.6}
    assert {name: round(100 * totals[name].success_rate, 1) for name in published} == published
    assert len(totals["highs"].false_claims) == 110 - 27
    assert all(entry.self_reported for entry in totals.values())


def test_the_tolerance_chooses_among_qpbenchmarks_settings(tmp_path):
    content = (
        "problem,solver,settings,runtime,found,primal_residual,dual_residual,duality_gap\n"
        "A,a,low_accuracy,1,True,0,1e-4,0\nA,a,high_accuracy,2,True,0,1e-4,0\n"
    )
    assert read(tmp_path, content, tol=1e-3)["status"].tolist() == ["solved"]
    assert read(tmp_path, content, tol=1e-9)["status"].tolist() == ["inaccurate"]
    with pytest.raises(InputError, match=r"Choose --tol from 1e-09 \(high_accuracy\), 0.001"):
        read(tmp_path, content)


def test_perprofs_examples_are_read_in_their_own_column_order(shared):
    alpha, gamma = (read_file(shared / f"data/results/{name}.table") for name in ("alpha", "gamma"))
    fields = ["problem", "time", "objective", "primal", "dual"]
    expected = ["3PK", 7.92742e-3, 1.72034, 0, 9.73701e-7]
    assert alpha.iloc[1][fields].tolist() == gamma.iloc[1][fields].tolist() == expected
    totals = summarize(gamma, Rules(same_solution="off")).totals["Gamma"]
    assert (totals.attempted, totals.solved, totals.self_reported) == (873, 385 + 356, True)


def test_a_perprof_table_without_a_header_takes_the_files_name(tmp_path):
    runs = read(tmp_path, "A c 1.5\nB d 2\n".encode("utf-16"), "mine.table")
    assert runs[["solver", "status", "time"]].to_numpy().tolist() == [
        ["mine", "solved", 1.5],
        ["mine", "error", 2],
    ]


def test_a_perprof_header_sets_limits_successes_and_a_subset(tmp_path):
    (tmp_path / "some.txt").write_text("A\nB\n")
    header = (
        "---\nalgname: 1.10\nsuccess: [yes, ok]\nmintime: 0.1\nmaxtime: 5\nsubset: some.txt\n---\n"
    )
    runs = read(tmp_path, header + "A yes 0\nB ok 6\nC ok 1\n", "t.table")
    assert runs[["solver", "status", "time"]].to_numpy().tolist() == [
        ["1.10", "solved", 0.1],
        ["1.10", "time_limit", 6],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A converged 1\n", ':1: the exit flag "converged" is neither'),
        ("A c 1\nB c\n", ":2: 2 of the 3 columns"),
        ("---\nalgname: x\nA c 1\n", ":1: the header has no end"),
        ("---\nalgnam: x\n---\nA c 1\n", 'Did you mean "algname"'),
        ("---\ncol_time: 0\n---\nA c 1\n", "Columns are numbered"),
        ("---\n---\n", "has no rows"),
    ],
)
def test_a_malformed_perprof_table_names_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, "t.table")
