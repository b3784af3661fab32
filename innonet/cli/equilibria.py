"""`innonet equilibria`."""

from argparse import Namespace

from innonet.analysis.equilibria import equilibria
from innonet.cli.answer import Answer, given_economy
from innonet.cli.study import given_welfare
from innonet.figures.answers import plot_equilibria


def execute(arguments: Namespace) -> int:
    """List the stable shapes."""
    rule, economy = given_economy(arguments)
    economy |= {"horizon": arguments.horizon, "mutual": arguments.mutual}
    economy |= {"try_all_labels": True} if arguments.try_all_labels else {}
    welfare, named = given_welfare(arguments)
    answer = Answer(arguments, "equilibria")
    table = equilibria(arguments.n, rule, **economy, **welfare)
    facts = {"parameters": {"n": arguments.n, "rule": arguments.rule} | economy | named}
    shown = table[["total", "efficiency", "permanent_firms"]]
    shown = shown.assign(links=list(map(_in_short, table["links"])))
    count = "1 shape is" if len(table) == 1 else f"{len(table):,} shapes are"
    words = f"{count} stable. 0>1 means that firm 0 gives to firm 1, and 0=1 that both give."
    return answer.give(table, facts, words, lambda: plot_equilibria(table), shown)


def _in_short(links: list[tuple[int, int]]) -> str:
    once = [(i, j, (j, i) in links) for i, j in links if i < j or (j, i) not in links]
    return " ".join(f"{i}{'=' if is_mutual else '>'}{j}" for i, j, is_mutual in once) or "none"
