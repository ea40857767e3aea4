import math

from made_up_runs import run, write_store

from benchmarks.real_size import figures
from benchmarks.standings import Standings


def standings(tmp_path, records):
    return Standings.read(write_store(tmp_path / "store", records))


def test_a_row_counts_the_problems_that_both_support(tmp_path):
    records = [
        *(run("P1", "a", 1.0), run("P1", "b", 4.0)),
        *(run("P2", "a", 8.0), run("P2", "b", 2.0)),
        *(run("P3", "a", 1.0, "inaccurate"), run("P3", "b", 2.0)),
        *(run("P4", "a", 1.0), run("P4", "b", 1.0, "unsupported")),
        *(run("P5", "a", 1.0), run("P5", "b", 9.0, objective=5.0)),
    ]
    counted = [record | {"restarts": int(k == 2)} for k, record in enumerate(records)]
    runs = standings(tmp_path, counted)
    of, ours, theirs, lost, lower, compared, time, _, worst = figures(runs, "a", "b")
    assert (of, ours, theirs, lost, lower, compared) == (4, "3 (2)", "4", "1", "1, 0", 2)
    assert math.isclose(float(time), 1)
    assert math.isclose(float(worst), 4)


def test_a_row_without_a_common_solution_has_no_time(tmp_path):
    runs = standings(tmp_path, [run("P", "a", 1.0, "time_limit"), run("P", "b", 1.0)])
    assert figures(runs, "a", "b") == [1, "0", "1", "1", "0, 0", 0, "", "", ""]


def test_the_peers_together_count_a_problem_once(tmp_path):
    records = [run("P1", "b"), run("P1", "c"), run("P2", "c"), run("P3", "a")]
    assert len(standings(tmp_path, records).successes("b", "c")) == 2
