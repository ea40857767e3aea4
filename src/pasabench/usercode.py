"""Python files that a user names: their own solvers and problems."""

import hashlib
import os
import sys
import traceback
from collections.abc import Iterable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from pasabench.dependencies import is_installed, users_files
from pasabench.errors import InputError

_folders: set[Path] = set()
"""The users' folders that `_offer_siblings` has put on the import path."""


def file_digest(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its rights.") from error


def files_digest(files: Iterable[Path]) -> str:
    """A hash of the files' names and contents, wherever they lie."""
    parts = sorted(f"{file.name} {file_digest(file)}" for file in files)
    return hashlib.sha256(os.fsencode("\n".join(parts))).hexdigest()[:16]


def code_digest(path: Path) -> str:
    """A hash of a Python file and of the user's own code that it imports."""
    own = file_digest(path)
    imported = [file for file in users_files(path) if file != path.resolve()]
    return f"{own}+{files_digest(imported)}" if imported else own


def import_file(path: Path) -> ModuleType:
    """Run the file, once per place and content. It may import the modules that lie beside it."""
    place = hashlib.sha256(bytes(path.resolve())).hexdigest()[:8]
    name = f"pasabench_user_{place}_{file_digest(path)}"
    if name in sys.modules:
        return sys.modules[name]
    spec = spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise InputError(f"{path}: not a Python file. Give it the suffix .py.")
    _offer_siblings(path.resolve().parent)
    module = sys.modules[name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(f"{describe_failure(error, path)}. Fix the file and retry.") from error
    return module


def _offer_siblings(folder: Path) -> None:
    """Make the folder importable, ahead of other users' folders and after everything else.

    Two versions of a solver often have siblings of one name, and must not share them.
    """
    others = _folders - {folder}
    for name, module in list(sys.modules.items()) if others else ():
        top = name.partition(".")[0]
        source = getattr(module, "__dict__", {}).get("__file__")
        is_foreign = source and any(_is_module_of(other, top, source) for other in others)
        if is_foreign and PathFinder.find_spec(top, [str(folder)]):
            del sys.modules[name]
    places = [k for k, entry in enumerate(sys.path) if Path(entry) in _folders]
    sys.path.insert(min(places, default=len(sys.path)), str(folder))
    _folders.add(folder)


def _is_module_of(folder: Path, top: str, source: str) -> bool:
    return source.startswith((f"{folder / top}.", f"{folder / top}{os.sep}"))


def describe_failure(error: BaseException, path: Path) -> str:
    """`mine.py:12: NameError: ...`, with the last line of the user's file that ran.

    If that line called other code of the user's, the place where it raised follows.
    """
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if Path(frame.filename).resolve() == path.resolve()]
    if isinstance(error, SyntaxError) and Path(error.filename or "").resolve() == path.resolve():
        lines.append(error.lineno)
    place = f"{path}:{lines[-1]}" if lines else str(path)
    last = _last_frame(error)
    is_deeper = last and _is_users(last) and Path(last.filename).resolve() != path.resolve()
    suffix = f" (raised at {raised_at(error)})" if is_deeper else ""
    return f"{place}: {type(error).__name__}: {error}{suffix}"


def raised_at(error: BaseException) -> str:
    """`mine.py:12 in solve`: the last frame in the user's code, or else the last of all."""
    frame = _last_frame(error)
    return f"{Path(frame.filename).name}:{frame.lineno} in {frame.name}" if frame else ""


def _last_frame(error: BaseException) -> traceback.FrameSummary | None:
    frames = traceback.extract_tb(error.__traceback__)
    return next(filter(_is_users, reversed(frames)), frames[-1] if frames else None)


def _is_users(frame: traceback.FrameSummary) -> bool:
    """Cython's frames have relative paths, and those of frozen modules and `exec` none."""
    name = frame.filename
    is_cell = name.startswith("<ipython")
    return is_cell or (os.path.isabs(name) and not is_installed(Path(name).resolve()))
