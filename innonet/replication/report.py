"""Computes the whole report, and writes its folder."""

import hashlib
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib as mpl

from innonet import __version__
from innonet.figures.style import STYLE
from innonet.files.documents import heading
from innonet.files.results import Draft, ResultFolder
from innonet.replication import pages, tables
from innonet.replication.beyond import effects, efficiency, research, survival
from innonet.replication.beyond.inquiry import Evidence, Inquiry
from innonet.replication.claims import knowledge, simulations, stability
from innonet.replication.exhibits import extensions, fixed_networks, single_runs
from innonet.replication.related import claims, connections, exhibits
from innonet.replication.study import Study
from innonet.replication.verdicts import Finding

FORMAT_VERSION = 2
_PACKAGE = Path(__file__).parents[1]
SECTIONS = [module.SECTION for module in (knowledge, stability, simulations, connections, claims)]
GALLERIES = [module.GALLERY for module in (fixed_networks, single_runs, extensions, exhibits)]
QUESTIONS = [module.QUESTION for module in (efficiency, effects, survival, research)]


def replicate(study: Study, out: Path, overwrite: bool) -> dict[str, Any]:
    """Write the report to `out`, and return its summary."""
    with ResultFolder(out, ["report.html"], overwrite).writing() as draft:
        return _write(study, draft)


def _write(study: Study, folder: Draft) -> dict[str, Any]:
    figures, data = folder.inside("figures"), folder.inside("data")
    findings = [Finding.of(claim, study) for section in SECTIONS for claim in section.claims]
    for gallery in GALLERIES:
        print(f"Drawing: {gallery.title}", file=sys.stderr, flush=True)
        for exhibit in gallery.exhibits:
            with mpl.rc_context(STYLE):
                figure, table = exhibit.draw(study)
                figures.figure(exhibit.name, figure)
            data.table(f"{exhibit.name}.csv", table)

    equilibria, counts = tables.equilibria_table(study), tables.runs_table(study)
    data.table("claims.csv", tables.claims_table(findings))
    data.table("equilibria.csv", equilibria)
    data.table("run_counts.csv", counts)
    for batch in study.batches:
        data.table(f"runs_{batch.name}.csv", batch.tables.runs)
    further = replace(study, batches=[], known={})
    answers = beyond_the_chapter(further, figures, data)
    summary = {
        **heading("innonet-replication", FORMAT_VERSION),
        "quick": study.quick,
        "seed": study.seed,
        "runs": int(counts["runs"].sum()),
        "unstable_runs": int(counts["at_step_limit"][counts["seeks_equilibria"]].sum()),
        "failed_runs": int(counts["failed"].sum()),
        "verdicts": {finding.claim.key: finding.verdict() for finding in findings},
        "origins": {finding.claim.key: finding.claim.origin for finding in findings},
        "tallies": tables.tallies(findings),
        "beyond": {
            "answers": {question.name: answer.words for question, answer in answers},
            "failed_runs": sum(int(b.tables.runs["error"].count()) for b in further.batches),
        },
    }
    content = pages.Content(summary, findings, equilibria, counts, GALLERIES, answers)
    folder.document("summary.json", summary)
    folder.text("replication.md", pages.markdown(content))
    folder.text("report.html", pages.html(content, figures.path))
    return summary


def beyond_the_chapter(study: Study, figures: Draft, data: Draft) -> list[tuple[Inquiry, Evidence]]:
    """Answer the questions that the chapter leaves open, and write their figures and data."""
    answers = []
    for question in QUESTIONS:
        with mpl.rc_context(STYLE):
            answers.append((question, answer := question.answer(study)))
            figures.figure(f"beyond_{question.name}", answer.figure)
        data.table(f"beyond_{question.name}.csv", answer.data)
    for batch in study.batches:
        data.table(f"beyond_runs_{batch.name}.csv", batch.tables.runs)
    return answers


def sweeps_folder(out: Path, quick: bool, seed: int) -> Path:
    """Return where a report keeps its sweeps. The name ends in a hash of innonet's source.

    A sweep goes on under the model that began it, and the version number does not change with
    every change to the model. So the number alone would let old runs into a new report.
    """
    source = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        source.update(path.read_bytes())
    name = f"{'quick' if quick else 'full'}_{seed}_v{__version__}_{source.hexdigest()[:10]}"
    return out / "sweeps" / name
