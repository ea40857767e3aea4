"""Build a SIF file with pycutest, and load the module that it makes.

pycutest changes the working directory, has no lock on its cache, and takes a half-built entry
for a finished one. So it runs in a process and a folder of its own, and we cache the result.
"""

import hashlib
import importlib.util
import os
import subprocess
import sys
import sysconfig
import uuid
from contextlib import chdir
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import numpy as np

from pasabench.errors import InputError
from pasabench.paths import cache_folder
from pasabench.problems.compiled.cache import Arrays, cached
from pasabench.problems.cutest.collection import require_pycutest, unavailable

_NO_INSTALLATION = 3
_BUILD = f"""
import sys
try:
    import pycutest
except (ImportError, RuntimeError) as error:
    print(error)
    sys.exit({_NO_INSTALLATION})
try:
    pycutest.import_problem("PROBLEM")
except RuntimeError as error:
    sys.exit(str(error))
"""
_KEPT_FILES = ("__init__.py", "OUTSDIF.d", "_pycutestitf*.so")
_LONGEST_EXCERPT = 600


def load_module(place: str, text: str) -> tuple[ModuleType, dict[str, Any]]:
    """A fresh copy of the problem's module, set up, and pycutest's facts about the problem."""
    require_pycutest()
    tools = version("pycutest"), np.__version__, sysconfig.get_config_var("EXT_SUFFIX")
    key = hashlib.sha256(f"{tools} {text}".encode()).hexdigest()[:24]
    files = cached(cache_folder() / "pycutest" / f"{key}.arrays", lambda: _build(place, text))
    package = f"pycutest_problem_{uuid.uuid4().hex}"
    with TemporaryDirectory() as folder, chdir(folder):
        for file, content in files.items():
            content.tofile(file)
        spec = importlib.util.spec_from_file_location(package, Path(folder, "__init__.py"))
        assert spec is not None
        assert spec.loader is not None
        module = sys.modules[package] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module, module.setup()


def _build(place: str, text: str) -> Arrays:
    with TemporaryDirectory() as folder:
        Path(folder, "PROBLEM.SIF").write_text(text, encoding="ascii", errors="replace")
        build = subprocess.run(
            [sys.executable, "-c", _BUILD],
            cwd=folder,
            env=os.environ | {"MASTSIF": folder, "PYCUTEST_CACHE": folder},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        output = " ".join(build.stdout.split())
        if build.returncode == _NO_INSTALLATION:
            raise unavailable(output.partition(" - ")[0])
        made = [next(Path(folder).glob(f"*/PROBLEM/{name}"), None) for name in _KEPT_FILES]
        if build.returncode or None in made:
            raise InputError(
                f"{place}: pycutest could not build it: {output[-_LONGEST_EXCERPT:]}."
                " Check the SIF file and its parameters."
            )
        return {path.name: np.fromfile(path, np.uint8) for path in made if path}
