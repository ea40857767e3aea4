"""The speed of `pasabench.load` on problem files: `python -m benchmarks.reader [DATA]`.

Sizes are those of the unpacked text (of the file itself for .mat), and times include unpacking and
building the problem.
"""

import argparse
import tempfile
from pathlib import Path
from time import process_time

import pasabench
from pasabench.problems.catalog import Selection, select
from pasabench.problems.formats.content import read_content
from pasabench.problems.suites import FILE_SUITES

TARGET_MB_PER_SECOND = 10
SMALLEST_RATED_MB = 0.1
"""Below this size the fixed cost of making a problem, printed too, outweighs the reading."""
COLUMN_COUNTS = (4_000, 40_000, 400_000)


def seconds_to_load(path: Path, repeats: int = 2) -> float:
    def once() -> float:
        start = process_time()
        pasabench.load(path)
        return process_time() - start

    return min(once() for _ in range(repeats))


def measure_suite(suite: str, data: Path | None) -> None:
    paths = [Path(spec.path) for spec in select(Selection([suite], data=data)) if spec.digest]
    if not paths:
        print(f"{suite}: no files. Run `pasabench fetch {suite}`.")
        return
    rows = [(len(read_content(path)) / 1e6, seconds_to_load(path), path.name) for path in paths]
    megabytes, seconds = sum(row[0] for row in rows), sum(row[1] for row in rows)
    print(
        f"{suite}: {len(rows)} files, {megabytes:.0f} MB at {megabytes / seconds:.1f} MB/s"
        f" (target {TARGET_MB_PER_SECOND}); the smallest takes {1e3 * min(rows)[1]:.1f} ms"
    )
    missed = [size for size, time, _ in rows if size / time < TARGET_MB_PER_SECOND]
    if missed:
        print(f"  {len(missed)} files miss the target; the largest has {1e3 * max(missed):.0f} kB")
    rates = [(size / time, name) for size, time, name in rows if size >= SMALLEST_RATED_MB]
    for rate, name in sorted(rates)[:1]:
        print(f"  slowest from {SMALLEST_RATED_MB} MB on: {name}, {rate:.1f} MB/s")


def dense_text(columns: int) -> str:
    """A free-format QP with short names and numbers: the most entries per byte."""
    each = range(columns)
    return "".join(
        [
            "NAME\nROWS\n N f\n",
            *(f" L r{j}\n" for j in each),
            "COLUMNS\n",
            *(f" x{j} f 1 r{j} 2.5\n x{j} r{(7 * j + 1) % columns} -1\n" for j in each),
            "RHS\n",
            *(f" b r{j} 1\n" for j in each),
            "BOUNDS\n",
            *(f" UP b x{j} 4\n" for j in each),
            "QUADOBJ\n",
            *(f" x{j} x{j} 2\n" for j in each),
            "ENDATA\n",
        ]
    )


def measure_growth() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "grown.qps")
        for columns in COLUMN_COUNTS:
            megabytes = path.write_text(dense_text(columns)) / 1e6
            print(
                f"generated, {megabytes:.1f} MB: {megabytes / seconds_to_load(path):.1f} MB/s"
                f" (target {TARGET_MB_PER_SECOND} at every size)"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="as --data of pasabench run")
    data = parser.parse_args().data
    for suite in FILE_SUITES:
        measure_suite(suite, data)
    measure_growth()


if __name__ == "__main__":
    main()
