"""What the papers' reports share: where a config's runs are, and tables and plots as Markdown."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from pasabench.harness.store.reader import Line, read_store
from pasabench.report.plots import Legend, render


def store_of(results: Path, config: str) -> Path:
    return results / config.removeprefix("paper-")


def records_of(results: Path, config: str) -> list[Line]:
    return list(read_store(store_of(results, config)).records)


def legend_of(solvers: Iterable[str]) -> Legend:
    return Legend({name: name for name in solvers})


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def image(figure: Figure, figures: Path, stem: str, caption: str) -> str:
    """Write the figure as PNG and PDF. Two of the returned images fit side by side."""
    figures.mkdir(parents=True, exist_ok=True)
    for suffix, content in render(figure).items():
        (figures / f"{stem}.{suffix}").write_bytes(content)
    return f'<img src="{figures.name}/{stem}.png" width="49%" alt="{caption}">'
