"""`innonet efficient`."""

from argparse import Namespace

from innonet.analysis.dynamics import roles
from innonet.analysis.efficiency import efficient_network
from innonet.cli.answer import Answer, given_economy
from innonet.cli.study import given_welfare
from innonet.figures.plots import plot_network
from innonet.model.parameters import ECONOMY


def execute(arguments: Namespace) -> int:
    """Find the efficient network, and list its firms."""
    rule, economy = given_economy(arguments)
    limits = {name: getattr(arguments, name) for name in ("mutual", "max_links", "seed", "trials")}
    limits |= {"try_all_labels": True} if arguments.try_all_labels else {}
    welfare, named = given_welfare(arguments)
    answer = Answer(arguments, "efficient")
    best = efficient_network(arguments.n, rule=rule, **limits, **economy, **welfare)
    terms = {name: economy[name] for name in ECONOMY if name not in arguments.model.rule_fields}
    table = roles(best.graph, **terms).assign(utility=best.utilities).reset_index()
    table["gives_to"] = [list(best.graph[firm]) for firm in best.graph]
    parameters = {"n": arguments.n, "rule": arguments.rule} | economy | limits | named
    facts = {"parameters": parameters, "total": best.total, "exact": best.exact}
    how = "All networks were tried." if best.exact else "A better network may exist."
    words = (
        f"The {'efficient network' if best.exact else 'best network found'} has "
        f"{best.graph.size():,} links and a welfare of {best.total:.6g}. {how}"
    )
    shown = table.drop(columns="gives_to")
    return answer.give(table, facts, words, lambda: plot_network(best.graph, **terms), shown)
