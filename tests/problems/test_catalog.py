import gzip
from pathlib import Path

import pytest

import pasabench
from pasabench import InputError
from pasabench.problems.catalog import Selection, select
from pasabench.sizes import SizeRange

LP = "NAME\nROWS\n N F\n G R\nCOLUMNS\n X F 1 R 1\nRHS\n B R 2\nENDATA\n"
QP = LP.replace("ENDATA", "QUADOBJ\n X X 2\nENDATA")
SCRIPT = """\
from pathlib import Path
import numpy as np
import pasabench

Path(__file__).with_name("ran").touch()

def problem(n=2):
    return pasabench.make_problem(lambda x: x @ x, np.ones(n))

def boxed():
    return pasabench.make_problem(lambda x: x @ x, [1.0], bounds=[(1, 2)])

def broken():
    return 1 / 0

def nothing():
    pass
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PASABENCH_DATA", str(tmp_path / "data"))
    Path("models").mkdir()
    Path("models/a.mps").write_text(LP)
    Path("models/b.v2.QPS.gz").write_bytes(gzip.compress(QP.encode()))
    Path("models/bad.qps").write_text(LP[:-7])
    Path("models/notes.txt").write_text("no problem")
    Path("models/._a.mps").write_text("no problem")
    Path("models/mine.py").write_text(f"# {tmp_path}\n{SCRIPT}")


def names(**selectors):
    return [spec.name for spec in select(Selection(**selectors))]


def test_selectors_of_different_kinds_narrow_each_other():
    assert names(suites=["cutest"], problems=["hs2*"], classes=["bound"]) == ["HS2", "HS25"]
    assert names(suites=["netlib", "maros-meszaros"], problems=["*afiro"]) == ["afiro", "QAFIRO"]


def test_a_bare_name_is_looked_up_in_cutest_first():
    specs = select(Selection(problems=["HS21", "QAFIRO", "QSCSD*", "afiro"]))
    assert [spec.suite for spec in specs] == ["cutest", *["maros-meszaros"] * 4, "netlib"]


def test_a_name_is_not_taken_for_a_folder_of_that_name():
    Path("afiro").mkdir()
    assert names(problems=["afiro"]) == ["afiro"]


@pytest.mark.parametrize(
    ("selectors", "message"),
    [
        ({"problems": ["QAFIRRO"]}, 'unknown problem "QAFIRRO". Did you mean "QAFIRO"'),
        ({"suites": ["netlib"], "problems": ["afiro", "HS21"]}, 'unknown problem "HS21"'),
        ({"suites": ["netlib"], "problems": ["afirro*"]}, 'no problem matches.*"afiro"'),
        ({"suites": ["netlib"], "classes": ["qp"]}, "no selected problem is of class qp.*lp"),
        ({"suites": ["netlip"]}, 'Did you mean "netlib"'),
        ({"suites": ["models"]}, "Give a folder to --problem"),
        ({"suites": ["netlib"], "data": "nowhere"}, "nowhere: no such folder"),
        ({"classes": ["bounded"]}, 'Did you mean "bound"'),
        ({"size": "huge"}, "unknown size"),
        ({"problems": [""]}, "empty"),
        ({"problems": ["models/aa.mps"]}, 'no such file.*"a.mps"'),
        ({"problems": ["."]}, "holds no problem files"),
        ({"problems": ["models/*.mat"]}, "matches no problem files"),
        ({"problems": ["models/a.mps", "models/bad.qps"]}, "bad.qps:8: .*truncated"),
        ({"problems": ["models/a.mps"], "params": {"N": 3}}, '"N" is no parameter of a'),
    ],
)
def test_a_selection_that_cannot_be_met_is_refused(selectors, message):
    with pytest.raises(InputError, match=message):
        names(**selectors)


def test_a_folder_gives_its_problem_files_and_runs_no_code():
    specs = select(Selection(problems=["models"]))
    described = [(spec.name, spec.problem_class, spec.n, spec.convex) for spec in specs]
    assert described == [("a", "lp", 1, True), ("b.v2", "qp", 1, True), ("bad", "", None, False)]
    assert not Path("models/ran").exists()
    with pytest.raises(InputError, match=r"bad\.qps:8"):
        specs[2].load()


def test_a_class_narrows_files_and_keeps_an_unreadable_one_to_report():
    assert names(problems=["models"], classes=["qp"]) == ["b.v2", "bad"]


def test_a_path_adds_to_a_suite():
    assert names(suites=["netlib"], problems=["afiro", "models/?.mps"]) == ["afiro", "a"]


def test_one_problem_is_selected_once_and_two_with_one_name_stay_apart():
    Path("other").mkdir()
    Path("other/a.qps").write_text(QP)
    Path("other/a.mps").write_text(LP)
    specs = select(Selection(problems=["models/a.mps", "other", "./models/a.mps"]))
    assert [(spec.load().name, spec.problem_class) for spec in specs] == [
        ("a", "lp"),
        ("other/a", "qp"),
    ]


def test_a_file_that_changes_after_selection_is_not_run_under_its_old_key():
    [spec] = select(Selection(problems=["models/a.mps"]))
    Path("models/a.mps").write_text(QP)
    with pytest.raises(InputError, match="changed"):
        spec.load()


def test_a_parameter_goes_to_the_problems_that_have_it():
    problems = ["TORSION1", "ROSENBR", "models/mine.py", "models/a.mps"]
    specs = select(Selection(problems=problems, params={"q": 3, "n": 5}))
    assert [dict(spec.params) for spec in specs] == [{"Q": 3}, {}, {"n": 5}, {}]
    with pytest.raises(InputError, match=r'"QQ" is no parameter of the selected.*"Q"'):
        names(problems=problems, params={"QQ": 3})


def test_a_parameter_does_not_widen_the_class():
    assert names(problems=["ARWHEAD", "BIGGSB1"], classes=["bound"], params={"N": 7}) == ["BIGGSB1"]


def test_load_takes_one_problem():
    with pytest.raises(InputError, match="3 problems"):
        pasabench.load("models")


def test_a_python_function_is_a_problem_and_runs_only_when_it_is_needed():
    assert names(problems=["models/mine.py", "models/mine.py:boxed"]) == ["mine", "boxed"]
    assert not Path("models/ran").exists()
    problem = pasabench.load("models/mine.py", {"n": 4})
    assert (problem.name, problem.n, problem.params) == ("mine", 4, {"n": 4})
    both = ["models/mine.py", "models/mine.py:boxed"]
    assert names(problems=both, classes=["bound"]) == ["boxed"]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("broken", "mine.py:15: ZeroDivisionError"),
        ("nothing", "returned NoneType"),
        ("boxd", 'no function "boxd". Did you mean "boxed"'),
    ],
)
def test_a_faulty_function_is_bad_input(function, message):
    with pytest.raises(InputError, match=message):
        pasabench.load(f"models/mine.py:{function}")


def test_a_suite_file_lists_files_names_and_optima(monkeypatch):
    Path("models/most.mps").write_text(LP.replace("ROWS", "OBJSENSE MAX\nROWS").replace("G", "L"))
    Path("models/own.toml").write_text(
        """problems = [
            "b*.gz", "gone.qps", "ROSENBR",
            { name = "first", file = "a.mps", optimum = 2, class = "qp" },
            { file = "most.mps", optimum = 2 },
            { name = "TORSION1", params = { Q = 3 } },
        ]""",
        encoding="utf-16",
    )
    specs = {spec.name: spec for spec in select(Selection(["models/own.toml"]))}
    assert list(specs) == ["b.v2", "gone", "ROSENBR", "first", "most", "TORSION1"]
    assert (specs["first"].suite, specs["first"].problem_class) == ("own", "lp")
    assert (specs["first"].load().optimum, specs["most"].load().optimum) == (2, -2)
    assert specs["TORSION1"].params == {"Q": 3}
    assert names(suites=["models/own.toml"], problems=["b.v2"]) == ["b.v2"]
    with pytest.raises(InputError, match=r"gone\.qps: No such file"):
        specs["gone"].load()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lists no problems"),
        ('problem = ["a.mps"]', 'Did you mean "problems"'),
        ('problems = "a.mps"', "a list"),
        ("problems = [3]", "entry 1"),
        ('problems = [{ file = "a.mps", optimun = 1 }]', 'Did you mean "optimum"'),
        ('problems = [{ file = "a.mps", optimum = nan }]', "finite number"),
        ('problems = [{ file = "a.mps", convex = 1 }]', "true or false"),
        ('problems = [{ name = "HS21", optimum = 1 }]', "describes a file"),
        ('problems = ["afirro"]', 'Did you mean "afiro"'),
        ('problems = ["models/mine.py"]', "code runs only when you name it"),
    ],
)
def test_a_faulty_suite_file_is_refused(text, message):
    Path("own.toml").write_text(text)
    with pytest.raises(InputError, match=f"own.toml: .*{message}"):
        names(suites=["own.toml"])
    assert not Path("models/ran").exists()


def test_a_class_narrows_entries_that_have_their_own_parameters(tmp_path):
    suite = tmp_path / "mine.toml"
    suite.write_text('problems = ["HS21", { name = "TORSION1", params = { Q = 3 } }]')
    for wanted, name in (("qp", "HS21"), ("bound", "TORSION1")):
        assert [spec.name for spec in select(Selection([str(suite)], classes=[wanted]))] == [name]


def test_size_limits_are_inclusive_and_narrow_each_other():
    sizes = SizeRange(min_n=32, max_n=48, max_m=50)
    assert names(suites=["netlib"], sizes=sizes) == ["afiro", "kb2", "sc50a", "sc50b"]
    assert names(suites=["netlib"], sizes=SizeRange(max_n=48, min_m=44)) == ["sc50a", "sc50b"]


@pytest.mark.parametrize("problem", ["models/mine.py", "ARWHEAD"])
def test_a_size_that_only_loading_tells_is_selected_by_too(problem):
    chosen = {"problems": [problem, "HS21"], "params": {"n": 30}}
    assert names(**chosen, sizes=SizeRange(max_n=29)) == ["HS21"]
    assert names(**chosen, sizes=SizeRange(min_n=30)) == [Path(problem).stem]


def test_a_faulty_file_of_unknown_size_stays_selected():
    assert names(problems=["models"], sizes=SizeRange(min_n=2)) == ["bad"]


def test_an_empty_size_range_names_the_sizes_that_there_are():
    with pytest.raises(InputError, match=r"within --min-n 9. They have n from 2 to 4 and m from 1"):
        names(problems=["HS21", "HS71"], sizes=SizeRange(min_n=9))


def test_a_suite_past_the_limit_on_problems_is_refused(monkeypatch):
    Path("many.toml").write_text(f"problems = {['HS1*'] * 50_000}")
    monkeypatch.setenv("PASABENCH_MAX_PROBLEMS", "100")
    with pytest.raises(
        InputError, match=r"many\.toml: the suite is past the limit of 100 problems"
    ):
        names(suites=["many.toml"])


def test_a_suite_file_may_say_that_a_problem_is_infeasible():
    Path("own.toml").write_text('problems = [{ file = "models/a.mps", infeasible = true }]')
    assert pasabench.load("a", suite="own.toml").marks == {"known_infeasible": True}
