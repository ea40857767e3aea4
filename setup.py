"""Compile the Cython modules and ship the three TOML folders; the rest is in pyproject.toml."""

import copy
import gc
import os
import platform
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

SOURCE = Path("src")
SHIPPED_FOLDERS = ("solvers", "problems", "configs")
# Cython's support code for memory views, compiled once for all modules.
SHARED_MODULE = "pasabench._cython_support"
VECTORIZED = ("pasabench.linalg.", "pasabench.problems.compiled.", "pasabench.solvers.")
TWIN_FOLDER = "_avx2"

CHECKED = os.environ.get("PASABENCH_CHECKED") == "1"
PORTABLE = os.environ.get("PASABENCH_PORTABLE") == "1"
CORES = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
GENERATED = Path("build/checked" if CHECKED else "build/cython")

# Without contraction or reassociation, the vector width does not change a result.
FLAGS = ["-pipe", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
FLAGS += ["-O1", "-g1"] if CHECKED else ["-O3", "-g0"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": CHECKED,
}


def extension(name: str, source: Path) -> Extension:
    return Extension(name, [str(source)], include_dirs=[str(SOURCE)], extra_compile_args=FLAGS)


def extensions() -> list[Extension]:
    """The largest first, so that no core is left alone with one at the end."""
    if os.environ.get("PASABENCH_NO_COMPILE") == "1":
        return []
    sources = sorted(SOURCE.rglob("*.pyx"), key=lambda path: -path.stat().st_size)
    names = (".".join(path.relative_to(SOURCE).with_suffix("").parts) for path in sources)
    return list(map(extension, names, sources))


def with_avx2(module: Extension, name: str) -> Extension:
    vectorized = copy.copy(module)
    vectorized.name, vectorized.extra_compile_args = name, [*FLAGS, "-mavx2"]
    return vectorized


def twin(module: Extension) -> Extension:
    """The same module for AVX2, where `pasabench/twins.py` looks for it."""
    package, _, name = module.name.rpartition(".")
    # Its own source, since an object file is named after that.
    source = GENERATED / TWIN_FOLDER / f"{module.name}.c"
    source.parent.mkdir(parents=True, exist_ok=True)
    if not source.exists():
        source.write_text(f'#include "{os.path.relpath(module.sources[0], source.parent)}"\n')
    made = with_avx2(module, f"{package}.{TWIN_FOLDER}.{name}")
    made.sources, made.depends = [str(source)], [*module.depends, *module.sources]
    return made


class Compile(build_ext):
    """A checkout is compiled for this processor, and a wheel for every one of its platform."""

    def finalize_options(self) -> None:
        if self.distribution.ext_modules and not hasattr(self.distribution, "is_translated"):
            self.distribution.is_translated = True
            self.distribution.ext_modules = self.for_processors(translated(extensions()))
        super().finalize_options()
        self.parallel = CORES

    def for_processors(self, modules: list[Extension]) -> list[Extension]:
        if PORTABLE or platform.machine() != "x86_64" or "arm64" in os.environ.get("ARCHFLAGS", ""):
            return modules
        plain = [module for module in modules if not module.name.startswith(VECTORIZED)]
        vectorized = [module for module in modules if module.name.startswith(VECTORIZED)]
        if not (self.inplace or self.editable_mode or CHECKED):
            return modules + list(map(twin, vectorized))
        cpuinfo = Path("/proc/cpuinfo")
        if cpuinfo.exists() and " avx2" in cpuinfo.read_text():
            return plain + [with_avx2(module, module.name) for module in vectorized]
        return modules


def translated(modules: list[Extension]) -> list[Extension]:
    from Cython.Build import cythonize

    # Cython spends a third of its time in the collector.
    gc.set_threshold(1_000_000)
    # Cython writes this file into its build folder, and names the module after it.
    shared = extension(SHARED_MODULE, Path(f"{SHARED_MODULE.rpartition('.')[2]}.c"))
    GENERATED.mkdir(parents=True, exist_ok=True)
    return cythonize(
        [shared, *modules],
        build_dir=str(GENERATED),
        include_path=[str(SOURCE)],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED_MODULE,
        nthreads=CORES,
        quiet=True,
    )


class BuildWithFolders(build_py):
    def run(self) -> None:
        super().run()
        for folder in SHIPPED_FOLDERS:
            self.copy_tree(folder, str(Path(self.build_lib, "pasabench", "shipped", folder)))


if __name__ == "__main__":
    setup(ext_modules=extensions(), cmdclass={"build_ext": Compile, "build_py": BuildWithFolders})
