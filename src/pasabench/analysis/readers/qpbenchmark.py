"""The results file of qpbenchmark (Caron and others), judged by its own rule."""

import logging

import numpy as np
import pandas as pd

from pasabench.analysis.readers.headings import as_name
from pasabench.analysis.readers.values import find_notation
from pasabench.analysis.runs import DEFAULT_TOL
from pasabench.errors import InputError, unknown
from pasabench.record import Status

_TOLERANCES = {"default": 1.0, "low_accuracy": 1e-3, "mid_accuracy": 1e-6, "high_accuracy": 1e-9}
_RESIDUALS = {
    "primal": "primal_residual",
    "dual": "dual_residual",
    "complementarity": "duality_gap",
}
_logger = logging.getLogger(__name__)


def is_qpbenchmark(sheet: pd.DataFrame) -> bool:
    return "status" not in sheet and len({"found", "settings", "duality_gap"} & set(sheet)) > 1


def read_qpbenchmark(sheet: pd.DataFrame, source: str, tol: float | None) -> pd.DataFrame:
    """The rows of the settings with tolerance `tol`; a success has every residual below it."""
    for column in ("problem", "solver", "settings", "runtime", "found", *_RESIDUALS.values()):
        if column not in sheet:
            raise InputError(f'{source}: qpbenchmark\'s column "{column}" is missing. Restore it.')
    numeric = {"time": "runtime"} | _RESIDUALS
    notation = find_notation(source, (sheet[column] for column in numeric.values()))
    settings = sheet["settings"].map(as_name)
    chosen = _choose_settings(settings, source, tol)
    sheet, tol = sheet[settings == chosen], _TOLERANCES[chosen]
    runs = pd.DataFrame({name: notation.numbers(sheet[old]) for name, old in numeric.items()})
    found = notation.flags(sheet["found"]).fillna(False).astype(bool)
    accurate = (runs[list(_RESIDUALS)] < tol).all(axis=1)
    facts = {
        "problem": sheet["problem"],
        "class": "qp",
        "solver": sheet["solver"],
        "status": np.select(
            [found & accurate, found], [Status.SOLVED, Status.INACCURATE], Status.ERROR
        ),
        "solver_status": np.where(found, "found", "not found"),
    }
    return runs.assign(**facts, claimed=found, tol=tol, criterion="absolute", self_reported=True)


def _choose_settings(settings: pd.Series, source: str, tol: float | None) -> str:
    strange = settings[~settings.isin(_TOLERANCES)]
    if len(strange):
        error = unknown("settings", strange.iloc[0], _TOLERANCES)
        raise InputError(f"{source}:{strange.index[0]}: {error}")
    present = {_TOLERANCES[name]: name for name in settings.unique()}
    if tol is None and len(present) == 1:
        return str(settings.iloc[0])
    choices = ", ".join(f"{value:g} ({name})" for value, name in sorted(present.items()))
    chosen = present.get(tol or DEFAULT_TOL)
    if chosen is None:
        raise InputError(
            f"{source}: no settings have the tolerance {tol or DEFAULT_TOL:g}."
            f" Choose --tol from {choices}."
        )
    if tol is None:
        _logger.warning("%s: read only the rows of %s. --tol chooses: %s.", source, chosen, choices)
    return str(chosen)
