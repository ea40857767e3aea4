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
    """Each run's `log_measured` cost, its `log_cost` at the usual pace, and the `error` of that.

    The error is NaN for a time with a single sample.
    """
    cost = runs[metric.name].astype(float).replace(np.inf, np.nan).clip(lower=metric.floor)
    if metric.name == "time":
        samples = _lists(runs, "samples").map(lambda times: np.maximum(times, metric.floor))
        estimates = [_fastest(*run) for run in zip(samples, _slowdowns(runs, samples), strict=True)]
        excess, error = np.reshape(estimates, (-1, 2)).T
    else:
        # Rounding differs between processors, and moves a count by about one.
        excess, error = 0.0, np.log1p(metric.floor / cost)
    measured = np.log(cost)
    return pd.DataFrame({"log_measured": measured, "log_cost": measured - excess, "error": error})


def _lists(runs: pd.DataFrame, column: str) -> pd.Series:
    cells = runs.reindex(columns=[column])[column].astype(object)
    return cells.map(lambda cell: cell if isinstance(cell, Sequence) else ())


def _slowdowns(runs: pd.DataFrame, samples: pd.Series) -> list[Vector | float]:
    """How much slower than usual the machine was during each sample.

    That is 1 unless every run of the solver on the problem has a pace for each of its samples.
    """
    paces = _lists(runs, "paces")
    is_paced = (paces.map(len) == samples.map(len)) & (paces.map(lambda p: min(p, default=0)) > 0)
    is_paced = is_paced.groupby([runs["solver"], runs["label"]]).transform("all")
    usual = paces[is_paced].map(median).median() if is_paced.any() else math.nan
    return [np.divide(p, usual) if paced else 1.0 for p, paced in zip(paces, is_paced, strict=True)]


def _fastest(samples: Vector, slowdowns: Vector | float) -> tuple[float, float]:
    """log(recorded time / fastest sample at the usual pace), and the error of that sample.

    Other work on the machine only ever adds time, so the fastest sample is the steadiest. So
    is the fastest pace: dividing each sample by its own would pick the one whose pace was upset.
    """
    if not len(samples):
        return 0.0, math.nan
    fastest = samples.min() / np.min(slowdowns)
    spread = abs(math.log(median(samples / slowdowns) / fastest))
    error = spread / math.sqrt(len(samples) - 1) if len(samples) > 1 else math.nan
    return math.log(median(samples) / fastest), error


def scatter(log_ratios: Vector) -> float:
    """The noise between two runs, judged by the problems that seem to have become faster.

    Noise goes both ways and a regression only one, so a regression cannot hide in this figure.
    """
    if not len(log_ratios):
        return 0.0
    tail, middle = np.quantile(log_ratios, [_ONE_SIGMA_TAIL, 0.5], method="higher")
    return max(min(float(middle), 0.0) - float(tail), 0.0)
