"""Costs as logarithms with standard errors, for telling a change from noise."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np
import pandas as pd

from pasabench.analysis.metrics import Metric
from pasabench.arrays import Vector

# The share of a normal distribution that lies more than one standard deviation below its median.
_ONE_SIGMA_TAIL = 0.16


def log_costs(runs: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Each run's `log_cost` and its `error`, which is NaN for a time with a single sample."""
    cost = runs[metric.name].astype(float).replace(np.inf, np.nan).clip(lower=metric.floor)
    if metric.name != "time":
        # Rounding differs between processors, and moves a count by about one.
        return pd.DataFrame({"log_cost": np.log(cost), "error": np.log1p(metric.floor / cost)})
    samples = runs["samples"] if "samples" in runs else [()] * len(runs)
    delays = np.array([_delay(entry, metric.floor) for entry in samples]).reshape(-1, 2)
    delay, error = delays.T
    return pd.DataFrame({"log_cost": np.log(cost) - delay, "error": error})


def _delay(samples: Sequence[float] | float, floor: float) -> tuple[float, float]:
    """log(median / fastest), and the error of the fastest.

    Other work on the machine only ever adds time, so the fastest sample is the steadiest.
    """
    if not isinstance(samples, Sequence) or len(samples) < 2:
        return 0.0, math.nan
    delay = math.log(max(median(samples), floor) / max(min(samples), floor))
    return delay, delay / math.sqrt(len(samples) - 1)


def scatter(log_ratios: Vector) -> float:
    """The noise between two runs, judged by the problems that seem to have become faster.

    Noise goes both ways and a regression only one, so a regression cannot hide in this figure.
    """
    if not len(log_ratios):
        return 0.0
    tail, middle = np.quantile(log_ratios, [_ONE_SIGMA_TAIL, 0.5], method="higher")
    return max(min(float(middle), 0.0) - float(tail), 0.0)
