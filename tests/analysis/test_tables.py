"""Tables of results as researchers keep them."""

import re
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pasabench
from pasabench.analysis.readers.statuses import known_status
from pasabench.errors import InputError

LONG = "problem,solver,time,status\n"
RUNS = {("P", "A"): 0.5, ("P", "B"): 1.25, ("Q", "A"): None, ("Q", "B"): 3.5}


@pytest.fixture
def table(tmp_path):
    def write(content, name="runs.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return write


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def costs(path, **keywords):
    runs = pasabench.read_results(path, **keywords).itertuples()
    return {(r.problem, r.solver): r.time if r.status == "solved" else None for r in runs}


@pytest.mark.parametrize(
    "content",
    [
        "problem,A,B\nP,0.5,1.25\nQ,,3.5\n",
        "Times in May\n\nName;n;A;B;Best;Notes\n"
        "P;2;0,5;1,25;0,5;easy\nQ;3;F;3,5;3,5;\nTotal;;0,5;4,75;;\n",
        ",A,B\nP,0.5,1.25\nQ,>3600,3.5\nAll times in seconds\n",
        "instance  A  B\nP  0.5  1.25\nQ  -1  3.5\n",
        "problem,A (ms),B [s]\nP,500,1.25\nQ,inf,3.5 s\n",
        "problem,A,B\n,ms,-\nP,500,1.25\nQ,†,3.5\n",
        "solver,P,Q\nA,0.5,timeout\nB,1.25,3.5\n",
        "problem,A time,A status,B time,B status\nP,0.5,ok,1.25,ok\nQ,9,failed,3.5,ok\n",
        "problem,time_A,time_B,iter_A,iter_B\nP,0.5,1.25,3,4\nQ,-,3.5,-,6\n",
        ",A,,B,\nproblem,time,success,time,success\nP,0.5,1,1.25,1\nQ,9,0,3.5,1\n",
        "problem,A,,B,\n,cpu,iter,cpu,iter\nP,0.5,0,1.25,0\nQ,TL,3,3.5,0\n",
        "Instance,Method,Runtime (ms),Result\nP,A,500,converged\nP,B,1250,Solve_Succeeded\n"
        "Q,A,DNF,Maximum_Iterations_Exceeded\nQ,B,3500,Optimal\nTotal,,5250,\n",
        "problem,solver,time\nP,A,0.5\nP,B,1.25\nQ,A,F\nQ,B,3.5\n",
        "problem,seed,A,B\nP,1,0.4,1.25\nP,2,9,1.25\nP,3,0.5,1.25\nQ,1,F,3\nQ,2,1,3.5\nQ,3,F,F\n",
        "problem,solver,run 1,run 2,run 3\nP,A,0.4,9,0.5\nP,B,1.25,,\nQ,A,F,1,F\nQ,B,3,3.5,F\n",
        "problem,solver,time,solved\nP,A,0.5,T\nP,B,1.25,Y\nQ,A,9,F\nQ,B,3.5,✓\n",
        "problem,solver,time,status,success\nP,A,0.5,0,1\nP,B,1.25,1,1\nQ,A,9,1,0\nQ,B,3.5,1,1\n",
        "problem,solver,time,status,termination condition\nP,A,0.5,ok,optimal\n"
        "P,B,1.25,ok,optimal\nQ,A,9,ok,infeasible\nQ,B,3.5,ok,other\n",
        LONG + "P,A,0.5,ok\n,B,1.25,ok\nQ,A,9,failed\n,B,3.5,ok\n",
        "problem,A,B\nP,0:00:00.5,0m1.25s\nQ,E(3),0:03.50\n",
        "problem,#var,f*,A,B,A/B\nP,2,0,0.5,1.25,0.4\nQ,3,7,t,3.5,\nMean time (s),,,0.5,2.4,\n",
        "| problem | A | B |\n|---|--:|--:|\n| P | 0.5 | 1.25 |\n| Q | x | 3.5 |\n",
        "solver,A,B\nproblem,,\nP,0.5,1.25\nQ,,3.5\n",
        ",time,time,status,status\nsolver,A,B,A,B\nproblem,,,,\nP,0.5,1.25,ok,ok\nQ,,3.5,,ok\n",
    ],
)
def test_every_layout_gives_the_same_runs(table, content):
    assert costs(table(content)) == RUNS


def test_a_workbook_is_read_and_several_tables_need_a_choice(tmp_path):
    times = [["Times"], [], ["problem", "A", "B"], ["P", 0.5, "1.25"], ["Q", None, 3.5]]
    path = workbook(tmp_path / "runs.xlsx", notes=[["By hand"]], times=times)
    assert costs(path) == RUNS
    workbook(path, counts=[["problem", "A"], ["P", 7]], times=times)
    with pytest.raises(InputError, match=r'"counts", "times" each have a table.*--sheet'):
        costs(path)
    assert costs(path, sheet="Times") == RUNS
    assert pasabench.read_results(path, sheet="counts", metric="nf")["nf"].tolist() == [7]


def test_a_formula_without_a_value_is_not_taken_for_a_failure(tmp_path):
    with pytest.raises(InputError, match="have no values"):
        costs(workbook(tmp_path / "runs.xlsx", times=[["problem", "A"], ["P", "=1+1"]]))


@pytest.mark.parametrize(
    ("word", "status"),
    [
        ("LOCALLY_SOLVED", "solved"),
        ("first_order", "solved"),
        ("TRUE", "solved"),
        ("HighsModelStatus.kOptimal", "solved"),
        ("PIQP_MAX_ITER_REACHED", "iteration_limit"),
        *((word, "") for word in ("T", "x", "no error", "ALMOST_OPTIMAL")),
        ("not converged", "error"),
        ("unsuccessful", "error"),
        ("Restoration_Failed", "error"),
        ("Maximum_CpuTime_Exceeded", "time_limit"),
        ("max_iter", "iteration_limit"),
        ("Infeasible_Problem_Detected", "infeasible"),
        ("Not_Enough_Degrees_Of_Freedom", "unsupported"),
        *((word, "") for word in ("0", "1", "", "suboptimal", "solved inaccurate", "acceptable")),
    ],
)
def test_common_words_are_known_and_doubtful_ones_are_not(word, status):
    assert known_status(word) == status


def test_codes_need_success_which_may_differ_by_solver(table):
    path = table(LONG + "P,A,0.5,0.0\nP,B,1.25,1\nQ,A,2,1\nQ,B,3.5,2\n")
    with pytest.raises(InputError, match=r':2: unknown status "0.0", "1", "2".*--success VALUE'):
        costs(path)
    assert costs(path, success=[0, "B=1", "b=2"]) == RUNS


@pytest.mark.parametrize(
    ("times", "floor"),
    [
        ("0.00 0.5 2 1", 0.01),
        ("0 0.004 2.137 1", 0.001),
        ("0 1 3 20", 1),
        ("0.0 0.010000000000000009 0.25 1", 0.01),
        ("0 0.015625 0.03125 0.046875", 0.015625),
        ("0.01 0.5 2 1", 1e-9),
    ],
)
def test_the_floor_follows_the_resolution_and_the_summary_says_so(table, times, floor):
    rows = (f"P{k},A,{time},solved\n" for k, time in enumerate(times.split()))
    path = table(LONG + "".join(rows))
    summary = pasabench.profile(path).summary
    assert summary["floor"] == pytest.approx(floor)
    assert ("resolution" in " ".join(summary["notes"])) == (floor > 1e-9)
    assert pasabench.profile(pasabench.read_results(path)).summary == summary
    assert pasabench.profile(path, floor=3).summary["floor"] == 3


def test_a_success_without_a_finite_time_is_named_with_its_line(table, caplog):
    summary = pasabench.profile(
        table(LONG + "P,B,1,solved\nP,A,inf,solved\n" + "Q,A,1,ok\n")
    ).summary
    assert "runs.csv:3: A solved P, but its time is inf" in caplog.text
    assert summary["incomplete"] == 2


def test_the_time_limit_fails_late_runs_and_is_charged_for_failures(table, caplog):
    path = table("problem,A,B\nP,F,2\nQ,600,2\n")
    assert pasabench.profile(path).summary["solvers"]["A"]["solved"] == 1
    assert "--time-limit 600" in caplog.text
    result = pasabench.profile(path, time_limit=600).summary["solvers"]["A"]
    assert (result["solved"], result["shifted_geometric_mean"]) == (0, pytest.approx(600))


def test_repeats_are_samples_unless_something_else_tells_them_apart(table):
    rows = "".join(f"P,A,{time},solved,0.1\n" for time in (1, 1, 2, 9, 1))
    header = LONG.strip() + ",theta\n"
    runs = pasabench.read_results(table(header + rows))
    assert (runs["time"].tolist(), runs["samples"].tolist()) == ([1], [[1, 1, 2, 9, 1]])
    with pytest.raises(InputError, match=r":7: .* on line 2, which differs in theta"):
        costs(table(header + rows + "P,A,3,solved,0.2\n"))


def test_a_problem_at_several_sizes_is_one_problem_for_each(table):
    runs = pasabench.read_results(table("problem,n,A\nP,10,1\nP,100,7\nQ,5,2\n"))
    assert runs[["params", "time"]].to_numpy().tolist() == [["n=10", 1], ["n=100", 7], ["", 2]]


def test_clock_readings_are_seconds(table):
    runs = pasabench.read_results(table("problem,A\nP,1 days 01:02:03\nQ,2:03.5\nR,1h2m3s\n"))
    assert runs["time"].tolist() == [90123, 123.5, 3723]


def test_accents_have_one_spelling_and_nothing_unchecked_is_counted(table):
    summary = pasabench.profile(table(LONG + "P,Mor\u00e9,1,ok\nQ,More\u0301,2,ok\n")).summary
    assert list(summary["solvers"]) == ["Moré"]
    assert summary["solvers"]["Moré"]["false_claims"] is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("problem,A,B\nP,1.5*,2\n", ':2: time is "1.5*", not a number'),
        ("problem,A,B\nP,ok,2\nQ,1,2\n", ':2: "ok" marks a success without its cost'),
        ("problem,A,B\nP,2:03,2\n", ':2: time is "2:03", not a number'),
        ("problem,A iter,B iter\nP,1,2\n", 'no column "time". Choose another with --metric'),
        (LONG + "P,A,1,ok\n,B,1,ok\nQ,A,1,ok\n", ":3: the problem has no name"),
        ("problem,A,A\nP,1,2\n", 'two columns are named "A"'),
        ("problem,A time,A status,B time\nP,1,ok,2\n", 'B has no column "status"'),
        ("problem,time,status\nP,1,ok\n", 'no line names the columns "problem" and "solver"'),
        ("problem,solver,time,ret\nP,A,1,3\nQ,A,,0\n", 'no column "status"'),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cause(table, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        costs(table(content))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("success: " + "[" * 5000, "limit of 2 levels"),
        ("success: &a [c]\nalgname: *a", "has an alias"),
        ("algname: " + "a" * 30_000, "limit of 20,000 characters"),
    ],
    ids=["nested", "alias", "long"],
)
def test_a_perprof_header_past_a_limit_is_refused(table, header, message):
    with pytest.raises(InputError, match=message):
        costs(table(f"---\n{header}\n---\nP c 1\n", "t.table"))


def test_a_file_or_an_archive_past_a_limit_is_refused(table, tmp_path, monkeypatch):
    monkeypatch.setenv("PASABENCH_MAX_TABLE_BYTES", "100000")
    monkeypatch.setenv("PASABENCH_MAX_TABLE_CELLS", "1000")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    for path, message in {
        tmp_path / "packed.xlsx": "unpacked workbook is past the limit of 100,000 bytes",
        table("x" * 200_000, "large.csv"): "limit of 100,000 bytes",
        table(LONG + "P,A,1,ok\n" * 300): "limit of 1,000 cells",
        workbook(tmp_path / "far.xlsx", times=[{"XFD": 1}]): "limit of 1,000 cells",
        table(LONG, "text.xlsx"): "not an xlsx workbook",
    }.items():
        with pytest.raises(InputError, match=message):
            costs(path)


WORDS = ["problem", "solver", "status", "time", "seed", "n", "A", "B time", "", "ok", "F", "Total"]
CELLS = st.sampled_from([*WORDS, "0", "1", "-2", "0.5", "inf", "1e400", ">5", "(s)", '"'])


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    st.sampled_from(["problem,solver,status,time", "problem,A,B", "name,A time,B time,seed", ""]),
    st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=4),
)
def test_any_table_is_compared_or_refused_with_a_message(tmp_path_factory, header, rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join([header, *map(",".join, rows), ""]))
    try:
        summary = pasabench.profile(path).summary
    except InputError:
        return
    assert summary["compared"] <= summary["problems"] <= max(len(rows), 3)
