"""Where the shipped TOML folders and the user's cache are."""

import os
from pathlib import Path
from typing import Literal

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parent


def shipped(folder: Literal["solvers", "problems", "configs"]) -> Path:
    """The folder inside an installed wheel, or else at the root of the checkout."""
    in_wheel = _PACKAGE / "shipped" / folder
    return in_wheel if in_wheel.is_dir() else _PACKAGE.parents[1] / folder


def cache_folder() -> Path:
    """The home of compiled problems and downloads: `PASABENCH_CACHE`, or the user's cache."""
    return Path(os.environ.get("PASABENCH_CACHE") or user_cache_path("pasabench"))
