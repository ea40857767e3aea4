"""The suite cutest-full and the sif back end, as a user meets them."""

import gzip
import re

import numpy as np
import pytest
from click.testing import CliRunner
from sif_support import CHAIN, card

import pasabench
from benchmarks.cutest_reference import mismatches, probe_values, reference_rows
from pasabench.cli import cli
from pasabench.errors import InputError
from pasabench.problems import cutest
from pasabench.problems.catalog import Selection, select
from pasabench.problems.cutest import index
from pasabench.problems.formats.content import checksum


@pytest.fixture(autouse=True)
def _no_files_by_default(monkeypatch, tmp_path):
    monkeypatch.delenv("MASTSIF", raising=False)
    monkeypatch.setenv("PASABENCH_DATA", str(tmp_path))


@pytest.fixture
def chain(tmp_path):
    path = tmp_path / "CHAIN.SIF"
    path.write_text(CHAIN)
    return path


def command(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


def listed(*arguments):
    result = command("list", "problems", *arguments)
    assert result.exit_code == 0, result.output
    header, *lines = result.stdout.splitlines()
    starts = [found.start() for found in re.finditer(r"\S+", header)]
    columns = list(zip(header.split(), starts, [*starts[1:], None], strict=True))
    return [{name: line[a:b].strip() for name, a, b in columns} for line in lines]


# S2MPJ differs on the first three. The others each rest on one habit of Fortran CUTEst.
@pytest.mark.parametrize(
    "name",
    [
        "3PK",
        "ACOPR14",
        "SCOSINE",
        "MATRIX2",
        "TARGUS",
        "HS100",
        "HS99EXP",
        "LUKSAN22",
        "DJTL",
        "AVGASA",
        "AKIVA",
        "NET4",
    ],
)
def test_values_are_those_of_fortran_cutest(name, shared):
    rows = (
        r
        for file in ("cutest", "cutest-more")
        for r in reference_rows(shared / "reference" / f"{file}.csv")
    )
    row = next(row for row in rows if row.get("sif", row["name"]) == name)
    problem = pasabench.load(name, suite="cutest-full", data=shared / "data")
    assert not mismatches(probe_values(problem), row)
    assert problem.marks["sif_version"] == index.entry(name, index.FULL)["checksum"]
    assert ("integers_relaxed" in problem.marks) == (name == "AVGASA")


def test_appended_fortran_gives_the_values_of_s2mpjs_translation(shared):
    ours = pasabench.load("HS68", backend="sif", data=shared / "data")
    assert not mismatches(probe_values(ours), probe_values(pasabench.load("HS68")))


def test_s2mpjs_version_is_marked_at_other_sizes_where_it_differs_at_one(shared):
    embedded, decoded = (
        pasabench.load("LUKVLE2", {"N": 17}, backend=backend, data=shared / "data")
        for backend in ("embedded", "sif")
    )
    assert (decoded.m, embedded.m, embedded.marks) == (8, 10, {"differs_from_fortran": True})


def test_a_name_is_looked_up_in_cutest_full_last_and_in_either_spelling():
    names = "HS21", "AFIRO", "gridnetd"
    assert [spec.suite for spec in select(Selection(problems=names))] == [
        "cutest",
        "netlib",
        "cutest-full",
    ]
    assert [spec.name for spec in select(Selection(["cutest-full"], ["HETmZ"]))] == ["HET-Z"]


def test_a_users_suite_names_a_sif_file_and_states_its_optimum(chain):
    suite = chain.with_name("mine.toml")
    suite.write_text('problems = [{ file = "CHAIN.SIF", name = "short", optimum = 0.0 }]')
    problem = pasabench.load("short", {"N": 5}, suite=suite)
    assert (problem.name, problem.n, problem.optimum) == ("short", 5, 0)


def test_second_derivatives_that_a_file_lacks_agree_with_finite_differences(shared):
    problem = pasabench.load("CAR2", {"M": 10}, suite="cutest-full", data=shared / "data")
    x, v, y = problem.x0 + 0.1, np.cos(np.arange(problem.n)), np.ones(problem.m)
    ahead, behind = (
        problem.gradient(z) + y @ problem.jacobian(z) for z in (x + 1e-6 * v, x - 1e-6 * v)
    )
    assert problem.hessian_product(x, y, v) == pytest.approx((ahead - behind) / 2e-6, abs=1e-5)
    assert problem.marks["differentiated"]


def test_untranslated_fortran_is_refused_by_name(shared):
    with pytest.raises(InputError, match=r"JIMACK.SIF.gz:\d+: .*--backend pycutest"):
        pasabench.load("JIMACK", suite="cutest-full", data=shared / "data")


def test_the_suite_is_selected_without_its_files_and_loading_says_how_to_get_them():
    specs = select(Selection(["cutest-full"], size="standard"))
    assert len(specs) == 1415
    assert all(spec.problem_class and spec.n for spec in specs)
    with pytest.raises(InputError, match="pasabench fetch cutest-full"):
        pasabench.load("GRIDNETD", suite="cutest-full")


def test_every_file_is_fetched_from_a_pinned_commit_with_its_checksum():
    members = {member.file: member for member in cutest.full.suite().members}
    assert all(re.search(r"/[0-9a-f]{40}/", member.url) for member in members.values())
    assert len({member.checksums for member in members.values()}) == 1415
    assert members["3PK.SIF"].url.endswith("/sif/n3PK.SIF")


def test_mastsif_adds_files_and_replaces_fetched_ones(tmp_path, monkeypatch):
    fetched, clone = tmp_path / "cutest-full", tmp_path / "clone"
    for folder in (fetched, clone):
        folder.mkdir()
    for name in ("ARWHEAD", "HS21"):
        (fetched / f"{name}.SIF").write_text(CHAIN + "\n")
    (clone / "ARWHEAD.SIF").write_text(CHAIN)
    (clone / "NEWEST.SIF.gz").write_bytes(gzip.compress(CHAIN.encode()))
    monkeypatch.setenv("MASTSIF", str(clone))
    problems = {spec.name: spec.load() for spec in select(Selection(["cutest-full"]))}
    assert {name: problem.n for name, problem in problems.items()} == {
        "ARWHEAD": 10,
        "HS21": 3,
        "NEWEST": 3,
    }
    assert problems["ARWHEAD"].marks["sif_version"] == checksum(CHAIN.encode())


def test_a_users_file_is_decoded_by_default_and_again_when_it_changes(chain):
    assert pasabench.load(chain, {"n": 7}).n == 7
    before = pasabench.load(chain).objective([2, 2, 2])
    pasted = CHAIN.replace("'SCALE'   2.0", "'SCALE'   4.0").replace(" ", "\xa0")
    chain.write_text(pasted, "utf-16", newline="\r\n")
    assert (before, pasabench.load(chain).objective([2, 2, 2])) == (0.5, 0.25)


def test_a_qps_file_named_sif_keeps_the_rules_of_qps(tmp_path):
    path = tmp_path / "Q.SIF"
    lines = "NAME", "ROWS", card("N", "F"), "COLUMNS", card("", "X", "F", "1.0"), "BOUNDS"
    path.write_text("\n".join([*lines, card("UP", "B", "X", "0.0"), "ENDATA"]))
    lowers = [pasabench.load(path, backend=backend).lower[0] for backend in (None, "sif")]
    assert lowers == [0, -np.inf]


def test_a_users_file_is_warned_of_also_from_the_cache(chain):
    chain.write_text(CHAIN.replace(card("X", "X(I)"), card("X", "X(I)", "INTEGER")))
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"CHAIN.SIF:\d+: INTEGER has no quotes"):
            assert pasabench.load(chain).marks["integers_relaxed"]


def test_a_malformed_file_ends_the_command_with_code_2(chain):
    chain.write_text(CHAIN.replace("RANGES", "RANGE"))
    result = command("run", "--problem", chain, "--solver", "pasa", "--out", chain.parent / "out")
    assert (result.exit_code, f"{chain}:24: " in result.output) == (2, True)


@pytest.mark.parametrize(
    ("name", "params", "variable"),
    [
        ("ARWHEAD", {"N": 10**9}, "PASABENCH_MAX_SIZE"),
        ("ARWHEAD", {"N": 10**30}, "PASABENCH_MAX_SIZE"),
        ("TORSION1", {"Q": 5000}, "PASABENCH_MAX_SIZE"),
        ("CATMIX", {"NH": 9 * 10**6}, "PASABENCH_MAX_SIZE"),
        ("HILBERTA", {"N": 10**6}, "PASABENCH_MAX_SIF_CARDS"),
        ("ARGLINA", {"N": 10**5, "M": 10**5}, "PASABENCH_MAX_SIF_CARDS"),
    ],
)
@pytest.mark.parametrize("backend", ["embedded", "sif", "pycutest"])
def test_a_size_past_the_limit_is_refused(name, params, variable, backend, request):
    suite = "cutest" if backend == "embedded" else "cutest-full"
    data = None if backend == "embedded" else request.getfixturevalue("shared") / "data"
    with pytest.raises(InputError, match=f"past the limit .* {variable}"):
        pasabench.load(name, params, suite=suite, data=data, backend=backend)


@pytest.mark.parametrize(
    ("arguments", "best"),
    [
        (["HS71"], "17.0140173"),
        (["TORSION1"], "-0.51851852"),
        (["TORSION1", "--param", "Q=5"], "-0.49234185"),
        (["TORSION1", "--size", "standard"], ""),
        (["CATMIX", "--size", "standard"], "-0.047185"),
        (["ARWHEAD"], "0(?)"),
    ],
)
def test_list_shows_the_best_known_objective_at_the_chosen_size(arguments, best):
    assert [row["best"] for row in listed("--problem", *arguments)] == [best]


def test_list_shows_what_a_users_file_says(chain):
    (row,) = listed("--problem", chain, "--param", "N=50")
    told = [row[key] for key in ("n", "classification", "best", "suggested")]
    assert told == ["50", "OLR2-AN-V-1", "0.0067", "N=2,3,50;W=2.0"]


def test_problems_are_selected_by_their_kinds():
    kinds = "--objective", "squares", "--constraints", "bounds", "--constraints", "network"
    everything, chosen = (listed("--suite", "cutest", *more) for more in ((), kinds))
    expected = [row for row in everything if row["classification"][:2] in ("SB", "SN")]
    assert chosen == expected
    assert len(chosen) > 20
    result = command("list", "problems", "--problem", "HS71", "--objective", "none")
    assert (result.exit_code, "Choose from their kinds: other" in result.output) == (2, True)


def test_a_constructor_that_cannot_be_rehearsed_still_builds(monkeypatch, tmp_path):
    """LIN has a statement of several lines."""
    monkeypatch.setenv("PASABENCH_CACHE", str(tmp_path))
    monkeypatch.setattr("pasabench.problems.cutest.loops._LONG_NEST", 0)
    assert pasabench.load("LIN").n == 4
