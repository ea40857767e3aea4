from made_up_runs import run, write_store

from benchmarks import targets
from benchmarks.halves import Half, family, half_of
from benchmarks.losses import losses
from benchmarks.standings import Standings
from pasabench.problems import cutest


def standings(tmp_path, records):
    keyed = [record | {"problem_key": record["suite"] + record["problem"]} for record in records]
    return Standings.read(write_store(tmp_path / "store", keyed))


def test_a_family_stays_in_one_half():
    assert [family(name) for name in ("TORSIONA", "HS71", "25FV47")] == ["TORS", "HS", "FV"]
    assert half_of("TORSION1") == half_of("TORSIONA")
    assert half_of("HS1") == half_of("hs118")


def test_the_halves_are_of_like_size():
    halves = [half_of(spec.name) for spec in cutest.specs()]
    assert 0.4 < halves.count(Half.TUNING) / len(halves) < 0.6


def test_equal_names_in_two_suites_are_two_problems(tmp_path):
    runs = standings(tmp_path, [run("HS21", "a"), run("HS21", "a", suite="maros-meszaros")])
    assert (runs.problems(), runs.solved("a")) == (2, 2)


def test_a_loss_is_measured_against_the_best_peer_at_the_same_solution(tmp_path):
    records = [
        *(run("P1", "a", 8.0), run("P1", "b", 4.0), run("P1", "c", 2.0)),
        *(run("P2", "a", 1.0, "inaccurate"), run("P2", "b", 4.0)),
        *(run("P3", "a", 8.0), run("P3", "b", 1.0, objective=5.0)),
    ]
    found = losses(standings(tmp_path, records), "a", ["b", "c"], "time")
    assert {loss.ours["problem"]: loss.ratio for loss in found} == {"P1": 4, "P2": float("inf")}


def test_only_crashes_of_our_own_solvers_miss_the_target(tmp_path):
    solvers = ("slsqp", "trust-constr", "thesis-bal-qp")
    standings(tmp_path, [run("P", "pasa"), *(run("P", name, 1.0, "crashed") for name in solvers)])
    (target,) = targets.crashes(tmp_path)
    assert (target.figure, target.is_met) == (1, False)
