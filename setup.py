"""Compile the Cython modules and ship the three TOML folders; the rest is in pyproject.toml."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

SOURCE = Path("src")
SHIPPED_FOLDERS = ("solvers", "problems", "configs")
CHECKED = os.environ.get("PASABENCH_CHECKED") == "1"


def has_avx2() -> bool:
    cpuinfo = Path("/proc/cpuinfo")
    return platform.machine() == "x86_64" and cpuinfo.exists() and " avx2" in cpuinfo.read_text()


def compiler_flags() -> list[str]:
    # Without contraction or reassociation, the vector width does not change a result.
    flags = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    flags += ["-O1", "-g1"] if CHECKED else ["-O3", "-g0"]
    if has_avx2() and os.environ.get("PASABENCH_PORTABLE") != "1":
        flags.append("-mavx2")
    return flags


def extensions(sources: list[Path]) -> list[Extension]:
    modules = [
        Extension(
            ".".join(path.relative_to(SOURCE).with_suffix("").parts),
            [str(path)],
            include_dirs=[str(SOURCE)],
            extra_compile_args=compiler_flags(),
        )
        for path in sources
    ]
    directives = {
        "language_level": 3,
        "boundscheck": CHECKED,
        "initializedcheck": CHECKED,
        "wraparound": False,
        "cdivision": True,
        "cpow": True,
        "auto_pickle": False,
    }
    return cythonize(
        modules,
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=[str(SOURCE)],
        compiler_directives=directives,
    )


class BuildWithFolders(build_py):
    def run(self) -> None:
        super().run()
        for folder in SHIPPED_FOLDERS:
            self.copy_tree(folder, str(Path(self.build_lib, "pasabench", "shipped", folder)))


if __name__ == "__main__":
    setup(
        ext_modules=extensions(sorted(SOURCE.rglob("*.pyx"))),
        cmdclass={"build_py": BuildWithFolders},
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
