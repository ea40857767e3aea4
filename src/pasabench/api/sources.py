"""The folders and files that `profile` and `compare` are given, as one table of runs."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from pasabench.analysis.notes import count
from pasabench.analysis.readers.files import read_file
from pasabench.analysis.readers.frames import FRAME, read_data_frame
from pasabench.analysis.readers.reading import Reading
from pasabench.analysis.runs import Origin, as_table, composed, unify_spellings
from pasabench.errors import InputError
from pasabench.harness.store.reader import MANIFEST, RECORDS, Store, differing_settings, read_store
from pasabench.record import Status

_RECORDED_SETTINGS = ("tol", "criterion", "time_limit", "memory_limit")
_GIVEN_SETTINGS = (("tol", "tolerance", "--tol"), ("time_limit", "time limit", "--time-limit"))
_logger = logging.getLogger(__name__)


def read_source(path: Path, reading: Reading | None = None) -> tuple[pd.DataFrame, Origin]:
    """A store or a result file."""
    reading = reading or Reading()
    if path.name in (MANIFEST, RECORDS):
        path = path.parent
    if path.is_file() or (path.suffix and not path.is_dir()):
        runs, origin = as_table(read_file(path, reading)), Origin(str(path), {})
    else:
        store = read_store(path)
        runs, origin = as_table(store.records), _origin(store)
    runs = _with_given_settings(runs, reading, path)
    return runs, replace(
        origin,
        settings=origin.settings | _recorded_settings(runs, path),
        builds=origin.builds | {s: {} for s in runs["solver"].unique() if s not in origin.builds},
    )


def read_frame(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A user's DataFrame, held to the rules of a file."""
    runs = _with_given_settings(as_table(read_data_frame(frame, reading)), reading, FRAME)
    _recorded_settings(runs, FRAME)
    return runs


def _origin(store: Store) -> Origin:
    manifest = store.manifest
    provenance = {key: manifest.get(key) for key in ("created", "commit")}
    return Origin(
        str(store.folder),
        store.settings,
        manifest.get("machine") or {},
        provenance | _solver_versions(manifest) | (manifest.get("packages") or {}),
        {composed(name): _build(own) for name, own in manifest.get("solvers", {}).items()},
    )


def _build(solver: dict[str, Any]) -> dict[str, str]:
    return {"version": solver["version"], **solver["build"]} if solver.get("build") else {}


def _with_given_settings(runs: pd.DataFrame, reading: Reading, source: object) -> pd.DataFrame:
    """A success that took the given time limit or longer has timed out."""
    if reading.time_limit:
        is_late = runs["time_limit"].isna() & (runs["time"] >= reading.time_limit)
        is_late &= runs["succeeded"]
        if is_late.any():
            message = "%s: %s took --time-limit or longer, and so failed."
            _logger.warning(message, source, count(is_late.sum(), "run"))
        runs.loc[is_late, ["status", "succeeded"]] = str(Status.TIME_LIMIT), False
    for name, words, flag in _GIVEN_SETTINGS:
        if (given := getattr(reading, name)) is not None:
            runs[name] = runs[name].fillna(given)
            if len(other := runs[name][runs[name] != given]):
                raise InputError(
                    f"{source}: was run with the {words} {other.iloc[0]:g}, not {given:g}. Leave"
                    f" out {flag}, which is for files that do not state theirs."
                )
    return runs


def _solver_versions(manifest: dict[str, Any]) -> dict[str, str]:
    versions = {}
    for name, solver in manifest.get("solvers", {}).items():
        options = (f"{key} = {value}" for key, value in solver["options"].items())
        versions[f"solver {name}"] = ", ".join([solver["version"], *options])
    return versions


def _recorded_settings(runs: pd.DataFrame, source: object) -> dict[str, Any]:
    """The default time limit depends on the problem, so only that one may vary within a source."""
    settings = {}
    for name in _RECORDED_SETTINGS:
        values = runs[name].dropna().unique().tolist() if name in runs else []
        if len(values) == 1:
            settings[name] = values[0]
        elif values and (name != "time_limit" or _varies_within("label", name, runs)):
            raise InputError(
                f"{source}: its runs differ in {name}: {values[0]} and {values[1]}. Keep the runs"
                " of one setting."
            )
    return settings


def _varies_within(group: str, column: str, runs: pd.DataFrame) -> str:
    """The first group whose runs state different values in the column, if any."""
    if column not in runs:
        return ""
    counts = runs[column].mask(runs[column] == "").groupby(runs[group]).nunique()
    return str(counts.idxmax()) if (counts > 1).any() else ""


def require_same_settings(origins: Sequence[Origin]) -> None:
    for first, second in combinations(origins, 2):
        differences = [
            f"{name} is {_show(first.settings[name])} against {_show(second.settings[name])}"
            for name in differing_settings(first.settings, second.settings)
        ]
        if differences:
            raise InputError(
                f"the settings of {first.name} and {second.name} differ: {'; '.join(differences)}."
                " Run one of them again with the other's settings."
            )


def _show(setting: Any) -> str:
    if setting is None:
        return "the default"
    return f"{setting:g}" if isinstance(setting, float) else str(setting)


def differ_in_machine(origins: Sequence[Origin], part: str = "cpu") -> bool:
    return len({origin.machine[part] for origin in origins if part in origin.machine}) > 1


def merge_sources(paths: Sequence[Path], reading: Reading) -> tuple[pd.DataFrame, list[Origin]]:
    """Sources with the same settings. Where they overlap, the one named last counts."""
    distinct = {path.resolve(): path for path in paths}.values()
    tables, origins = zip(*(read_source(path, reading) for path in distinct), strict=True)
    require_same_settings(origins)
    runs = pd.concat(tables, ignore_index=True)
    if any(path.is_file() for path in paths):
        runs = unify_spellings(runs)
    runs = as_table(runs)
    _require_same_versions(runs)
    if differ_in_machine(origins):
        _logger.warning("the results come from different machines, so their times do not compare.")
    superseded = runs.duplicated(["label", "solver"], keep="last")
    if superseded.any():
        _logger.warning("%d runs are in two sources; the one named last counts.", superseded.sum())
    return runs[~superseded], list(origins)


def _require_same_versions(runs: pd.DataFrame) -> None:
    for group, key, what in (
        ("solver", "solver_key", "options or version"),
        ("label", "problem_key", "data"),
        ("label", "time_limit", "time limit"),
    ):
        if name := _varies_within(group, key, runs):
            raise InputError(
                f'the sources differ in the {what} of "{name}". Profile them one by one, or use'
                " `pasabench compare`."
            )
