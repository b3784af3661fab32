"""The report's tables, as data."""

import itertools
from collections import Counter
from typing import Any

import pandas as pd

from innonet.replication import experiments
from innonet.replication.claims.simulations import QUADRATIC_COST, has_broken_down, has_recovered
from innonet.replication.experiments import cluster_sizes, has_long_cycles, is_complete, is_mutual
from innonet.replication.study import Study
from innonet.replication.verdicts import ORIGINS, READINGS, Finding

_BREAKDOWN = "breakdown without recovery"
_CLUSTERS = "2-cycles and clusters of 2-cycles"
_LONGER = "2-cycles and longer cycles"
# What the chapter says of each setting, and in which sections.
_IN_THE_CHAPTER = {
    "bilateral": ("complete", "5.2.2, 6.1"),
    "defaults": (_CLUSTERS, "5.2.3"),
    "benefit 1, cost 0.5": ("2-cycles, as triangles break up; not simulated", "5.2.3"),
    "no externality": (_CLUSTERS, "5.2.3"),
    "centrality": ("much as without an externality", "5.3.1"),
    "circuit_nodes": (_LONGER, "5.3.2, 6.1"),
    "circuit_links at 0.5": (_LONGER, "5.3.2, 6.1"),
    "circuit_links at 5": (_LONGER, "5.3.2, 6.1"),
}
_MEANS = ["permanent_firms", "mean_utility", "limit_utility", "reciprocity", "largest_core"]


def tallies(findings: list[Finding]) -> dict[str, dict[str, int]]:
    """Return how many claims of each origin have each verdict."""
    return {
        origin: dict(Counter(found.verdict() for found in findings if found.claim.origin == origin))
        for origin in ORIGINS
    }


def claims_table(findings: list[Finding]) -> pd.DataFrame:
    """Return a row for each check."""
    return pd.DataFrame(
        {"key": claim.key, "section": claim.section, "claim": claim.text}
        | {"criterion": claim.criterion, "condition": check.condition, "horizon": check.horizon}
        | check.estimate._asdict()
        | {"passes": claim.passes(check), "is_close": claim.is_close(check)}
        | {"verdict": finding.verdict()}
        | {f"verdict_at_{horizon:g}": finding.verdict(horizon) for horizon in READINGS}
        | {"origin": claim.origin, "chapter_section": "; ".join(claim.chapter_sections)}
        | {"left_out": check.left_out}
        for finding in findings
        for claim in [finding.claim]
        for check in finding.checks
    )


def _shape(alive: Any, long_cycles: bool, is_bilateral: bool) -> str:
    if not alive:
        return "no survivor"
    if is_bilateral:
        return "complete" if is_complete(alive) else "not complete"
    if is_mutual(alive):
        return "only 2-cycles" if set(cluster_sizes(alive)) == {2} else "clusters of 2-cycles"
    if long_cycles:
        return "long cycles"
    if experiments.has_indirect_reciprocity(alive):
        return "some longer cycles"
    return "2-cycles and one-way links"


def _fate(run: pd.DataFrame) -> str:
    if not has_broken_down(run).any():
        return "no breakdown"
    return "breakdown and recovery" if has_recovered(run) else _BREAKDOWN


def equilibria_table(study: Study) -> pd.DataFrame:
    """Return the chapter's summary of where each rule leads, as measured."""
    rows = []
    batch = experiments.replacements(study)
    for key in itertools.product(QUADRATIC_COST, READINGS):
        kinds, said = list(map(_fate, batch.courses(key))), (_BREAKDOWN, "5.2, 6.1")
        rows.append(_row(f"extremal, {key[0]}", key[1], said, kinds, batch.ends(key), None))
    batch = experiments.equilibria(study)
    for key in itertools.product(_IN_THE_CHAPTER, READINGS):
        ends, (name, horizon) = batch.ends(key), key
        long_cycles, alive = has_long_cycles(ends), experiments.survivors(study, *key)
        kinds = [_shape(alive[seed], long_cycles[seed], name == "bilateral") for seed in alive]
        title = name if name == "bilateral" else f"unilateral, {name}"
        rows.append(_row(title, horizon, _IN_THE_CHAPTER[name], kinds, ends, batch.left_out(key)))
    return pd.DataFrame(rows).astype({"unstable_runs": "Int64"})


def _row(
    rule: str,
    horizon: float,
    said: tuple[str, str],
    kinds: list[str],
    ends: pd.DataFrame,
    left_out: int | None,
) -> dict[str, Any]:
    return {
        "rule": rule,
        "reading": READINGS[horizon],
        "in_the_chapter": said[0],
        "chapter_section": said[1],
        "measured": ", ".join(f"{kind} ({count})" for kind, count in Counter(kinds).most_common()),
        "unstable_runs": left_out,
        "firms": ends["n"].max(),
        **ends[[*_MEANS, "steps"]].mean(),
    }


def runs_table(study: Study) -> pd.DataFrame:
    """Return how the runs of each cell ended."""
    return pd.DataFrame(
        {"sweep": batch.name, "cell": ", ".join(f"{name}={v}" for name, v in cell.items())}
        | {"step_limit": batch.max_steps, "seeks_equilibria": batch.seeks_equilibria}
        | batch.counts(key)
        for batch in study.batches
        for key, cell in batch.cells.items()
    )
