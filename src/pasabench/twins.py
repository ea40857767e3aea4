"""A wheel has its numerical modules twice: for any processor, and in `_avx2/` for one with AVX2.

Both give the same results. A checkout has only those for its own processor.
"""

import os
import sys
from collections.abc import Sequence
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location

_FOLDER = "_avx2"


class Avx2Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not (path and name.startswith("pasabench.")):
            return None
        twin = os.path.join(path[0], _FOLDER, name.rpartition(".")[2] + EXTENSION_SUFFIXES[0])
        return spec_from_file_location(name, twin) if os.path.exists(twin) else None


def prefer_avx2() -> None:
    """Import the twins from now on, if there are any and this processor can run them."""
    has_twins = os.path.isdir(os.path.join(os.path.dirname(__file__), "linalg", _FOLDER))
    if has_twins and os.environ.get("PASABENCH_PORTABLE") != "1":
        from pasabench.processor import has_avx2

        if has_avx2():
            sys.meta_path.insert(0, Avx2Finder)
