"""Where and with what a store was made: the machine, the packages and the commit."""

import os
import platform
import re
import subprocess
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from pasabench.paths import shipped

_NUMERICAL_PACKAGES = (
    *("pasabench", "numpy", "scipy", "cyipopt", "cyipopt-wheels", "highspy", "qpsolvers"),
    *("piqp", "clarabel", "osqp", "qdldl", "suitesparse-amd", "optiprofiler", "pycutest"),
    *("casadi", "unopy", "pounce-solver"),
)


def describe_machine() -> dict[str, Any]:
    return {
        "cpu": _cpu_name(),
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }


def _cpu_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    found = re.search(r"^model name\s*: (.+)$", text, re.MULTILINE)
    return found[1] if found else platform.processor() or platform.machine()


def installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def package_versions() -> dict[str, str]:
    return {name: version for name in _NUMERICAL_PACKAGES if (version := installed_version(name))}


def current_commit() -> str | None:
    """That of the checkout, with `-dirty` after local edits, or of an install from a git URL."""
    root = shipped("solvers").parent
    if not (root / ".git").exists():
        origin = metadata.distribution("pasabench").read_text("direct_url.json") or ""
        found = re.search(r'"commit_id":\s*"(\w+)"', origin)
        return found[1] if found else None
    command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "-uno"]
    try:
        status = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    except OSError:
        return None
    found = re.search(r"^# branch\.oid (\w+)$", status, re.MULTILINE)
    is_dirty = any(not line.startswith("#") for line in status.splitlines())
    return found[1] + "-dirty" * is_dirty if found else None
