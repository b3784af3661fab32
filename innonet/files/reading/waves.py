"""`read_waves`: one network, seen at several times."""

import math
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx

from innonet.errors import NetworkError, ParameterError, some, unknown_firm, unknown_name, warn
from innonet.files.reading.books import SheetQuestion
from innonet.files.reading.builder import Builder
from innonet.files.reading.calendar import order_question
from innonet.files.reading.cells import counted
from innonet.files.reading.dates import in_order, runs_backwards
from innonet.files.reading.firms.facts import FirmFacts
from innonet.files.reading.network import Networks, Wave, check_labels, describe, shut_out
from innonet.files.reading.options import NAMES, Options
from innonet.files.reading.question import Question
from innonet.files.reading.sources import opened, read_source
from innonet.files.reading.trials import MOST_LINKS_IN_TRIAL, with_tried_readings

_Waves = dict[Any, tuple[Wave, Builder]]
_Read = tuple[_Waves, FirmFacts]


class OneWaveQuestion(Question):
    """The one source has no times."""


def read_waves(
    path_or_paths: Any, *, absent: str | Mapping[Any, Iterable[Any]] | None = None, **options: Any
) -> dict[Any, nx.DiGraph]:
    """Read one network at several times. Each of these observations is called a wave.

    Args:
        path_or_paths: One file that has times, or a workbook with a sheet for each wave. Or a list
            with a file for each wave, or a dict from times to files. Each file may be anything that
            `read_network` takes.
        absent: What it means if a firm has no links in a wave. With "isolates", it was not there.
            With "none", it was there. You can also give a dict from times to the absent firms. A
            firm is always absent if the file says so: by its times, by RSiena's 10 in its whole row
            and column, or by leaving it out of a matrix or a list of nodes.
        **options: As for `read_network`, but `at` is a list of the times that you want. The default
            is all waves, or each year from the first start to the last end. It also gives the order
            of waves whose names do not show it. For a list of files, it gives their times.

    Returns:
        A dict from times to graphs, in the order of time. All graphs have the same firms in the
        same order. Each `graph.graph` has three sets:

        - "absent" has the firms that were not there.
        - "missing" has the pairs whose link is not known. They are not links of the graph.
        - "fixed" has the pairs that cannot change.

    Raises:
        NetworkError: If a file cannot be read, or if a single file has no times.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        >>> import pandas as pd
        >>> import innonet
        >>> table = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "wave": [1, 2]})
        >>> waves = innonet.read_waves(table, absent="isolates")
        >>> list(waves[2].edges), waves[2].graph["absent"]
        ([('b', 'c')], {'a'})
    """
    for name in options.keys() - set(NAMES):
        raise unknown_name("argument", name, ["absent", *NAMES])
    if not (isinstance(absent, Mapping) or absent in (None, "isolates", "none")):
        raise ParameterError(
            f"absent must be 'isolates', 'none' or a dict from times to firms, not {absent!r}."
        )
    if isinstance(options.get("at"), Iterator):
        options["at"] = list(options["at"])
    given, sources = Options(**options), path_or_paths
    if isinstance(sources, list | tuple):
        paths = [each for each in sources if isinstance(each, str | os.PathLike)]
        if len(paths) == len(sources) > 1 and runs_backwards(paths):
            warn(
                f"The files count as waves in the order given: {some(map(str, paths))}. Their "
                "names suggest another order. Give the earliest first."
            )
        if len(sources) > 1 and len(times := _listed(given)) == len(sources):
            sources, given = dict(zip(times, sources, strict=True)), replace(given, at=None)
        else:
            sources = dict(enumerate(sources, 1)) if len(sources) != 1 else sources[0]
    if is_several := isinstance(sources, Mapping):
        if not sources:
            raise ParameterError("read_waves got no file. Give one, or one for each wave.")
        given.refuse(["at"], "Each source", "one wave")
    sources = {k: opened(v) for k, v in sources.items()} if is_several else opened(sources)

    def read(options: Options, most_links: float = math.inf) -> dict[Any, nx.DiGraph]:
        if is_several:
            builders = {k: read_source(v, options, is_for_waves=True) for k, v in sources.items()}
            waves, facts = _one_from_each(builders, options, most_links)
        else:
            waves, facts = _of_one_source(sources, options, most_links)
        graphs = _on_one_set_of_firms(waves, absent)
        facts.add_to(graphs)
        return graphs

    def result_of(other: Options) -> str:
        graphs = list(read(other, MOST_LINKS_IN_TRIAL).values())
        return f"{counted(len(graphs), 'wave')} of {counted(len(graphs[0]), 'firm')}"

    with with_tried_readings([*sources.values()] if is_several else [sources], given, result_of):
        return read(given)


def _listed(options: Options) -> list[Any]:
    """Return the times that `at` names."""
    if isinstance(at := options.at, Iterable) and not isinstance(at, str):
        return list(dict.fromkeys(at))
    return [] if options.is_pooled else [at]


def _one_from_each(builders: dict[Any, Builder], options: Options, most_links: float) -> _Read:
    _check_match(list(builders.values()))
    facts, waves = FirmFacts(list(builders.values()), options), {}
    for time, builder in builders.items():
        networks = Networks(builder, most_links)
        if builder.time_kind == "wave" and networks.calendar.is_dynamic:
            count = len(networks.calendar.spells)
            raise builder.fault(None, f"it holds {count} waves. Pass this source alone.")
        waves[time] = networks.pooled(), builder
    return waves, facts


def _of_sheets(source: Any, titles: list[str], options: Options, most_links: float) -> _Read:
    """Read the sheets of a workbook, or the objects of an R file, as waves."""
    if not (chosen := list(map(str, _listed(options))) or in_order(titles)):
        raise order_question(source.name, titles)
    if unknown := [title for title in chosen if title not in titles]:
        raise NetworkError(f"{source.name} has no wave {unknown[0]}. Choose from: {some(titles)}.")
    builders = {
        int(title) if title.isdecimal() else title: read_source(
            source, replace(options, sheet=title, at=None), is_for_waves=True
        )
        for title in chosen
    }
    return _one_from_each(builders, options, most_links)


def _of_one_source(source: Any, options: Options, most_links: float) -> _Read:
    try:
        builder = read_source(source, options, is_for_waves=True)
    except SheetQuestion as question:
        titles, wanted = question.with_networks, _listed(options)
        if len(titles) < 2 or (wanted and set(titles).isdisjoint(map(str, wanted))):
            raise
        return _of_sheets(source, titles, options, most_links)
    facts = FirmFacts([builder], options)
    networks = Networks(builder, most_links)
    if not networks.calendar.spells:
        raise OneWaveQuestion(
            f"{builder.name} has no times, so it is one wave. Pass a list with a file for each "
            "wave, or name the column that has the times, as in time='year'.",
            preview=builder.preview,
        )
    if not (times := networks.calendar.times() if options.is_pooled else _listed(options)):
        raise ParameterError("at is empty. Name the times that you want, or leave it out.")
    return {time: (networks.at(time), builder) for time in times}, facts


def _on_one_set_of_firms(waves: _Waves, absent: Any) -> dict[Any, nx.DiGraph]:
    builders = list(dict.fromkeys(builder for _, builder in waves.values()))
    firms = dict.fromkeys(firm for builder in builders for firm in builder.firms)
    if builders[1:]:
        check_labels("The waves", firms)
    for time in absent.keys() - waves.keys() if isinstance(absent, Mapping) else ():
        raise ParameterError(f"absent names the wave {time!r}. Choose from: {some(waves)}.")
    graphs = {}
    unnamed: set[Hashable] = set()
    for time, (wave, builder) in waves.items():
        graph = graphs[time] = nx.empty_graph(firms, nx.DiGraph) if builders[1:] else wave.graph
        if graph is not wave.graph:
            graph.update(wave.graph.edges, wave.graph.nodes(data=True))
        gone = wave.absent | shut_out(wave)
        (gone if builder.lists_all_firms else unnamed).update(firms.keys() - builder.firms.keys())
        if absent == "isolates":
            gone.update(nx.isolates(graph))
        elif isinstance(absent, Mapping):
            gone.update(_named_absent(absent.get(time, ()), graph, time))
        graph.graph.update(absent=gone, missing=wave.missing, fixed=wave.fixed)
        describe(wave._replace(graph=graph), builder)
    if unnamed and absent is None:
        warn(
            f"Some waves do not name {some(firm for firm in firms if firm in unnamed)}. These "
            "firms were taken to be present there, without links. If they were not there, pass "
            "absent='isolates'. If they were, pass absent='none'."
        )
    for builder in builders:
        builder.give_notes()
    return graphs


def _check_match(builders: list[Builder]) -> None:
    first = builders[0]
    for other in builders[1:]:
        is_by_place = first.is_numbered or other.is_numbered
        if is_by_place and first.firms.keys() != other.firms.keys():
            raise NetworkError(
                f"{first.name} has {len(first.firms):,} firms and {other.name} has "
                f"{len(other.firms):,}. Without labels they cannot be matched. Label the rows and "
                "columns of each matrix."
            )
    for other in builders if builders[1:] else ():
        if all(each is other or each.firms.keys().isdisjoint(other.firms) for each in builders):
            raise NetworkError(
                f"{other.name} shares no firm with the other waves. Its labels look like "
                f"{next(iter(other.firms))!r}. Spell each firm alike in all waves."
            )


def _named_absent(named: Iterable[Any], graph: nx.DiGraph, time: Any) -> Iterable[Hashable]:
    by_text = {str(firm): firm for firm in graph}
    for label in [named] if isinstance(named, str | int) else named:
        if str(label) not in by_text:
            raise unknown_firm(label, next(iter(graph)))
        if graph.degree[by_text[str(label)]]:
            raise ParameterError(f"Firm {label!r} has links in wave {time}, so it is not absent.")
        yield by_text[str(label)]
