"""Formats that are not read, recognized so that the refusal can name them."""

import re
from typing import NamedTuple

_HEAD = 1 << 16
_CONVERT = "Convert it to MPS, LP or .nl with the program that wrote it."
_UNPACK = "Unpack it first; only .gz, .bz2 and .xz files are read packed."
_TABLE = "Give a model; results go to `pasabench profile`."


class _Format(NamedTuple):
    name: str
    suffixes: str
    signature: bytes | None = None
    remedy: str = _CONVERT


# Signatures are tried in this order, and then the suffixes.
_FORMATS = (
    _Format("a Git LFS pointer", "", rb"\Aversion https://git-lfs", "Run `git lfs pull`."),
    _Format("an HTML page", ".html", rb"(?i)\A\s*<(!doctype )?html", "Download the raw file."),
    _Format("an OSiL file", ".osil", rb"<osil[\s>]"),
    _Format("an XML file", ".xml", rb"\A\s*<\?xml"),
    _Format("a MathOptFormat file", ".mof", rb'(?s)\A\s*\{.*"(MathOptFormat|Scalar\w+Function")'),
    _Format("a JSON file", ".json", rb'\A\s*\[?\s*\{\s*"'),
    _Format("an Excel workbook", ".xlsx .xls", rb"(?s)\APK.*xl/", _TABLE),
    _Format("a ZIP archive", ".zip", rb"(?s)\APK\x03\x04(?!.*\.npy)", _UNPACK),
    _Format("a tar archive", ".tar .tgz", rb"(?s)\A.{257}ustar", _UNPACK),
    _Format("a Zstandard file", ".zst", rb"\A\x28\xb5\x2f\xfd", _UNPACK),
    _Format("a 7-Zip archive", ".7z", rb"\A7z\xbc\xaf", _UNPACK),
    _Format("a PDF document", ".pdf", rb"\A%PDF", "Give a model."),
    _Format("an HDF5 file", ".h5 .hdf5 .jld2", rb"\A\x89HDF"),
    _Format("a single NumPy array", ".npy", rb"\A\x93NUMPY", "Save a program with numpy.savez."),
    _Format("a Python pickle", ".pkl .pickle", rb"\A\x80[\x02-\x05]"),
    _Format("a Matrix Market file", ".mtx", rb"\A%%MatrixMarket"),
    _Format(
        "in Netlib's compressed MPS format",
        "",
        rb"\ANAME.*\n( +\d+){8}\s*\n",
        "Expand it with Netlib's `emps`.",
    ),
    _Format("a Conic Benchmark Format (CBF) file", ".cbf", rb"(?m)^VER\s+\d\s*$"),
    _Format("a QPLIB file", ".qplib", rb"\A.*\n[LDCQ][CBMIG][NBLDCQ]\b.*\nm(in|ax)imize"),
    _Format("a DIMACS file", ".cnf .min .dimacs", rb"(?m)^p (w?cnf|min|max|edge) \d"),
    _Format("a pseudo-Boolean (OPB) file", ".opb", rb"\A\* #variable="),
    _Format("a GAMS model", ".gms", rb"(?im)=[elg]=|^equations?\s"),
    _Format(
        "an AMPL or MathProg model",
        ".mod .ampl .run",
        rb"(?m)^ *(var|param) \w[^\n]*;",
        "Have AMPL write it as .nl, with `write gNAME;`.",
    ),
    _Format("in lp_solve's LP format", "", rb"(?im)^ *m(in|ax)\w*:[^;]{0,1000};"),
    _Format("an SDPA file", ".dat-s .sdpa"),
    _Format("a ZIMPL model", ".zpl"),
    _Format("a FlatZinc or MiniZinc model", ".fzn .mzn"),
    _Format("a BARON model", ".bar"),
    _Format("a SCIP (CIP) file", ".cip"),
    _Format("a MOSEK file", ".task .jtask .opf .ptf"),
    _Format("a LINDO or LINGO model", ".ltx .lng .lg4"),
    _Format("a Julia program", ".jl", None, "Have JuMP write the model, with `write_to_file`."),
    _Format("a solution file", ".sol", None, "Give the model."),
    _Format("a table", ".csv .tsv .table", None, _TABLE),
)


def foreign_format(content: bytes, suffix: str) -> str:
    """What the file is and what to do with it; empty if it is of no format known here."""
    head = content[:_HEAD]
    by_signature = [each for each in _FORMATS if each.signature and re.search(each.signature, head)]
    by_suffix = [each for each in _FORMATS if suffix in each.suffixes.split()]
    for known in (*by_signature, *by_suffix):
        return f"this is {known.name}, which pasabench does not read. {known.remedy}"
    return ""
