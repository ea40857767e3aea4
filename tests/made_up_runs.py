"""Records and stores for the tests of statistics and reports."""

import json
from statistics import median

from pasabench.harness.store.reader import FORMAT, MANIFEST, RECORDS
from pasabench.record import Record, Status

SETTINGS = {"tol": 1e-6, "criterion": "scaled", "time_limit": 60.0, "memory_limit": 4096}


def run(problem, solver, time=1.0, status="solved", **fields):
    """A flat record. `time` may be a list of samples."""
    samples = time if isinstance(time, list) else [time]
    record = Record(
        problem=problem,
        problem_class=fields.pop("problem_class", "bound"),
        solver=solver,
        status=Status(status),
        claimed=status in ("solved", "inaccurate"),
        time=median(samples),
        samples=samples,
    )
    measured = {"objective": 1.0, "primal": 0.0, "dual": 1e-8, "complementarity": 0.0, "nf": 10}
    return record.to_dict() | {"suite": "cutest", "n": 3} | measured | fields


def worked_example():
    """Two solvers on a win each, a tie, zero times, failures and one exclusion.

    problem   a      b      ratio a   ratio b   log2(b / a)
    P1        1      4      1         4         2
    P2        8      1      8         1         -3
    P3        2      2      1         1         0
    P4        0      0      1         1         0
    P5        3      fails  1         inf
    P6        fails  fails  inf       inf
    P7        1      5      (b finds the lower objective)
    """
    return [
        *(run("P1", "a", 1.0), run("P1", "b", 4.0)),
        *(run("P2", "a", 8.0), run("P2", "b", 1.0)),
        *(run("P3", "a", 2.0), run("P3", "b", 2.0)),
        *(run("P4", "a", 0.0), run("P4", "b", 0.0)),
        *(run("P5", "a", 3.0), run("P5", "b", 0.1, "inaccurate", objective=-7.0)),
        *(run("P6", "a", 60.0, "time_limit"), run("P6", "b", 0.5, "crashed")),
        *(run("P7", "a", 1.0, objective=2.0), run("P7", "b", 5.0, objective=1.0)),
    ]


def write_store(folder, records, cpu="Test CPU", **settings):
    settings = SETTINGS | settings
    folder.mkdir(parents=True, exist_ok=True)
    manifest = {"format": FORMAT, "settings": settings, "machine": {"cpu": cpu}}
    (folder / MANIFEST).write_text(json.dumps(manifest))
    with (folder / RECORDS).open("w") as file:
        for number, record in enumerate(records):
            keys = {"key": str(number), "problem_key": "p", "solver_key": "s"}
            line = keys | {"loaded": True, "settled": True} | settings | record
            print(json.dumps(line), file=file)
    return folder
