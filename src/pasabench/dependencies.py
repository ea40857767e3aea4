"""The files of code that a solver or a problem depends on, found without running them."""

import ast
import re
import site
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from os.path import isdir, isfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

_MODULE_ENDINGS = (".py", ".pyx", ".pxd", *EXTENSION_SUFFIXES)
_CODE_SUFFIXES = {".py", ".so", ".dylib", ".c", ".h", ".cc", ".cpp", ".f", ".f90", ".pyx", ".jl"}
_OUR_IMPORT = re.compile(
    r"^\s*(?:from pasabench\.([\w.]+) c?import (\([^)]*\)|.*)|c?import pasabench\.([\w.]+))", re.M
)
_OUR_SOLVING_PARTS = ("solvers", "linalg")
_CALL_OF_OUR_SOLVERS = re.compile(
    r"pasabench(\.| import (\([^)]*|.*))\b(solve|minimize|project|solvers|linalg)\b"
)


def built_in_files(module: str) -> list[Path]:
    """The sources and binaries of a built-in solver, and of all that it computes with."""
    return _closure(_module_files(PACKAGE, module.removeprefix("pasabench.")), _our_imports)


def users_files(path: Path, own_package: Path | None = None) -> list[Path]:
    """A Python file and the user's own code that it imports or names, however indirectly.

    That is what lies beside it or in its `own_package`, or on the import path outside installed
    packages. Code that calls our solvers depends on them too.
    """
    path = path.resolve()
    on_path = (Path(entry).resolve() for entry in sys.path if entry)
    folders = [own_package.parent if own_package else path.parent]
    folders += (folder for folder in on_path if not is_installed(folder))

    def own_imports(file: Path) -> Iterator[Path]:
        for found in _users_imports(file, folders):
            if not is_installed(found) or (own_package and found.is_relative_to(own_package)):
                yield found

    files = _closure([path], own_imports)
    if any(_CALL_OF_OUR_SOLVERS.search(_text(file)) for file in files if file.suffix == ".py"):
        files += our_solver_files()
    return files


def our_solver_files() -> list[Path]:
    ours = (file for part in _OUR_SOLVING_PARTS for file in (PACKAGE / part).rglob("*"))
    return sorted(file for file in ours if file.name.endswith(_MODULE_ENDINGS))


def is_installed(path: Path) -> bool:
    """Whether the file belongs to Python, an installed package or pasabench, and so to no user."""
    return any(map(path.is_relative_to, _installed_folders()))


@cache
def _installed_folders() -> set[Path]:
    standard = map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib"))
    folders = (*standard, *site.getsitepackages(), site.getusersitepackages())
    return {PACKAGE, *(Path(folder).resolve() for folder in folders)}


def _closure(first: Iterable[Path], imports: Callable[[Path], Iterable[Path]]) -> list[Path]:
    found: set[Path] = set()
    waiting = list(first)
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += imports(file)
    return sorted(found)


def _module_files(root: Path, module: str) -> Iterator[Path]:
    """Those of the module and of the packages around it, which importing it runs too."""
    for part in filter(None, module.split(".")):
        candidates = [root / part / "__init__.py", *(root / (part + e) for e in _MODULE_ENDINGS)]
        yield from filter(isfile, candidates)
        root /= part


@cache
def _our_imports(file: Path) -> list[Path]:
    if file.name.endswith(tuple(EXTENSION_SUFFIXES)):
        return []
    text, modules = _text(file), set()
    for package, names, module in _OUR_IMPORT.findall(text):
        modules |= {module, package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))}
    solving = (module for module in modules if module.startswith(_OUR_SOLVING_PARTS))
    found = [found for module in solving for found in _module_files(PACKAGE, module)]
    if "import_module(" in text:
        found += (near for near in file.parent.iterdir() if near.name.endswith(_MODULE_ENDINGS))
    return found


def _users_imports(file: Path, folders: list[Path]) -> Iterator[Path]:
    """`folders` gains those that the file seems to add to the import path."""
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes()))) if file.suffix == ".py" else []
    except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):
        return
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    texts = [text for text in texts if text.isprintable()]
    if "sys.path" in _text(file):
        places = (base / text for base in file.parents[:2] for text in ("", *texts))
        folders += (p.resolve() for p in places if isdir(p) and p.resolve() not in folders)
    for text in texts:
        if Path(text).suffix.lower() in _CODE_SUFFIXES and isfile(file.parent / text):
            yield (file.parent / text).resolve()
    is_dynamic = re.search(r"import_module|__import__", _text(file))
    named = [(0, text) for text in texts if is_dynamic and re.fullmatch(r"[\w.]+", text)]
    for level, module in (*_imported(nodes), *named):
        if level or module.partition(".")[0] != "pasabench":
            for root in file.parents[level - 1 : level] if level else folders:
                yield from _module_files(root, module)


def _imported(nodes: Iterable[ast.AST]) -> Iterator[tuple[int, str]]:
    """The dots of a relative import and the dotted name, for all that may be a module."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.level, f"{node.module or ''}.{alias.name}") for alias in node.names)


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace") if file.suffix in (".py", ".pyx", ".pxd") else ""
    except OSError:
        return ""
