"""report.tex: the main figures and every table as one document, which compiles as it is."""

from collections.abc import Iterator, Sequence

from pasabench.analysis.notes import count
from pasabench.analysis.summary import Summary
from pasabench.report.folder import file_part, morales_stem
from pasabench.report.labels import joined
from pasabench.report.latex_text import escape_latex
from pasabench.report.legend import Legend

_MOST_SIZE_PLOTS = 4
_INPUTS = ("tables", "appendix")
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,booktabs,graphicx,longtable}
\renewcommand{\topfraction}{1}
\renewcommand{\textfraction}{0}
\begin{document}
\section*{Solver comparison}"""


def latex_document(summary: Summary, legend: Legend, stems: Sequence[str]) -> str:
    """`stems` names the figures that were drawn."""
    metric = file_part(summary.metric.name)
    notes = (rf"\noindent {escape_latex(note)}\par\medskip" for note in summary.notes)
    figures = (
        _figure(stem, caption)
        for stem, caption in _captions(summary, legend, stems)
        if stem in stems
    )
    tables, appendix = (rf"\input{{{_file(f'{part}-{metric}', 'tex')}}}" for part in _INPUTS)
    lines = (_PREAMBLE, *figures, r"\clearpage", *notes, tables, r"\clearpage", appendix)
    return "\n".join([*lines, r"\end{document}", ""])


def _figure(stem: str, caption: str) -> str:
    lines = (
        *(r"\begin{figure}[!htbp]", r"\centering"),
        rf"\includegraphics[width=0.8\linewidth]{{{_file(stem)}}}",
        *(rf"\caption{{{escape_latex(caption)}}}", r"\end{figure}"),
    )
    return "\n".join(lines)


def _file(stem: str, suffix: str = "pdf") -> str:
    return f"{stem}.{suffix}".replace("~", r"\string~")


def _captions(summary: Summary, legend: Legend, stems: Sequence[str]) -> Iterator[tuple[str, str]]:
    """The profile, the first pair's Morales plot, and a few plots against size."""
    metric, part = summary.metric.title, file_part(summary.metric.name)
    problems = count(summary.overall.compared, "problem")
    yield f"profile-{part}-all", f"Performance profile of {metric} on {problems}."
    for pair in [pair for pair in summary.pairs if len(pair.bars)][:1]:
        first, second = map(legend.name, pair.solvers)
        versus = (first, " against ", second, f" on {metric}. A bar points up where ", first)
        yield morales_stem(pair), joined(*versus, " is better.")
    for stem in [stem for stem in stems if stem.startswith(f"size-{part}-")][:_MOST_SIZE_PLOTS]:
        yield stem, f"Growth of {metric} with the size of one problem. A failure leaves a gap."
