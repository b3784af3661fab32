"""`innonet analyze`."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import networkx as nx
import pandas as pd

from innonet.agents.bilateral import PairwiseFirm
from innonet.agents.firm import Firm, has_payoff
from innonet.agents.unilateral import UnilateralFirm
from innonet.analysis.dynamics import roles
from innonet.analysis.efficiency import best_additions, efficient_network
from innonet.analysis.failures import failure_losses
from innonet.analysis.horizon import critical_horizon
from innonet.analysis.stability import improving_path, is_stable, paying_moves
from innonet.analysis.topology import autocatalytic_sets, network_statistics, source_layers
from innonet.cli.arguments import FULL_ANALYSIS_FIRMS, FULL_ANALYSIS_LINKS
from innonet.cli.given import parse_rule, read_named
from innonet.cli.reading_flags import reading_options
from innonet.cli.report import in_words
from innonet.cli.study import given_welfare
from innonet.core.networks import as_digraph
from innonet.core.parameters import from_text_like, whole_number
from innonet.errors import NoLimitError, WorkLimitError, describe
from innonet.figures.plots import plot_network
from innonet.files.documents import as_json, heading
from innonet.files.results import ResultFolder
from innonet.files.writing import SUFFIXES, described, with_attribute_columns, with_attributes
from innonet.model.parameters import ECONOMY, Parameters
from innonet.model.per_firm import resolved

FORMAT_VERSION = 1
_TABLES = ["firms", "unilateral_moves", "pairwise_moves", "improving_path", "critical_horizons"]
_TABLES += ["firm_failures", "link_failures", "best_additions"]
_NETWORKS = [f"network_with_roles{suffix}" for suffix in SUFFIXES]
_FILES = ("analysis.json", "network.png", "network.pdf", *_NETWORKS, *(f"{n}.csv" for n in _TABLES))


def execute(arguments: Namespace) -> int:
    """Analyse one network file."""
    arguments.seed = whole_number("seed", arguments.seed)
    defaults, of_rule = arguments.model.defaults, arguments.model.rule_fields
    typed = {name: from_text_like(defaults[name], text) for name, text in arguments.given}
    own = {name: typed.pop(name, each.default) for name, each in of_rule.items()}
    graph = as_digraph(read_named(arguments.network, arguments), with_attributes=True)
    rule = next(iter(parse_rule(arguments.rule, arguments.workbench)))
    values = resolved(typed | {"network": graph, "rule": rule})
    checked = Parameters(**{k: values[k] for k in typed}, horizon=arguments.horizon).as_dict()
    economy = {name: checked[name] for name in ECONOMY if name not in own}
    attributes = {name: typed[name] for name in typed if isinstance(typed[name], str)}
    arguments.parameters = economy | {"horizon": checked["horizon"]} | own | attributes
    folder = arguments.out and ResultFolder(arguments.out, _FILES, arguments.overwrite)

    report = _report(graph, economy, own, arguments)
    given, graph = graph.nodes, as_digraph(graph)
    tables = {name: report[name] for name in _TABLES if report[name] is not None}
    document = report | {name: table.to_dict("records") for name, table in tables.items()}
    print(as_json(document) if arguments.json else in_words(report), flush=True)
    if folder:
        tables["firms"] = with_attribute_columns(tables["firms"], given)
        described(graph, report["firms"]["utility"].tolist(), report["firms"]["role"].tolist())
        with_attributes(graph, given)
        with folder.writing() as draft:
            for name, table in tables.items():
                draft.table(f"{name}.csv", table)
            for name in _NETWORKS:
                draft.network(name, graph)
            draft.document("analysis.json", document)
            draft.figure("network", plot_network(graph, **economy))
    if not arguments.json:
        wrote = f"Wrote the whole tables and network.png to {arguments.out}"
        print(f"\n{wrote if folder else 'Add --out DIR for the whole tables and a drawing.'}")
    return 0


def _with_payoff_of(rule: Any, base: type[Firm], own: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords for a built-in rule whose firms want what those of `rule` want."""
    if not has_payoff(rule):
        return {"rule": base}
    kept = {name: getattr(base, name) for name in ("mutual", "moves", "accepts")}
    return {"rule": type(rule.__name__, (rule,), kept), **own}


def _report(
    graph: nx.DiGraph, economy: dict[str, Any], own: dict[str, Any], arguments: Namespace
) -> dict[str, Any]:
    rule, horizon = parse_rule(arguments.rule, arguments.workbench), arguments.parameters["horizon"]
    one_way = economy | _with_payoff_of(next(iter(rule)), UnilateralFirm, own)
    both_ways = (
        economy | _with_payoff_of(next(iter(rule)), PairwiseFirm, own) | {"horizon": horizon}
    )
    wants = one_way if has_payoff(one_way["rule"]) else economy
    priced = {"horizon": horizon, **wants}
    welfare, named = given_welfare(arguments)
    acyclic = nx.is_directed_acyclic_graph(graph)
    report: dict[str, Any] = {
        **heading("innonet-analysis", FORMAT_VERSION),
        "parameters": arguments.parameters
        | {"rule": arguments.rule, "network": arguments.network, "reverse": False, "mutual": False}
        | reading_options(arguments)
        | named,
        "firms": roles(graph, **wants).reset_index(),
        "statistics": network_statistics(graph).to_dict(),
        "autocatalytic_sets": autocatalytic_sets(graph),
        "source_layers": source_layers(graph) if acyclic else None,
        "improving_path_end": None,
        "skipped": {},
    }

    def path() -> pd.DataFrame:
        found = improving_path(graph, rule, horizon, **economy, **own)
        report["improving_path_end"] = found.reason
        return found.moves

    mutual = graph.to_undirected()
    # Under a rule of mutual links, a network of such links is judged against its own kind.
    is_mutual = next(iter(rule)).mutual and graph.size() == 2 * mutual.size()
    planned = both_ways if is_mutual else one_way | {"horizon": horizon}

    def efficiency() -> dict[str, Any]:
        at_rest = {name: value for name, value in planned.items() if name != "horizon"}
        best = efficient_network(graph, seed=arguments.seed, **at_rest, **welfare)
        found = {"welfare": best.given_total, "best_total": best.total, "exact": best.exact}
        found |= {"efficiency": best.efficiency, "mutual": is_mutual, "seed": arguments.seed}
        return found | {"best_links": list(best.graph.edges)}

    parts: dict[str, Callable[[], Any]] = {
        "efficiency": efficiency,
        "best_additions": lambda: best_additions(graph, **planned, **welfare),
        "critical_horizons": lambda: _critical_horizons(graph, arguments.link, wants),
        "improving_path": path,
        "unilateral_moves": lambda: _best_first(paying_moves(graph, **priced)),
        "pairwise_moves": lambda: _best_first(paying_moves(mutual, **both_ways)),
        "unilaterally_stable": lambda: is_stable(graph, **priced),
        "pairwise_stable": lambda: is_stable(mutual, **both_ways),
        "firm_failures": lambda: failure_losses(graph, "firms", **priced, **welfare),
        "link_failures": lambda: failure_losses(graph, "links", **priced, **welfare),
    }
    of_welfare = {"efficiency", "best_additions"}
    slow = {"improving_path", "unilateral_moves", "pairwise_moves", *of_welfare}
    slow |= set() if arguments.link else {"critical_horizons"}
    is_large = len(graph) > FULL_ANALYSIS_FIRMS or graph.size() > FULL_ANALYSIS_LINKS
    for name, compute in parts.items():
        report[name] = None
        if name in slow and is_large and not arguments.full:
            report["skipped"][name] = "This is slow on a network of this size; add --full."
            continue
        try:
            report[name] = compute()
        except (NoLimitError, WorkLimitError) as error:  # of a changed network, not the user's
            report["skipped"][name] = str(error)
        except Exception as error:
            if name not in of_welfare:
                raise
            # These try networks far from the user's, for which a payoff may not be written.
            report["skipped"][name] = describe(error)
    return report


def _best_first(moves: pd.DataFrame) -> pd.DataFrame:
    return moves.sort_values(
        "gain", ascending=False, kind="stable", key=lambda gain: (gain / gain.max()).round(9)
    )


def _critical_horizons(graph: nx.DiGraph, links: Any, economy: dict[str, Any]) -> pd.DataFrame:
    links = links or graph.edges
    rows = [(*link, critical_horizon(graph, tuple(link), **economy)) for link in links]
    return pd.DataFrame(rows, columns=["giver", "receiver", "critical_horizon"])
