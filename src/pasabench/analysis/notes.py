"""What a reader must know to quote a summary's figures."""

from collections.abc import Iterator

import pandas as pd

from pasabench.analysis.costs import CostTable
from pasabench.analysis.totals import Totals


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def small_problems_note(costs: CostTable) -> str:
    """Empty unless most of the problems are small."""
    if not costs.is_mostly_small:
        return ""
    meaning = (
        "where a time ratio measures fixed costs"
        if costs.metric.name == "time"
        else "which says little about large ones"
    )
    return (
        f"Most of the compared problems ({costs.small} of {costs.compared}) have n < 100,"
        f" {meaning}."
    )


def write_notes(costs: CostTable, totals: dict[str, Totals], runs: pd.DataFrame) -> Iterator[str]:
    if small := small_problems_note(costs):
        yield f"{small} Rest a headline on larger ones: --min-n 100."
    if costs.metric.floor_is_resolution:
        yield (
            f"Some costs are recorded as 0, so the floor is {costs.metric.floor:g}"
            f"{costs.metric.unit}, the resolution of the results. --floor sets another."
        )
    yield from _solver_notes(totals)
    yield from _verdict_notes(runs)


def _solver_notes(totals: dict[str, Totals]) -> Iterator[str]:
    if disturbed := {name: own.disturbed for name, own in totals.items() if own.disturbed}:
        yield (
            f"Disturbed by waiting for a core, so that the time is too long:"
            f" {_by_solver(disturbed, 'record')}. Stop other work or lower --jobs, and repeat the"
            " same run command, which measures them again."
        )
    if stayed := {n: len(own.stayed_at_start) for n, own in totals.items() if own.stayed_at_start}:
        yield (
            f"Solved at the start itself, which may be a maximum or merely flat:"
            f" {_by_solver(stayed, 'run')}. Try other starts with run --starts."
        )
    silent = [
        name
        for name, own in totals.items()
        if own.solved_without_restarts is None and not own.self_reported
    ]
    if silent:
        yield f"Restarts are not recorded for {', '.join(silent)}, so the counts may include some."


def _by_solver(counts: dict[str, int], noun: str) -> str:
    shares = ", ".join(f"{name} {number}" for name, number in counts.items())
    return f"{count(sum(counts.values()), noun)} ({shares})"


def _verdict_notes(runs: pd.DataFrame) -> Iterator[str]:
    if infeasible := runs["label"][runs["known_infeasible"]].nunique():
        yield (
            f"On {count(infeasible, 'problem')} known to be infeasible, that verdict"
            " is the success, and is counted as solved."
        )
    if refusals := int(runs["refused_as_error"].sum()):
        yield (
            f"{count(refusals, 'run')} recorded as an error refused the problem for too few degrees"
            " of freedom. That counts as unsupported, not as a failure."
        )
