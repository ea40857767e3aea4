"""The runs that a comparison is about."""

import logging
import re
from collections.abc import Sequence
from fnmatch import translate

import pandas as pd

from pasabench.analysis.runs import composed, problem_labels
from pasabench.errors import InputError, unknown
from pasabench.sizes import SizeRange

_logger = logging.getLogger(__name__)


def of_problems(runs: pd.DataFrame, patterns: Sequence[str], sizes: SizeRange) -> pd.DataFrame:
    """The runs on problems that match a pattern, if there is any, and lie in the range."""
    if not patterns and not sizes:
        return runs
    if patterns:
        runs = runs[runs["label"].isin([n for pattern in patterns for n in _named(runs, pattern)])]
    if sizes:
        runs = runs[runs["label"].isin(_sized(runs, sizes))]
    return runs.assign(label=problem_labels(runs))


def _named(runs: pd.DataFrame, pattern: str) -> list[str]:
    wanted = composed(pattern).casefold()
    glob = re.compile(translate(wanted))
    problems = runs[["label", "problem"]].drop_duplicates()
    labels = [
        names[0]
        for names in problems.itertuples(index=False)
        if any(name == wanted or glob.match(name) for name in map(str.casefold, names))
    ]
    if not labels:
        remedy = "Only problems with records can be named."
        raise unknown("problem", pattern, problems["problem"], remedy)
    return labels


def _sized(runs: pd.DataFrame, sizes: SizeRange) -> list[str]:
    facts = runs.groupby("label")[["n", "m"]].first()
    limits = {"n": (sizes.min_n, sizes.max_n), "m": (sizes.min_m, sizes.max_m)}
    needed = [name for name, ends in limits.items() if ends != (None, None)]
    known = facts.dropna(subset=needed)
    if known.empty:
        raise InputError(
            f"{sizes} needs {' and '.join(needed)}, which no record states. Add such a column, or"
            " choose with --problem."
        )
    if len(known) < len(facts):
        _logger.warning("left out %d problems whose size is unknown.", len(facts) - len(known))
    labels = [label for label, n, m in known.itertuples() if sizes.admits(n, m)]
    if not labels:
        spans = (
            f"{name} from {known[name].min():.0f} to {known[name].max():.0f}" for name in needed
        )
        raise InputError(f"no problem is within {sizes}. The records have {' and '.join(spans)}.")
    return labels
