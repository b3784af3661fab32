"""The analysis of a network, in words and short tables."""

import math
import textwrap
from typing import Any

import pandas as pd

_ROWS, _FIRM_ROWS, _NAMES = 8, 50, 20
_PATH_ENDS = {
    "stable": "a stable network is reached in {moves}",
    "max_moves": "no stable network was found within the search limit; it stopped after {moves}",
    "cycle": "no stable network can be reached; paying moves go round in circles",
}


def in_words(report: dict[str, Any]) -> str:
    """Return the report of `innonet analyze` for a terminal."""
    sections = (_firms, _structure, _efficiency, _stability, _improving_path, _critical_horizons)
    return "\n\n".join("\n".join(section(report)) for section in (*sections, _failures))


def _firms(report: dict[str, Any]) -> list[str]:
    firms, given = report["firms"], report["parameters"]
    values = {name: given[name] for name in ("benefit", "decay", "cost", "horizon")}
    economy = ", ".join(
        f"{k} from {v}" if isinstance(v, str) else f"{k} {v:g}" for k, v in values.items()
    )
    if given["externality"] != "none":
        economy += f", {given['externality']} {given['externality_benefit']:g}"
    counts = ", ".join(f"{count} {role}" for role, count in firms["role"].value_counts().items())
    utility = "share of knowledge" if given["cost"] == 0 else "utility"
    return [
        f"{given['network']}: {len(firms):,} firms, {report['statistics']['links']:,.0f} links "
        f"({economy})",
        "",
        f"Firms, by their {utility} in the long run: {counts}",
        table_text(firms.sort_values("utility", ascending=False, kind="stable"), _FIRM_ROWS),
    ]


def _structure(report: dict[str, Any]) -> list[str]:
    of = report["statistics"]
    root = f"  Perron root {of['perron_root']:.4g}, clustering {of['clustering']:.3g}"
    lines = ["Structure", root]
    if of["links"]:
        lines += [
            f"  Mean path length {of['path_length']:.3g}, over the {of['reachable_pairs']:.0%} of "
            "ordered pairs that a path joins",
            f"  Links returned directly {of['direct_reciprocity']:.0%}, only indirectly "
            f"{of['indirect_reciprocity']:.0%}",
        ]
    lines += [f"  Autocatalytic set: {_names(firms)}" for firms in report["autocatalytic_sets"]]
    if report["source_layers"] is not None:
        lines.append("  No cycle, so no autocatalytic set")
        for number, firms in enumerate(report["source_layers"]):
            lines.append(f"  Source layer {number}: {_names(firms)}")
    return lines


def _efficiency(report: dict[str, Any]) -> list[str]:
    if (found := report["efficiency"]) is None:
        lines = _skipped(report, "Efficiency", "efficiency")
    else:
        best = "the efficient network" if found["exact"] else "the best network found"
        best += " with mutual links" * found["mutual"]
        share = f"{'at most ' * (not found['exact'])}{found['efficiency']:.1%}"
        lines = [
            f"Efficiency: {'not defined' if math.isnan(found['efficiency']) else share}",
            f"  Welfare is {found['welfare']:.5g} here, and {found['best_total']:.5g} in {best}",
        ]
    title, table = "Links that would raise welfare most if added alone", report["best_additions"]
    if table is None:
        return lines if found is None else [*lines, *_skipped(report, title, "best_additions")]
    table = table.assign(kept=["yes" if is_kept else "no" for is_kept in table["kept"]])
    return [*lines, "", f"{title}, and whether the firms would keep them", table_text(table)]


def _stability(report: dict[str, Any]) -> list[str]:
    one_way = report["statistics"]["direct_reciprocity"] < 1
    lines = []
    pairwise = "Pairwise stable" + (", with every link made mutual" if one_way else "")
    for title, verdict, moves in (
        ("Unilaterally stable", "unilaterally_stable", "unilateral_moves"),
        (pairwise, "pairwise_stable", "pairwise_moves"),
    ):
        if report[verdict] is None:
            lines += _skipped(report, title, verdict)
        elif report[verdict]:
            lines.append(f"{title}: yes")
        elif report[moves] is None:
            lines += [f"{title}: no", *_skipped(report, "  The moves that pay", moves)]
        else:
            count = _count(len(report[moves]), "move")
            lines += [f"{title}: no, broken by {count}", table_text(report[moves])]
        lines.append("")
    return lines[:-1]


def _improving_path(report: dict[str, Any]) -> list[str]:
    title, path = f"Improving path ({report['parameters']['rule']})", report["improving_path"]
    if path is None:
        return _skipped(report, title, "improving_path")
    if path.empty and report["improving_path_end"] == "stable":
        return [f"{title}: none needed"]
    moves = _count(path["step"].nunique(), "move")
    end = _PATH_ENDS[report["improving_path_end"]].format(moves=moves)
    return [f"{title}: {end}", table_text(path)]


def _critical_horizons(report: dict[str, Any]) -> list[str]:
    title, table = "Critical horizons", report["critical_horizons"]
    if table is None:
        return _skipped(report, title, "critical_horizons")
    horizons = table["critical_horizon"]
    always, never = horizons == math.inf, horizons == 0
    shown = table if len(table) <= _ROWS else table[~always & ~never]
    lines = [
        f"{title}, below which the giver gains by cutting its link",
        f"  Of {_count(len(table), 'link')}, the giver would cut {always.sum():,} at any horizon "
        f"(inf), {(~always & ~never).sum():,} at a short horizon only, and {never.sum():,} never "
        "(0)",
    ]
    shown = shown.sort_values("critical_horizon", ascending=False, kind="stable")
    return lines if shown.empty else [*lines, table_text(shown)]


def _failures(report: dict[str, Any]) -> list[str]:
    lines = []
    for what in ("firm", "link"):
        title, name = f"Loss when one {what} fails", f"{what}_failures"
        if report[name] is None:
            lines += [*_skipped(report, title, name), ""]
        else:
            lines += [f"{title}, worst first", table_text(report[name]), ""]
    return lines[:-1]


def _skipped(report: dict[str, Any], title: str, name: str) -> list[str]:
    return [f"{title}: not computed. {report['skipped'][name]}"]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _names(firms: list[str]) -> str:
    more = f" and {len(firms) - _NAMES:,} more" if len(firms) > _NAMES else ""
    return ", ".join(firms[:_NAMES]) + more


def table_text(table: pd.DataFrame, rows: int = _ROWS) -> str:
    if table.empty:
        return "  (none)"
    text = table.head(rows).to_string(index=False, float_format="{:.5g}".format)
    more = f"\n... and {len(table) - rows:,} more" if len(table) > rows else ""
    return textwrap.indent(text + more, "  ")
