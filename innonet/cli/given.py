"""A model's arguments, from the flags and from any preset."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import networkx as nx

from innonet.agents.firm import Firm
from innonet.agents.rule_files import rules_in
from innonet.agents.rules import BUILT_IN, is_mix, mix_from_text, simplest_rule
from innonet.cli.model_flag import ChosenModel
from innonet.cli.reading_flags import reading_options, refuse_reading_flags
from innonet.core.constructor import Constructor
from innonet.core.parameters import from_text, from_text_like, refuse_unknown
from innonet.core.start import plain_seed
from innonet.errors import NetworkError, ParameterError, unknown_name
from innonet.files.reading.question import Question
from innonet.files.reading.reader import read_for_strength, read_network
from innonet.model.from_attributes import attribute_names, rule_is_a_column


def given_arguments(arguments: Namespace) -> dict[str, Any]:
    """Return what the flags and any preset give. The model's own defaults cover the rest."""
    model: ChosenModel = arguments.model
    given = {name: from_text_like(model.defaults[name], text) for name, text in arguments.given}
    if (network := network_of(arguments)) is not None:
        given["network"] = network
    if arguments.rule is not None:
        try:
            given["rule"] = simplest_rule(parse_rule(arguments.rule, arguments.workbench))
        except ParameterError:
            if network is not None and arguments.rule in attribute_names(network):
                raise rule_is_a_column(arguments.rule) from None
            raise
    if arguments.seed is not None:
        given["seed"] = plain_seed(arguments.seed, None)
    given = preset_values(arguments, given) | given
    Constructor(model.model_class).refuse_missing(given, "Give it as a flag; see --help.")
    return given


def preset_values(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return the values of any preset, but for those that the arguments `names` replace."""
    if arguments.preset is None:
        return {}
    declaration, replaced = arguments.model.declaration, set(names)
    replaced.update(declaration.set_by_network if "network" in replaced else ())
    values = declaration.presets[arguments.preset].parameters
    refuse_unknown(values.keys() - replaced, arguments.model.defaults)
    return {name: value for name, value in values.items() if name not in replaced}


def parse_rule(text: str, workbench: Path | None) -> dict[type[Firm], float]:
    """Return the shares for `name`, `file.py:Class`, or `rule=share,rule=share`."""
    if is_mix(text):
        return mix_from_text(text, lambda name: one_rule(name, workbench))
    return {one_rule(text, workbench): 1.0}


def one_rule(text: str, workbench: Path | None) -> type[Firm]:
    if text in BUILT_IN:
        return BUILT_IN[text]
    if text.endswith(".py"):
        raise ParameterError(f"Name the class too: --rule {text}:MyFirm.")
    file, _, name = text.rpartition(":")
    if file:
        known = rules_in(Path(file))
    else:
        known = {**BUILT_IN, **(rules_in(workbench) if workbench else {})}
    if not known:
        raise ParameterError(f"{file} defines no rule. A rule is a subclass of innonet.Firm.")
    if name not in known:
        raise unknown_name("rule", name, known)
    return known[name]


def read_named(path: str, arguments: Namespace) -> nx.DiGraph:
    """Read a file as the flags say, and report on it. The graph's name tells file and flags."""
    options, name = reading_options(arguments), _attribute_of_strengths(arguments)
    try:
        graph = read_for_strength(path, name, **options) if name else read_network(path, **options)
    except Question as question:
        advice = str(question)
        for flag, moved in arguments.moved_flags.items():
            advice = advice.replace(f" {flag} ", f" {moved} ")
        raise NetworkError(advice) from None
    print(graph.graph["description"], file=sys.stderr)
    how = ", ".join(name if value is True else f"{name}={value}" for name, value in options.items())
    graph.name = f"{path} ({how})" if how else path
    return graph


def _attribute_of_strengths(arguments: Namespace) -> str | None:
    """Return the name that --strength gives, alone or in a sweep's list."""
    if "strength" in arguments.model.rule_fields or arguments.model.defaults.get("strength") != 1:
        return None
    texts = [text for name, text in getattr(arguments, "given", ()) if name == "strength"]
    parts = (part.strip() for text in texts if not text.startswith("[") for part in text.split(","))
    return next((k for k in parts if ":" not in k and isinstance(from_text(k), str)), None)


def network_of(arguments: Namespace) -> nx.DiGraph | None:
    """Read the file of --network, if there is one."""
    if getattr(arguments, "network", None) is not None:
        return read_named(arguments.network, arguments)
    refuse_reading_flags(arguments)
    return None
