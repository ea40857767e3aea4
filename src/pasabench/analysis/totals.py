"""What each solver did, before the filter for equal solutions."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pasabench.analysis.runs import RESIDUALS
from pasabench.arrays import Vector
from pasabench.record import Status


@dataclass(frozen=True)
class Totals:
    attempted: int
    """The selected problems that it ran on and supports."""
    unsupported: int
    solved: int
    solved_without_restarts: int | None
    solved_common: int
    """Of the problems that every compared solver ran on and supports."""
    solved_common_without_restarts: int | None
    false_claims: tuple[str, ...]
    """The problems on which it reported success and failed the check."""
    is_checked: bool
    """Whether anything could have exposed a false claim."""
    self_reported: bool
    disturbed: int | None
    """None if no record tells."""
    stayed_at_start: tuple[str, ...]

    @property
    def success_rate(self) -> float:
        return self.solved / self.attempted if self.attempted else math.nan


def without_restarts(restarts: Vector) -> int | None:
    """How many of these runs needed no restart; None unless each of them tells."""
    return None if np.isnan(restarts).any() else int((restarts == 0).sum())


def total(runs: pd.DataFrame, common: set[str]) -> Totals:
    """Of one solver's runs. `common` holds the labels of the common problems."""
    status, labels = runs["status"], runs["label"]
    restarts = runs["restarts"][runs["succeeded"]]
    on_common = restarts[labels.isin(common)]
    unsupported = int((status == Status.UNSUPPORTED).sum())
    return Totals(
        attempted=len(runs) - unsupported,
        unsupported=unsupported,
        solved=len(restarts),
        solved_without_restarts=without_restarts(restarts.to_numpy()),
        solved_common=len(on_common),
        solved_common_without_restarts=without_restarts(on_common.to_numpy()),
        false_claims=tuple(sorted(labels[runs["claimed"] & (status == Status.INACCURATE)])),
        is_checked=bool((runs["loaded"].notna() | runs[list(RESIDUALS)].notna().all(axis=1)).any()),
        self_reported=bool(runs["self_reported"].any()),
        disturbed=int(runs["disturbed"].sum()) if runs["disturbed"].notna().any() else None,
        stayed_at_start=tuple(sorted(labels[runs["stayed_at_start"].fillna(False)])),
    )
