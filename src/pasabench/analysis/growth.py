"""How the cost grows with the size, on problems that were run at several sizes."""

import numpy as np
import pandas as pd

from pasabench.analysis.metrics import Metric
from pasabench.record import Status


def cost_against_size(runs: pd.DataFrame, metric: Metric) -> dict[str, pd.DataFrame]:
    """For each such problem, the cost by size (rows) and solver (columns); NaN unless solved.

    The size is n, or m where n is fixed. Several runs of one size, as from other starts, give their
    median, in which a failure is the dearest.
    """
    runs = runs[(runs["params"] != "") & (runs["status"] != Status.UNSUPPORTED)]
    sizes = runs.groupby("label")[["n", "m"]].transform("first")
    cost = runs[metric.name].astype(float).clip(lower=metric.floor).where(runs["succeeded"], np.inf)
    is_ambiguous = runs.groupby("problem")["suite"].transform("nunique") > 1
    names = runs["problem"].mask(is_ambiguous, runs["suite"] + "/" + runs["problem"])
    table = sizes.where(sizes > 0).assign(solver=runs["solver"], cost=cost)
    varies = table.groupby(names)[["n", "m"]].transform("nunique") > 1
    growth = {}
    for name, own in table[varies.any(axis=1)].groupby(names):
        size = "n" if own["n"].nunique() > 1 else "m"
        medians = own.groupby([size, "solver"])["cost"].median().replace(np.inf, np.nan).unstack()
        if medians.notna().any(axis=None):
            growth[str(name)] = medians[[s for s in own["solver"].unique() if s in medians]]
    return growth
