"""The words and codes by which a table tells how a run ended."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from pasabench.analysis.readers.headings import squeezed
from pasabench.analysis.readers.values import TRUTH_WORDS
from pasabench.analysis.runs import composed
from pasabench.errors import InputError
from pasabench.record import Status

_LIMIT = "(?:limit|exceeded|reached|out)*"
# Of a word without its spaces and signs, in lower case. A doubtful one, such as `acceptable`,
# `feasible` or `suboptimal`, is in none of them.
_PATTERNS = {
    Status.SOLVED: "(?:locally|globally|local)?(?:solved|optimal(?:solution)?(?:found)?|converged)"
    "|(?:solve)?succe(?:ss|ssful|eded)|opt|ok|pass(?:ed)?|firstorder|convergence|c"
    "|optimizationterminatedsuccessfully|convergence(?:rel|norm)[a-z]+",
    Status.TIME_LIMIT: f"(?:max(?:imum)?)?(?:cpu|wall|wallclock|run)?timed?{_LIMIT}|tl|to|oot",
    Status.ITERATION_LIMIT: "(?:max(?:imum)?(?:numberof)?|toomany)?"
    f"(?:iter(?:ation)?|(?:fun|function)?eval(?:uation)?)s?{_LIMIT}|maxit|maxfev|maxfun",
    Status.MEMORY_LIMIT: f"(?:outof|insufficient)?mem(?:ory)?{_LIMIT}|oom|ml",
    Status.INFEASIBLE: "(?:locally|primal)?infeas(?:ible)?(?:problem)?(?:detected)?",
    Status.UNBOUNDED: "unbounded|dualinfeasible|divergingiterates",
    Status.INACCURATE: "inaccurate",
    Status.CRASHED: "crash(?:ed)?|segfault|killed",
    Status.UNSUPPORTED: "unsupported|notsupported|notenoughdegreesoffreedom",
    Status.ERROR: "(?!.*(?:no|without)(?:error|exception|fail)).*(?:error|exception|failed|failure)"
    "|fail|err|f|d|dnf|diverged|stalled|aborted|userlimit|searchdirectionbecomestoosmall"
    "|(?:un|not)(?:solved|converged|successful)|(?:did)?no(?:t|n)?converge(?:nce|d)?"
    "|invalidnumberdetected|smallstep|numeric(?:al)?",
}
# As in `HighsModelStatus.kOptimal`, `PIQP_SOLVED` and `EXIT: Optimal Solution Found.`
_QUALIFIER = re.compile(
    r"(?:\w*(?:Status|Condition|Code)(?:\.|::)|(?:PIQP|OSQP|GRB|MOI)[_.]|EXIT: *)?(?:k(?=[A-Z]))?"
)
_TRUTH_SIGNS = dict.fromkeys(["1", "1.0", "t", "y", "✓", "✔"], "true") | dict.fromkeys(
    ["0", "0.0", "f", "n", "✗", "✘"], "false"
)
_MOST_WORDS_LISTED = 8
_logger = logging.getLogger(__name__)


def known_status(word: str) -> str:
    """Our status for a common word; else empty."""
    if word.casefold() in TRUTH_WORDS:
        return str(Status.SOLVED if TRUTH_WORDS[word.casefold()] else Status.ERROR)
    letters = squeezed(_QUALIFIER.sub("", word[:100], count=1))
    return next((str(s) for s, form in _PATTERNS.items() if re.fullmatch(form, letters)), "")


def as_truth_words(cells: pd.Series) -> pd.Series:
    """For a column whose heading, such as `success`, says what `1` or `T` means."""
    return cells.map(lambda cell: _TRUTH_SIGNS.get(cell.casefold(), cell))


def read_statuses(
    words: pd.Series, solvers: pd.Series, success: Sequence[str], source: str
) -> pd.Series:
    """The values in `success` add to the common words. With any, the other unknown ones fail."""
    runs = list(zip(solvers.tolist(), words.tolist(), strict=True))
    wanted = {_comparable(*_of_solver(value)) for value in success}
    meanings = {
        (solver, word): str(Status.SOLVED)
        if wanted & {_comparable("", word), _comparable(solver, word)}
        else known_status(word)
        for solver, word in set(runs)
    }
    statuses = pd.Series([meanings[run] for run in runs], index=words.index, dtype=object)
    strange = words[statuses == ""]
    if strange.empty:
        return statuses
    listed = ", ".join(f'"{word}"' for word in strange.unique()[:_MOST_WORDS_LISTED])
    if not success:
        raise InputError(
            f"{source}:{strange.index[0]}: unknown status {listed}. Name each value that means"
            " success with --success VALUE, or --success SOLVER=VALUE where solvers differ. The"
            " other unknown ones then count as failures."
        )
    _logger.warning(
        "%s: counted as failures, since --success does not name them: %s.", source, listed
    )
    return statuses.replace("", str(Status.ERROR))


def _of_solver(value: str) -> tuple[str, str]:
    solver, _, word = value.rpartition("=")
    return solver, word


def _comparable(solver: str, word: str) -> tuple[str, str | float]:
    """A code is the same as `0` and as `0.0`."""
    solver = composed(solver).strip().casefold()
    with suppress(ValueError):
        return solver, float(word.replace("−", "-").replace(",", "."))
    return solver, squeezed(word) or word.strip()
