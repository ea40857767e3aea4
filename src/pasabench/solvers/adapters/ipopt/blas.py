"""Gives a library SciPy's BLAS in place of the one that it was linked with.

CasADi's OpenBLAS is compiled for processors without AVX, which slows MUMPS down on large
fronts. A shared library calls another through a table of addresses (the ELF specification's
global offset table). Only that library's table is changed, and only in this process's memory.
"""

import ctypes
import platform
import sys
from collections.abc import Iterator
from ctypes import POINTER, c_char_p, c_uint32, c_uint64, c_void_p
from itertools import count, takewhile

from scipy.linalg import cython_blas

from pasabench.solvers.adapters.ipopt.gemmt import DGEMMT

_RTLD_DI_LINKMAP = 2
_DT_PLTRELSZ, _DT_STRTAB, _DT_SYMTAB, _DT_JMPREL = 2, 5, 6, 23
_DT_BIND_NOW, _DT_FLAGS, _DT_FLAGS_1 = 24, 30, 0x6FFFFFFB
_SYMBOL_BYTES = 24
_RELOCATION_WORDS = 3


class _LinkMap(ctypes.Structure):
    _fields_ = (("base", c_uint64), ("name", c_char_p), ("dynamic", POINTER(c_uint64 * 2)))


def use_scipy_blas(library: ctypes.CDLL) -> bool:
    """Whether any routine was replaced. On other systems, the library is left as it is."""
    is_known_system = sys.platform == "linux" and platform.machine() in ("x86_64", "aarch64")
    if not (is_known_system and platform.libc_ver()[0] == "glibc"):
        return False
    replaced = False
    for name, slot in _imports(library):
        if name.endswith("_") and (routine := _scipy_routine(name[:-1])):
            slot.value, replaced = routine, True
    return replaced


def _imports(library: ctypes.CDLL) -> Iterator[tuple[str, c_uint64]]:
    """Each function that the library calls through its table, with its place there."""
    link = POINTER(_LinkMap)()
    if ctypes.CDLL(None).dlinfo(c_void_p(library._handle), _RTLD_DI_LINKMAP, ctypes.byref(link)):
        return
    entries = (link.contents.dynamic[index] for index in count())
    tags = dict(takewhile(lambda entry: entry[0], entries))
    # These tags may ask the loader to make the table read-only.
    if _DT_JMPREL not in tags or tags.keys() & {_DT_BIND_NOW, _DT_FLAGS, _DT_FLAGS_1}:
        return
    words = (c_uint64 * (tags[_DT_PLTRELSZ] // 8)).from_address(tags[_DT_JMPREL])
    for offset, info in zip(words[::_RELOCATION_WORDS], words[1::_RELOCATION_WORDS], strict=True):
        symbol = tags[_DT_SYMTAB] + (info >> 32) * _SYMBOL_BYTES
        name = ctypes.string_at(tags[_DT_STRTAB] + c_uint32.from_address(symbol).value)
        yield name.decode(), c_uint64.from_address(link.contents.base + offset)


def _scipy_routine(name: str) -> int | None:
    """Its address, if SciPy has it with Fortran's usual 32-bit integers."""
    if name == "dgemmt":
        return DGEMMT
    capsule = cython_blas.__pyx_capi__.get(name)
    if capsule is None:
        return None
    api = ctypes.pythonapi
    signature = ctypes.PYFUNCTYPE(c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))(capsule)
    if b"int *" not in signature.replace(b"(", b", ").split(b", "):
        return None
    pointer = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(("PyCapsule_GetPointer", api))
    return int(pointer(capsule, signature))
