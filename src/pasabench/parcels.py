"""Solvers and problems that a notebook or script holds in memory, packed for a worker."""

import hashlib
import inspect
import io
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from pasabench.dependencies import is_installed, our_solver_files, users_files
from pasabench.errors import InputError
from pasabench.usercode import files_digest

_OUR_SOLVERS = {"solve", "minimize", "project"}
_ADDRESS = re.compile(r" at 0x[0-9a-f]+")
_CLASS_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__firstlineno__", "_abc_impl"),
    *("__annotate_func__", "__annotations_cache__"),
}


@dataclass(frozen=True)
class Parcel:
    content: bytes = field(repr=False)
    digest: str
    """A hash of the code and data, which stays the same when a notebook is started anew."""
    import_path: tuple[str, ...] = field(repr=False)

    @staticmethod
    def pack(value: object, what: str) -> "Parcel":
        import cloudpickle

        class Packer(cloudpickle.Pickler):
            def reducer_override(self, value: Any) -> Any:
                return _by_recipe(value) or super().reducer_override(value)

        content = io.BytesIO()
        try:
            Packer(content).dump(value)
            digest = _Fingerprint(value).digest()
        except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{what} cannot be sent to a worker: {error}. Make such objects inside the"
                " function that uses them, or move the code to a file."
            ) from error
        folders = tuple(str(Path(entry).resolve()) for entry in sys.path)
        return Parcel(content.getvalue(), digest, folders)

    def unpack(self) -> Any:
        sys.path += [folder for folder in self.import_path if folder not in sys.path]
        return pickle.loads(self.content)


def _by_recipe(value: Any) -> tuple[Any, ...] | None:
    """How to pickle a `Problem`, whose evaluator is made anew."""
    recipe = getattr(value, "recipe", None) if is_dataclass(value) else None
    if recipe is None or getattr(recipe, "evaluator", None) is not getattr(value, "evaluator", 0):
        return None
    others = (each.name for each in fields(value) if each.name not in ("evaluator", "recipe"))
    return recipe.remake, (recipe.make, {name: getattr(value, name) for name in others})


class _Fingerprint:
    """Unlike a pickle, it leaves out file names, line numbers, addresses and the order of sets.

    Code in a file counts by that file, and a library's by its name.
    """

    def __init__(self, value: object) -> None:
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, object]] = {}
        self._files: set[Path] = set()
        self._add(value)

    def digest(self) -> str:
        self._hash.update(files_digest(self._files).encode())
        return self._hash.hexdigest()[:16]

    def _add(self, value: Any) -> None:
        self._hash.update(type(value).__name__.encode())
        if value is None or isinstance(value, str | int | float | complex):
            self._hash.update(ascii(value).encode())
        elif isinstance(value, bytes | bytearray):
            self._hash.update(value)
        elif isinstance(value, set | frozenset):
            self._add(sorted(_Fingerprint(member).digest() for member in value))
        elif id(value) in self._seen:
            self._add(self._seen[id(value)][0])
        else:
            # Only what can contain itself is remembered, since equal tuples may or may not be one.
            if not isinstance(value, tuple | CodeType):
                self._seen[id(value)] = (len(self._seen), value)
            for part in self._parts(value):
                self._add(part)
            self._hash.update(b";")

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (list, tuple):
            yield from value
        elif type(value) is dict or isinstance(value, type(type.__dict__)):
            yield from value.items()
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        elif isinstance(value, ModuleType):
            yield self._noted(value.__name__)
        elif isinstance(value, FunctionType | type) and not _is_importable(value):
            yield from self._definition(value)
        elif isinstance(value, FunctionType | type):
            yield from (self._noted(value.__module__), value.__qualname__)
            self._note_calls(
                {value.__name__} if value.__module__.startswith("pasabench") else set()
            )
        elif isinstance(value, property):
            yield from (value.fget, value.fset)
        elif wrapped := getattr(value, "__wrapped__", None) or _unbound(value):
            yield wrapped
        else:
            yield from _reduced(value)

    def _definition(self, value: FunctionType | type) -> Iterator[Any]:
        if isinstance(value, type):
            yield value.__bases__
            yield {name: v for name, v in vars(value).items() if name not in _CLASS_BOOKKEEPING}
            return
        names = set(_names(value.__code__))
        if any(value.__globals__.get(name) is sys.modules["pasabench"] for name in names):
            self._note_calls(names)
        self._noted(value.__module__)
        for name in sorted(names):
            self._noted(name)
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        yield {name: value.__globals__[name] for name in sorted(names & value.__globals__.keys())}
        for cell in value.__closure__ or ():
            with suppress(ValueError):
                yield cell.cell_contents

    def _note_calls(self, names: set[str]) -> None:
        if names & _OUR_SOLVERS:
            self._files.update(our_solver_files())

    def _noted(self, module: str | None) -> str | None:
        """The module's name. If it is the user's own, its files count too."""
        source = getattr(sys.modules.get(module or ""), "__file__", None)
        if source and module != "__main__":
            path = Path(source).resolve()
            if path not in self._files and not is_installed(path):
                self._files.update(users_files(path))
        return module


def _is_importable(value: FunctionType | type) -> bool:
    if value.__module__ == "__main__":
        return False
    if isinstance(value, type) and "<locals>" not in value.__qualname__:
        return True
    found: Any = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names(inner)


def _unbound(value: Any) -> Any:
    return value.func if isinstance(value, cached_property) else None


def _reduced(value: Any) -> Iterator[Any]:
    """What pickle would store of an object; its description if only cloudpickle can."""
    try:
        reduced = _by_recipe(value) or value.__reduce_ex__(4)
    except (TypeError, pickle.PicklingError):
        reduced = _ADDRESS.sub("", repr(value))
    for part in (reduced,) if isinstance(reduced, str) else reduced:
        yield list(part) if isinstance(part, Iterator) else part
