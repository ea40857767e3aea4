"""Which IPOPT library a process uses: the user's own, or the one inside CasADi."""

import ctypes
import logging
import os
import sys
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path

import threadpoolctl

from pasabench.errors import InputError
from pasabench.solvers.adapters.ipopt.blas import use_scipy_blas

VARIABLE = "PASABENCH_IPOPT"

_CASADI_FILES = ("libipopt.so.3", "libipopt.3.dylib")
_CASADI_MUMPS = "libcoinmumps.so.3"
_SLOW_DISTRIBUTION = "cyipopt-wheels"
_NEW_IN_3_14 = "GetIpoptCurrentIterate"


@dataclass(frozen=True)
class Build:
    library: ctypes.CDLL
    source: str


class _CasadiOpenBlas(threadpoolctl.OpenBLASController):
    """CasADi renames its OpenBLAS, which would so escape the limit of one thread."""

    filename_prefixes = ("libcasadi-tp-openblas",)


threadpoolctl.register(_CasadiOpenBlas)


@cache
def chosen_build() -> Build:
    """There is one per process, since two builds' libraries have the same names."""
    choice = os.environ.get(VARIABLE, "")
    if not choice:
        return _default_build()
    try:
        if choice in ("casadi", "cyipopt"):
            return _from_casadi() if choice == "casadi" else _from_cyipopt()
        path = Path(choice).expanduser().absolute()
        return Build(_open(path), str(path))
    except (ImportError, OSError) as error:
        raise InputError(
            f'{VARIABLE} is "{choice}", which yields no IPOPT: {error}.'
            " Set it to casadi, to cyipopt or to the path of a libipopt, or unset it."
        ) from error


def _default_build() -> Build:
    if _has_own_cyipopt():
        try:
            return _from_cyipopt()
        except (ImportError, OSError) as error:
            logging.getLogger("pasabench").warning(
                f"your cyipopt cannot be used: {error}. The IPOPT of CasADi runs in its place."
                f" Repair it, or set {VARIABLE}=casadi."
            )
    return _from_casadi()


def _has_own_cyipopt() -> bool:
    return find_spec("cyipopt") is not None and not _is_slow_cyipopt()


def _is_slow_cyipopt() -> bool:
    """Whether `import cyipopt` would load the third-party wheels, which take twice the time.

    Another cyipopt may shadow them, or have been installed over their files.
    """
    spec = find_spec("cyipopt")
    try:
        files = metadata.files(_SLOW_DISTRIBUTION) or []
    except metadata.PackageNotFoundError:
        return False
    sizes = {Path(file.locate()).resolve(): file.size for file in files}
    if not (spec and spec.origin and Path(spec.origin).resolve() in sizes):
        return False
    compiled = {path: size for path, size in sizes.items() if path.suffix == ".so"}
    return all(path.exists() and path.stat().st_size == size for path, size in compiled.items())


def _from_cyipopt() -> Build:
    """Its compiled module leads the linker to the IPOPT that it was built against."""
    cyipopt = import_module("cyipopt")
    compiled = sys.modules[cyipopt.Problem.__module__].__file__
    name = _SLOW_DISTRIBUTION if _is_slow_cyipopt() else "cyipopt"
    return Build(_open(Path(str(compiled))), f"{name} {cyipopt.__version__}")


def _from_casadi() -> Build:
    """Only the library is loaded, and not CasADi's slow Python module."""
    spec = find_spec("casadi")
    folder = Path(spec.origin).parent if spec and spec.origin else None
    paths = [folder / name for name in _CASADI_FILES] if folder else []
    path = next(filter(Path.exists, paths), None)
    if path is None:
        raise InputError(
            "no IPOPT was found. Run: pip install casadi. Or install cyipopt from conda-forge."
        )
    library, source = _open(path), f"casadi {metadata.version('casadi')}"
    mumps = path.with_name(_CASADI_MUMPS)
    if mumps.exists() and use_scipy_blas(ctypes.CDLL(str(mumps))):
        source += " with SciPy's BLAS"
    return Build(library, source)


def _open(path: Path) -> ctypes.CDLL:
    # The interpreter's lock stays held, which spares each evaluation from taking it.
    library = ctypes.PyDLL(str(path))
    if not hasattr(library, _NEW_IN_3_14):
        raise OSError(f"{path} offers no C interface of IPOPT 3.14 or later")
    return library
