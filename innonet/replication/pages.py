"""The report as one HTML file, and its core as Markdown."""

import base64
import itertools
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from innonet.replication import sentences, verdicts
from innonet.replication.beyond.inquiry import Evidence, Inquiry
from innonet.replication.exhibits.gallery import Gallery
from innonet.replication.experiments import LONG_CYCLES
from innonet.replication.verdicts import CHAPTER, OTHER_AUTHORS, OWN, READINGS, Finding, tally

BEST_FIGURES = ("unilateral", "phases", "long_cycles", "failures", "small_worlds", "hypercycles")
_TITLE = "Replication of König, Battiston and Schweitzer (2008)"
_HEADS = ("Section", "Claim", "Our test", "What we found", "Verdict")
_METHOD = (
    "A claim holds if every measurement passes our test (✓). It does not hold if none does "
    "(✗). Otherwise it holds only under the conditions that are marked ✓. Brackets are 95% "
    "intervals: Student's for means, Wilson's for shares, and a paired bootstrap for ratios. A † "
    "marks an interval that reaches across the bound, so that other seeds might disagree. Runs "
    "are left out if they failed or found no equilibrium.",
    "The tests follow the chapter's words. We revised them against its text when results were "
    'already known, so they are not a blind test. A proposition, or a claim with "all", "only" or '
    '"cannot", must be true in every case. What a rule "leads to" must be true in nine runs of '
    'ten, what is "observed" or "emerges" in half the runs, and what "can" happen in one. For '
    '"more" and "most", the whole interval must be on the right side. Where the chapter gives no '
    'size, as for "similar" or "small", the number is our choice.',
    "The chapter solves its equation up to the time 100, and calls the result stationary. So we "
    "run its simulations twice: at the horizon 100, and at an infinite horizon, which is the "
    "exact limit. Claims about a limit are tested in the exact limit. The chapter gives no "
    "externality benefit. We use 0.5, and for circuit_links also 5.",
)
_EQUILIBRIA = (
    "The chapter's summary table, as measured. Parentheses count runs. Unstable runs are left out "
    "of all other columns. The last five columns are means at the end of a run, and the limit "
    "utility is the mean utility at rest on the last network. Extremal runs seek no equilibrium, "
    f'and have a fixed length. "Long cycles" means that {LONG_CYCLES}.'
)
_BEYOND = "Beyond the chapter"
_BEYOND_NOTE = (
    "The chapter does not ask these questions. We fixed them, their designs and their criteria "
    "before we saw any result. The answers are written by the program. The runs for these "
    "questions are not included in the counts above."
)
_QUICK_NOTE = "The quick version uses fewer firms, steps and seeds than each method says."
_APART = {
    OTHER_AUTHORS: (
        "Other authors",
        "The chapter describes this model in the section shown, but does not make these claims.",
    ),
    OWN: (
        "Our own checks",
        "These test our code, and are no claims of the chapter. The section describes the model.",
    ),
}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2733; max-width: 76rem; margin: 2rem auto;
  padding: 0 1rem }
p, figure { max-width: 52rem } figure { margin: 2rem 0 } img { width: 100% }
h1, h2 { color: #0B4F7C; line-height: 1.2 } h2 { margin-top: 3rem } nav a { margin-right: 1em }
.wide { overflow-x: auto } table { border-collapse: collapse; font-size: 14px; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .45em .6em; border-top: 1px solid #d3d6da }
.claims td:nth-child(-n+3) { width: 18% } .claims td:first-child, .claims td:last-child {
  width: 13% }
.holds td:last-child { background: #dcefe9 } .fails td:last-child { background: #f9dfcf }
.conditional td:last-child { background: #fbf1d3 } figcaption { font-size: 14px }
pre { background: #f3f5f7; padding: 1em; overflow-x: auto; font-size: 13px }
"""


class Content(NamedTuple):
    """All that the pages show."""

    summary: dict[str, Any]
    findings: list[Finding]
    equilibria: pd.DataFrame
    counts: pd.DataFrame
    galleries: Sequence[Gallery]
    answers: Sequence[tuple[Inquiry, Evidence]]


def _opening(content: Content) -> Iterator[str]:
    summary = content.summary
    command = f"innonet replicate{' --quick' * summary['quick']} --seed {summary['seed']}"
    differing = sum(f.depends_on_reading for f in content.findings if f.claim.origin == CHAPTER)
    yield from tally(summary["tallies"])
    yield (
        f"For {differing} of the chapter's claims, the verdict depends on whether utility is read "
        "at horizon 100 or in the exact limit."
    )
    if summary["quick"]:
        yield "This is the quick version. It has too few seeds and steps to be quoted."
    yield (
        f'Written by "{command}" (innonet {summary["innonet_version"]}), from '
        f"{summary['runs']:,} runs. Of these, {summary['unstable_runs']:,} reached the step limit "
        f"in search of an equilibrium, and {summary['failed_runs']:,} failed. Neither kind counts "
        "as an equilibrium. Each claim and figure says how many it leaves out."
    )
    yield from _METHOD


def _claim_cells(finding: Finding) -> list[list[str]]:
    """Return the lines of each cell in a claim's row."""
    claim, verdict = finding.claim, [finding.verdict()]
    measured = [sentences.result(claim, check) for check in finding.checks]
    if finding.depends_on_reading:
        verdict += [f"({name}: {finding.verdict(horizon)})" for horizon, name in READINGS.items()]
    return [
        list(claim.chapter_sections),
        [claim.text],
        [sentences.demand(claim)],
        measured,
        verdict,
    ]


def _cells(table: pd.DataFrame) -> tuple[list[str], list[list[list[str]]]]:
    def text(value: Any) -> str:
        if pd.isna(value):
            return ""
        if not isinstance(value, float):
            return str(value)
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    heads = [name.replace("_", " ").capitalize() for name in table]
    return heads, [[[text(value)] for value in row] for row in table.itertuples(index=False)]


def _equilibria_cells(content: Content) -> tuple[list[str], list[list[list[str]]]]:
    # At the end of a run knowledge may still be moving, so the pages show only its limit.
    return _cells(content.equilibria.drop(columns="mean_utility"))


def _sections(content: Content) -> Iterator[tuple[str, str, list[Finding]]]:
    """Yield the title, the note and the rows of each table, the chapter's claims first."""
    stated = (found for found in content.findings if found.claim.origin == CHAPTER)
    for title, findings in itertools.groupby(stated, lambda found: found.claim.section):
        yield title, "", list(findings)
    for origin, (title, note) in _APART.items():
        if apart := [found for found in content.findings if found.claim.origin == origin]:
            yield title, note, apart


def _html_table(heads: Sequence[str], rows: list[list[list[str]]], kind: str = "") -> str:
    marks = {verdicts.HOLDS: "holds", verdicts.CONDITIONAL: "conditional", verdicts.FAILS: "fails"}
    head = "".join(f"<th>{escape(text)}</th>" for text in heads)
    body = "\n".join(
        f'<tr class="{marks.get(row[-1][0], "")}">'
        + "".join(f"<td>{'<br>'.join(map(escape, lines))}</td>" for lines in row)
        + "</tr>"
        for row in rows
    )
    return f'<div class="wide"><table class="{kind}"><tr>{head}</tr>\n{body}</table></div>'


def _paragraphs(texts: Sequence[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def _html_figure(folder: Path, name: str, title: str, caption: str, heading: str = "") -> str:
    image = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
    return (
        f'<figure>{heading}<img alt="{escape(title)}" src="data:image/png;base64,{image}">'
        f"<figcaption>{escape(caption)} Data: <code>data/{name}.csv</code></figcaption></figure>\n"
    )


def _beyond_notes(content: Content) -> list[str]:
    return [_BEYOND_NOTE, *[_QUICK_NOTE] * content.summary["quick"]]


def html(content: Content, figures: Path) -> str:
    """Return a page that needs no other file."""
    equilibria = f"<p>{escape(_EQUILIBRIA)}</p>{_html_table(*_equilibria_cells(content))}"
    parts = {"Claims": "", "Equilibrium networks": equilibria}
    for title, note, findings in _sections(content):
        table = _html_table(_HEADS, list(map(_claim_cells, findings)), "claims")
        lead = f"<p>{escape(note)}</p>" if note else ""
        parts["Claims"] += f"<h3>{escape(title)}</h3>\n{lead}{table}\n"
    for gallery in content.galleries:
        parts[gallery.title] = ""
        for name, title, caption, _ in gallery.exhibits:
            parts[gallery.title] += _html_figure(
                figures, name, title, caption, f"<h3>{escape(title)}</h3>"
            )
    parts[_BEYOND] = _paragraphs(_beyond_notes(content))
    for question, answer in content.answers:
        code = f"<details><summary>The code</summary><pre>{escape(question.code)}</pre></details>"
        parts[_BEYOND] += (
            f"<h3>{escape(question.title)}</h3>{_paragraphs(question.method)}"
            f"<h4>Answer</h4>{_paragraphs(answer.words)}"
            f"{_html_figure(figures, f'beyond_{question.name}', question.title, '')}"
            f"{_html_table(*_cells(answer.table))}{code * bool(question.code)}\n"
        )
    counts = content.counts
    unstable = counts["seeks_equilibria"] & counts["stable"].lt(counts["runs"])
    odd = counts[unstable | counts["failed"].gt(0)]
    parts["Runs that found no equilibrium"] = (
        _html_table(*_cells(odd.drop(columns="seeks_equilibria"))) if len(odd) else "<p>None.</p>"
    )
    links = (f'<a href="#part{k}">{escape(title)}</a>' for k, title in enumerate(parts))
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_TITLE}</title><style>{_STYLE}</style><h1>{_TITLE}</h1>",
        *(f"<p>{escape(text)}</p>" for text in _opening(content)),
        f"<nav>{' '.join(links)}</nav>",
    ]
    for k, (title, part) in enumerate(parts.items()):
        lines += [f'<h2 id="part{k}">{escape(title)}</h2>', part]
    return "\n".join([*lines, "</html>\n"])


def _markdown_table(heads: Sequence[str], rows: list[list[list[str]]]) -> str:
    lines = [heads, ["---"] * len(heads), *(["<br>".join(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def markdown(content: Content) -> str:
    """Return the tables and the best figures, for a page beside the folder `figures`."""
    parts = [f"# {_TITLE}", *_opening(content)]
    for exhibit in (exhibit for gallery in content.galleries for exhibit in gallery.exhibits):
        if exhibit.name in BEST_FIGURES:
            image = f"![{exhibit.title}](figures/{exhibit.name}.png)"
            parts += [f"## {exhibit.title}", image, exhibit.caption]
    parts += ["## Equilibrium networks", _EQUILIBRIA, _markdown_table(*_equilibria_cells(content))]
    for title, note, findings in _sections(content):
        table = _markdown_table(_HEADS, list(map(_claim_cells, findings)))
        parts += [f"## Claims: {title}", note, table]
    parts += [f"## {_BEYOND}", *_beyond_notes(content)]
    for question, answer in content.answers:
        parts += [f"### {question.title}", *question.method, f"**Answer.** {answer.words[0]}"]
        parts += [*answer.words[1:], f"![{question.title}](figures/beyond_{question.name}.png)"]
        parts += [_markdown_table(*_cells(answer.table))]
        parts += [f"```py\n{question.code}```" * bool(question.code)]
    return "\n\n".join(filter(None, parts)) + "\n"
