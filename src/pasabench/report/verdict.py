"""The gate's verdict as tables, Markdown, JUnit XML and JSON."""

import math
from typing import Any
from xml.etree import ElementTree

from pasabench.analysis.gate import Change, Finding, SolverVerdict, Verdict
from pasabench.analysis.notes import count
from pasabench.cells import printable
from pasabench.record import finite_or_none
from pasabench.report.formats import Table, escape_markdown, number, to_markdown

_CULPRITS_OF_A_SUITE = 5
_MOST_NOTES = 20
_SKIPPED = (Change.MISSING, Change.BORDERLINE, Change.OTHER_SOLUTION)


def headline(verdict: Verdict) -> str:
    if verdict.passed:
        return f"No regression in {verdict.metric.title} or solved problems."
    faults = (f"{entry.solver} {_faults(entry)}" for entry in verdict.solvers if not entry.passed)
    return printable(f"Regression: {'; '.join(faults)}.")


def cautions(verdict: Verdict) -> list[str]:
    """For each solver whose corrected ratio is far from the measured one."""
    return [
        printable(
            f"{entry.solver} took {number(entry.measured_ratio)} times as long as measured, but"
            f" {number(entry.ratio)} once corrected for the machine's pace. These are far apart:"
            " the machine, or what the run ran under, has changed, and the verdict rests on the"
            " correction. Measure BASE and NEW on the same quiet machine."
        )
        for entry in verdict.solvers
        if entry.is_much_corrected
    ]


def _faults(entry: SolverVerdict) -> str:
    changes = [finding.change for finding in entry.findings if finding.is_regression]
    slower = changes.count(Change.SLOWER)
    lost = len(changes) - slower
    faults = (
        (lost, f"lost {count(lost, 'problem')}"),
        (entry.is_slower, f"is {number(entry.ratio)} times slower across the suite"),
        (slower, f"is much slower on {count(slower, 'problem')}"),
    )
    return " and ".join(text for applies, text in faults if applies)


def culprits(entry: SolverVerdict) -> list[Finding]:
    """The problems that fail alone and, if the whole suite is slower, those that slowed most."""
    slowed = sorted((f for f in entry.findings if f.ratio > 1), key=lambda f: -f.ratio)
    lost = [f for f in entry.findings if f.is_regression and math.isnan(f.ratio)]
    leading = _CULPRITS_OF_A_SUITE if entry.is_slower else 0
    return lost + [f for place, f in enumerate(slowed) if f.is_regression or place < leading]


def _notes(entry: SolverVerdict) -> list[Finding]:
    return [f for f in entry.findings if f.change is not Change.NONE and not f.is_regression]


def verdict_tables(verdict: Verdict) -> list[Table]:
    header = ["solver", "problem", "change", "detail", "new / base"]
    guilty = [_row(entry, finding) for entry in verdict.solvers for finding in culprits(entry)]
    notes = [_row(entry, finding) for entry in verdict.solvers for finding in _notes(entry)]
    more = f"And {len(notes) - _MOST_NOTES} more." if len(notes) > _MOST_NOTES else ""
    tables = (
        _solver_table(verdict),
        Table("Culprits", header, guilty, text_columns=4),
        Table("Other changes", header[:4], [row[:4] for row in notes[:_MOST_NOTES]], 4, more),
    )
    return [table for table in tables if table.rows]


def _row(entry: SolverVerdict, finding: Finding) -> list[str]:
    change = _change_name(finding)
    return [entry.solver, finding.problem, change, finding.detail, number(finding.ratio)]


def _solver_table(verdict: Verdict) -> Table:
    gate, is_time = verdict.gate, verdict.metric.name == "time"
    rows = [
        [
            entry.solver,
            "passed" if entry.passed else "FAILED",
            f"{entry.solved_base} to {entry.solved_new}",
            str(entry.compared),
            *map(number, (*[entry.measured_ratio] * is_time, entry.ratio, entry.least_ratio)),
        ]
        for entry in verdict.solvers
    ]
    note = f"Thresholds: {gate.threshold:g} for the suite, {gate.problem_limit:g} for a problem."
    if is_time:
        note += " Ratios are new over base; the corrected one allows for the machine's pace."
    if gate.control and is_time:
        note += f" Divided by {number(verdict.control_ratio)}, the change in {gate.control}."
    ratios = ["as measured", "corrected"] if is_time else ["new / base"]
    header = ["solver", "verdict", "solved", "compared", *ratios, "beyond noise"]
    return Table(f"Geometric mean of {verdict.metric.title}", header, rows, 2, note)


def verdict_markdown(verdict: Verdict) -> str:
    tables = map(to_markdown, verdict_tables(verdict))
    warnings = (f"**Warning:** {escape_markdown(text)}\n" for text in cautions(verdict))
    return "\n".join([f"## {escape_markdown(headline(verdict))}\n", *warnings, *tables])


def verdict_junit(verdict: Verdict) -> bytes:
    """A test suite per solver, with a case for each problem and one for the geometric mean."""
    root = ElementTree.Element("testsuites", name="pasabench compare")
    for entry in verdict.solvers:
        suite = ElementTree.SubElement(root, "testsuite", name=printable(entry.solver))
        mean = _add_case(suite, f"geometric mean of {verdict.metric.name}")
        if entry.is_slower:
            worst = ", ".join(finding.problem for finding in culprits(entry) if finding.ratio > 1)
            message = f"{number(entry.ratio)} times slower, most of all on {worst}"
            ElementTree.SubElement(mean, "failure", message=printable(message))
        for finding in entry.findings:
            case = _add_case(suite, finding.problem)
            if finding.is_regression or finding.change in _SKIPPED:
                outcome = "failure" if finding.is_regression else "skipped"
                ElementTree.SubElement(case, outcome, message=f"{finding.change}: {finding.detail}")
    for element in (root, *root):
        for name, tag in (("tests", "testcase"), ("failures", "failure"), ("skipped", "skipped")):
            element.set(name, str(len(element.findall(f".//{tag}"))))
        element.set("errors", "0")
    # junit-10.xsd allows the count of skipped cases on a suite alone.
    del root.attrib["skipped"]
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add_case(suite: ElementTree.Element, name: str) -> ElementTree.Element:
    return ElementTree.SubElement(
        suite, "testcase", classname=suite.attrib["name"], name=printable(name)
    )


def verdict_dict(verdict: Verdict) -> dict[str, Any]:
    return {
        "passed": verdict.passed,
        "metric": verdict.metric.name,
        "threshold": verdict.gate.threshold,
        "problem_threshold": verdict.gate.problem_limit,
        "control": verdict.gate.control,
        "control_ratio": verdict.control_ratio,
        "warnings": cautions(verdict),
        "solvers": {entry.solver: _solver_dict(entry) for entry in verdict.solvers},
    }


def _solver_dict(entry: SolverVerdict) -> dict[str, Any]:
    return {
        "passed": entry.passed,
        "solved_base": entry.solved_base,
        "solved_new": entry.solved_new,
        "compared": entry.compared,
        "ratio": finite_or_none(entry.ratio),
        "measured_ratio": finite_or_none(entry.measured_ratio),
        "ratio_beyond_noise": finite_or_none(entry.least_ratio),
        "slower_across_suite": entry.is_slower,
        "culprits": [_finding_dict(finding) for finding in culprits(entry)],
        "other_changes": [_finding_dict(finding) for finding in _notes(entry)],
    }


def _finding_dict(finding: Finding) -> dict[str, Any]:
    return {
        "problem": finding.problem,
        "change": _change_name(finding),
        "detail": finding.detail,
        "ratio": finite_or_none(finding.ratio),
    }


def _change_name(finding: Finding) -> str:
    """A problem that is listed without a change of its own is a culprit of a slower suite."""
    return "slowed most" if finding.change is Change.NONE else str(finding.change)
