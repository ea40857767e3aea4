import csv
import gzip

import numpy as np
import pytest

import pasabench
from pasabench.problems.catalog import Selection, select


@pytest.mark.parametrize(("suite", "missing"), [("maros-meszaros", ["EXDATA"]), ("netlib", [])])
def test_every_file_reads_with_the_reference_values(shared, suite, missing):
    with (shared / "reference" / f"{suite}.csv").open() as file:
        reference = {row["name"]: row for row in csv.DictReader(file)}
    specs = select(Selection([suite], data=shared / "data"))
    assert [spec.name for spec in specs] == list(reference)
    assert [spec.name for spec in specs if spec.note] == missing
    for spec in specs:
        row = reference[spec.name]
        assert (spec.n, spec.m, spec.optimum) == (
            int(row["n"]),
            int(row["m"]),
            float(row["optimum"]),
        )
        if spec.name in missing:
            continue
        problem = spec.load()
        assert (problem.n, problem.m, problem.problem_class) == (spec.n, spec.m, spec.problem_class)
        assert (problem.convex, problem.optimum) == (True, spec.optimum)
        x = np.clip(np.sin(np.arange(1, problem.n + 1)), problem.lower, problem.upper)
        c = problem.constraints(x)
        violation = np.linalg.norm(c - np.clip(c, problem.con_lower, problem.con_upper))
        expected = pytest.approx([float(row["f"]), float(row["violation_norm"])], 1e-6, 1e-6)
        assert [problem.objective(x), violation] == expected, spec.name


def test_kennington_has_the_published_sizes_and_optima(shared):
    with (shared / "reference/kennington.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["name"] != "osa-60"]
    specs = select(Selection(["kennington"], data=shared / "data"))
    assert [(spec.name, spec.n, spec.m, spec.optimum, spec.note) for spec in specs] == [
        (row["name"], int(row["n"]), int(row["m"]), float(row["optimum"]), "") for row in rows
    ]
    problem = pasabench.load("ken-07", data=shared / "data")
    assert pasabench.solve(problem, "highs").objective == pytest.approx(problem.optimum, 1e-7)


@pytest.mark.filterwarnings('ignore:.*set "85BOUND"')
def test_netlibs_infeasible_problems_are_marked(shared):
    specs = select(Selection(["netlib-infeasible"], data=shared / "data"))
    problems = [spec.load() for spec in specs]
    assert [(each.n, each.m) for each in problems] == [(spec.n, spec.m) for spec in specs]
    assert len(problems) == 29
    assert all(each.marks["known_infeasible"] for each in problems)
    assert pasabench.load(shared / "data/netlib-infeasible/box1.mps.gz").marks["known_infeasible"]
    assert pasabench.load("greenbea", data=shared / "data").marks == {}


@pytest.fixture
def hs21(shared):
    return gzip.decompress((shared / "data/maros-meszaros/HS21.SIF.gz").read_bytes())


def test_a_file_has_a_suites_optimum_by_its_content_and_not_its_name(hs21, tmp_path):
    (tmp_path / "renamed.qps").write_bytes(hs21)
    (tmp_path / "HS21.SIF").write_bytes(hs21.replace(b"0.100000e+03", b"0.200000e+03"))
    assert pasabench.load(tmp_path / "renamed.qps").optimum == -99.96
    assert pasabench.load(tmp_path / "HS21.SIF").optimum is None


def test_an_edited_member_runs_marked_and_without_the_optimum(hs21, tmp_path):
    (tmp_path / "maros-meszaros").mkdir()
    (tmp_path / "maros-meszaros/hs21.qps").write_bytes(hs21.replace(b"e+03", b"e+04"))
    with pytest.warns(UserWarning, match="differs from the suite's"):
        problem = pasabench.load("HS21", suite="maros-meszaros", data=tmp_path)
    assert (problem.optimum, problem.marks) == (None, {"differs_from_suite": True})


def test_a_missing_member_is_listed_and_its_load_gives_the_remedy(tmp_path):
    [spec] = select(Selection(["netlib"], ["afiro"], ["lp"], data=tmp_path))
    assert (spec.n, spec.m, spec.note) == (32, 27, "the file is missing")
    with pytest.raises(pasabench.InputError, match=r"afiro.*`pasabench fetch netlib`"):
        spec.load()


def test_the_data_folder_may_come_from_the_environment_or_be_the_suites_own(shared, monkeypatch):
    assert pasabench.load("afiro", suite="netlib", data=shared / "data/netlib").n == 32
    monkeypatch.setenv("PASABENCH_DATA", str(shared / "data"))
    assert pasabench.load("AFIRO", suite="netlib").n == 32
