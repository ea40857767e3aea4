"""One problem on one worker: faults, limits, timing and the same-solution tightening."""

import os
import signal
from dataclasses import replace
from itertools import groupby
from statistics import median

import psutil
import pytest
from harness_support import is_gone, notes, wait_until, write_adapter, write_problem

from pasabench.errors import InputError
from pasabench.harness.measure.terms import Terms
from pasabench.harness.process.instance import Instance
from pasabench.harness.process.solver_spec import SolverSpec
from pasabench.harness.process.worker import Worker
from pasabench.harness.schedule.job import Job
from pasabench.harness.schedule.turns import Turns
from pasabench.problems.catalog import Selection, select
from pasabench.problems.scripts import script_spec

TERMS = Terms(tol=1e-6, criterion="scaled", time_limit=60.0, memory_limit=600)

# A slope below the tolerance: each point passes the check, and the objective is x / 10**7.
SLOPE = """\
from dataclasses import replace
import numpy as np
from pasabench import make_problem

def problem(convex=False):
    gradient = lambda x: np.array([1e-7 * (1 + x[0] / 1e6)])
    return replace(make_problem(lambda x: 1e-7 * (x[0] - 1e6), [0.0], jac=gradient), convex=convex)
"""


@pytest.fixture(scope="module")
def worker():
    with Worker(TERMS.memory_limit) as shared_worker:
        yield shared_worker


@pytest.fixture
def contest(tmp_path, worker):
    """Runs adapters, given as name=body, and returns their records."""
    tiny = select(Selection(problems=[str(write_problem(tmp_path, "tiny"))]))[0]

    def solvers(bodies):
        paths = (write_adapter(tmp_path, name, body) for name, body in bodies.items())
        return tuple(SolverSpec.named(str(path)) for path in paths)

    def run(*, spec=tiny, time_limit=60.0, repeat=1, earlier=None, rivals=None, **bodies):
        terms = replace(TERMS, time_limit=time_limit)
        job = Job(
            Instance(spec), terms, solvers(bodies), repeat, earlier or {}, solvers(rivals or {})
        )
        under_way = Turns(job, worker, lambda lines: None)
        under_way.run()
        return under_way.records

    return run


def script(folder, text, **params):
    path = folder / "model.py"
    path.write_text(text)
    return replace(script_spec(path, "problem"), params=params)


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("ctypes.string_at(0)", "crashed", "Segmentation"),
        ("os.write(2, b'last words'); os.abort()", "crashed", "last words"),
        ("os._exit(7)", "crashed", "code 7"),
        ("sys.exit(0)", "crashed", "SystemExit"),
        ("os.fork() or time.sleep(600); os._exit(3)", "crashed", "code 3"),
        ("raise KeyError('oops')", "error", "oops"),
        ("x[:] = np.nan", "error", "finite"),
        ("return 3", "error", "not a Solution"),
        ("hoard = [np.ones(2**23) for _ in range(40)]; time.sleep(50)", "memory_limit", "600 MB"),
        ("np.ones(2**57)", "memory_limit", "MemoryError"),
    ],
)
def test_a_fault_is_one_record_and_the_next_solver_runs(contest, body, status, words):
    records = contest(bad=body, good="pass")
    assert records["bad"]["status"] == status
    assert words in records["bad"]["solver_status"]
    assert (records["bad"]["class"], records["bad"]["n"]) == ("bound", 1)
    assert records["good"]["status"] == "solved"


@pytest.mark.parametrize(
    "body",
    [
        "signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals()); time.sleep(600)",
        "while True: os.write(2, b'chatter' * 1000); time.sleep(0.001)",
    ],
)
def test_a_hang_is_killed_at_the_time_limit(contest, body):
    record = contest(time_limit=0.1, bad=body)["bad"]
    assert record["status"] == "time_limit"
    assert 0.1 < record["time"] < 60


def test_the_memory_of_a_solvers_child_counts(contest):
    hoard = "import time; x = b'x' * 2**30; time.sleep(50)"
    record = contest(bad=f"subprocess.run([sys.executable, '-c', {hoard!r}])")["bad"]
    assert record["status"] == "memory_limit"


def test_a_solver_is_not_charged_for_anothers_leak(contest):
    leak = "if not hasattr(np, 'leak'): np.leak = np.ones(350 * 2**17)\nx[:] = np.nan"
    records = contest(leaky=leak, hungry="hoard = np.ones(350 * 2**17); time.sleep(0.6)")
    assert records["hungry"]["status"] == "solved"


def test_a_killed_solver_takes_its_detached_child_along(contest, tmp_path):
    body = "note(subprocess.Popen(['sleep', '600'], start_new_session=True).pid); os.abort()"
    contest(bad=body)
    assert not psutil.pid_exists(int(notes(tmp_path)[0]))


def test_a_killed_fork_server_is_replaced(contest, tmp_path):
    contest(first="note(os.getppid())")
    server = psutil.Process(int(notes(tmp_path)[0]))
    workers = server.children()
    os.kill(server.pid, signal.SIGKILL)
    wait_until(lambda: all(map(is_gone, workers)))
    assert contest(second="pass")["second"]["status"] == "solved"


def test_solvers_share_one_worker_with_one_thread(contest, tmp_path):
    body = """
        import scipy.linalg, threadpoolctl
        note((os.getpid(), {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}))
    """
    contest(a=body, b=body)
    (seen,) = set(notes(tmp_path))
    assert seen.endswith("{1})")


def test_short_runs_repeat_in_turns_and_keep_every_sample(contest, tmp_path):
    records = contest(repeat=20, a="note('a')", b="note('b')")
    turns = [(name, len(list(solves))) for name, solves in groupby(notes(tmp_path))]
    assert "".join(name for name, _ in turns).startswith("ab" * 20)
    assert median(solves for _, solves in turns) > 1, "the caches were not primed"
    for record in records.values():
        assert len(record["samples"]) == len(record["paces"]) == 20
        assert min(record["paces"]) > 0
        assert record["time"] == median(record["samples"])


def test_a_long_run_is_not_repeated(contest, tmp_path):
    record = contest(slow="note('call'); time.sleep(0.6)")["slow"]
    assert len(notes(tmp_path)) == len(record["samples"]) == len(record["paces"]) == 1


def test_an_import_in_the_first_call_is_not_timed(contest, tmp_path):
    (tmp_path / "slow_to_import.py").write_text("import time; time.sleep(2)")
    assert max(contest(lazy="import slow_to_import")["lazy"]["samples"]) < 2


@pytest.mark.parametrize("fault", ["os.abort()", "x[:] = 5"])
def test_a_repeat_that_fails_gives_no_sample_and_is_noted(contest, fault):
    records = contest(flaky=f"if NOTES.exists(): {fault}\nnote('once')", steady="pass", repeat=3)
    assert records["flaky"]["repeat_failure"].startswith(("crashed", "RuntimeError: inaccurate"))
    assert len(records["flaky"]["samples"]) == 1
    assert len(records["steady"]["samples"]) >= 3


def test_a_solver_is_not_blamed_for_the_damage_of_an_earlier_one(contest):
    records = contest(
        vandal="os.environ['DAMAGED'] = '1'", victim="if 'DAMAGED' in os.environ: os.abort()"
    )
    assert records["victim"]["status"] == "solved"


def test_each_retry_has_the_whole_time_limit(contest):
    body = "if budget.tol > 1e-9: time.sleep(1.5); x[:] = 2"
    record = contest(time_limit=2.2, sloppy=body)["sloppy"]
    assert (record["status"], record["retries"]) == ("solved", 2)


def test_loading_and_checking_do_not_count_against_the_limit(contest, tmp_path):
    text = """\
import time
from dataclasses import replace
from pasabench import make_problem

def problem():
    time.sleep(1.2)
    made = make_problem(lambda x: 0.0, [0.0], jac=lambda x: 0 * x)
    return replace(made, judge=lambda x: time.sleep(1.2) or {})
"""
    assert contest(spec=script(tmp_path, text), time_limit=0.5, a="pass")["a"]["status"] == "solved"


@pytest.mark.parametrize(("fault", "status"), [("os.abort()", "crashed"), ("1 / 0", "error")])
def test_a_failing_loader_is_one_record_per_solver(contest, tmp_path, fault, status):
    spec = script(tmp_path, f"import os\ndef problem(): {fault}")
    records = contest(spec=spec, a="pass", b="x *= 1")
    assert [(r["status"], r["loaded"]) for r in records.values()] == [(status, False)] * 2


def test_a_hanging_loader_is_one_record_per_solver(contest, tmp_path, monkeypatch):
    contest(start_the_worker="pass")
    monkeypatch.setattr("pasabench.harness.process.worker.UNTIMED_SECONDS", 0.2)
    spec = script(tmp_path, "import time\ndef problem(): time.sleep(600)")
    records = contest(spec=spec, a="pass", b="x *= 1")
    assert [record["status"] for record in records.values()] == ["time_limit"] * 2


def test_an_unsupported_class_needs_no_loading(tmp_path, worker):
    spec = replace(script(tmp_path, "import os; os.abort()"), problem_class="nonlinear")
    solver = SolverSpec.named(str(write_adapter(tmp_path, "lp_only", arguments=", classes=['lp']")))
    lines = []
    Turns(Job(Instance(spec), TERMS, (solver,)), worker, lines.extend).run()
    assert [(line["status"], line["class"]) for line in lines] == [("unsupported", "nonlinear")]


def test_an_adapter_edited_during_a_run_stops_it(tmp_path, worker):
    spec = script(tmp_path, SLOPE)
    solver = SolverSpec.named(str(write_adapter(tmp_path, "mine")))
    write_adapter(tmp_path, "mine", "x *= 2")
    with pytest.raises(InputError, match='another "mine"'):
        Turns(Job(Instance(spec), TERMS, (solver,)), worker, lambda lines: None).run()


EXACT = "x[:] = 1e6"


def sloppy(offset):
    return f"x[:] = 1e6 + {offset} * budget.tol / 1e-6"


@pytest.mark.parametrize(
    ("convex", "offset", "retries"),
    [(True, 1e5, 2), (False, 500, 1), (False, 1e5, 0), (True, 5, 0)],
    ids=["convex", "nearby", "another-minimum", "agreeing"],
)
def test_disagreement_tightens_the_larger_residual(contest, tmp_path, convex, offset, retries):
    records = contest(spec=script(tmp_path, SLOPE, convex=convex), a=sloppy(offset), b=EXACT)
    assert (records["a"]["retries"], records["b"]["retries"]) == (retries, 0)
    assert records["a"]["objective"] == pytest.approx(1e-7 * offset / 100**retries)


def test_tightening_shares_the_two_retries_with_the_check(contest, tmp_path):
    body = "note(budget.tol); x[:] = 1e9 if budget.tol > 1e-7 else 2e6"
    records = contest(spec=script(tmp_path, SLOPE, convex=True), a=body, b=EXACT)
    assert records["a"]["retries"] == 2
    assert sorted(set(map(float, notes(tmp_path)))) == pytest.approx([1e-10, 1e-8, 1e-6], 1e-9, 0)


def test_a_solver_added_later_gets_an_earlier_one_tightened(contest, tmp_path):
    spec = script(tmp_path, SLOPE)
    earlier = contest(spec=spec, a=sloppy(500))
    records = contest(spec=spec, earlier=earlier, rivals={"a": sloppy(500)}, b=EXACT)
    assert (records["a"]["retries"], records["a"]["settled"]) == (1, True)


def test_an_earlier_solver_that_cannot_be_loaded_still_counts(contest, tmp_path):
    spec = script(tmp_path, SLOPE, convex=True)
    records = contest(spec=spec, earlier=contest(spec=spec, b=EXACT), a=sloppy(500))
    assert records["a"]["retries"] == 1
