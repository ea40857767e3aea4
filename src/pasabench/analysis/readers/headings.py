"""The names that people give to the columns of a table of results."""

import re
from collections.abc import Sequence

SECONDS_PER_UNIT = (
    dict.fromkeys(["s", "sec", "secs", "seconds"], 1.0)
    | dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 1e-3)
    | dict.fromkeys(["us", "μs", "microseconds"], 1e-6)
    | dict.fromkeys(["min", "mins", "minutes"], 60.0)
    | dict.fromkeys(["h", "hours"], 3600.0)
    | {"ns": 1e-9}
)
TRUTH_HEADINGS = ("success", "solved", "converged", "succeeded")
"""Names of a status column in which 1 means success."""

# Each field's other names, without the spaces and signs between words, the likeliest first.
_ALIASES = {
    "problem": "problemname prob instance instancename testproblem problems name model test case"
    " function testfunction dataset matrix graph file filename",
    "solver": "solvername algorithm method optimizer alg algo",
    "status": " ".join(
        [*TRUTH_HEADINGS, "exitflag exitstatus exitcode returnstatus returncode exit flag result"]
    )
    + " outcome solverstatus terminationstatus terminationcondition termination info",
    "time": "runtime walltime wall wallclock elapsed elapsedtime solvetime totaltime duration"
    " seconds secs cputime cpu",
    "objective": "obj fval objval objectivevalue fun",
    "iterations": "iter iters nit niter its",
    "nf": "nfev fevals feval nevalobj funccount",
    "ng": "ngev gevals geval nevalgrad",
    "n": "nvar nvars variables vars var dim dimension",
    "m": "ncon ncons constraints cons con constr",
    "time_limit": "maxtime",
    "repeat": "seed run rep repetition replicate replication trial sample runid",
}
_NAMES = {field: [field.replace("_", ""), *words.split()] for field, words in _ALIASES.items()}
_UNIT = re.compile(rf"(.+?)(?:[\s_,/]+in)?[\s_,/(\[]+({'|'.join(SECONDS_PER_UNIT)})[)\]]?", re.I)
_SUMMARIES = re.compile(
    "(?:(?:grand|sub)?totals?|sum|(?:shifted)?(?:geo|geom|geometric|arithmetic)?mean|average|avg"
    "|median|(?:min|max)(?:imum)?|(?:virtual)?best|worst|(?:number|num|n)?(?:solved|failed|wins)"
    r"|failures|count|ratio|speedup|winner|std|stdev|sgm\d*)"
    "(?:(?:cpu|run)?times?|solved)?"
)


def as_name(text: str) -> str:
    """`Time Limit` as `time_limit`."""
    return "_".join(text.casefold().split())


def squeezed(text: str) -> str:
    """`Solve_Succeeded` as `solvesucceeded`."""
    return re.sub(r"[\W_]+", "", text.casefold())


def is_summary(name: str) -> bool:
    """Whether a row or a column of this name sums up the others."""
    return bool(_SUMMARIES.fullmatch(squeezed(re.sub(r" [(\[].*", "", name))))


def split_unit(heading: str) -> tuple[str, str]:
    """`Time (ms)` as `Time` and `ms`. The unit is empty if there is none."""
    found = _UNIT.fullmatch(heading)
    return (found[1], found[2].casefold()) if found else (heading, "")


def field_of(heading: str) -> str:
    """The field that a column of this name holds; empty if the name is unknown."""
    forms = (squeezed(heading), squeezed(split_unit(heading)[0]))
    return next((field for form in forms for field, names in _NAMES.items() if form in names), "")


def find_column(field: str, headings: Sequence[str]) -> int | None:
    """The position of the heading that is likeliest to hold the field."""
    for name in _NAMES[field]:
        for place, heading in enumerate(headings):
            if name in (squeezed(heading), squeezed(split_unit(heading)[0])):
                return place
    return None
