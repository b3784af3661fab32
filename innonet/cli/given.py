"""A model's arguments, from the flags of `run` and `serve`."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from innonet.agents.rules import simplest_rule
from innonet.cli.model_flag import ChosenModel
from innonet.cli.network_file import network_of
from innonet.cli.rule_flag import parse_rule
from innonet.core.constructor import Constructor
from innonet.core.parameters import from_text_like, refuse_unknown
from innonet.core.start import plain_seed


def given_arguments(arguments: Namespace) -> dict[str, Any]:
    """Return what the flags and any preset give. The model's own defaults cover the rest."""
    model: ChosenModel = arguments.model
    given = {name: from_text_like(model.defaults[name], text) for name, text in arguments.given}
    if arguments.rule is not None:
        given["rule"] = simplest_rule(parse_rule(arguments.rule, arguments.workbench))
    if (network := network_of(arguments)) is not None:
        given["network"] = network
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
