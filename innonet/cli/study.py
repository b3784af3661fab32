"""The flags for events, named firms and own measures, and the user's functions that they name."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from innonet.cli.given import one_rule
from innonet.cli.model_flag import rule_names
from innonet.core.parameters import from_text
from innonet.errors import ParameterError, StorageError, unknown_name
from innonet.files.inputs import doorkeeper
from innonet.files.user_code import code_in_file
from innonet.model.schedule import checked_schedule


def study_arguments(arguments: Namespace, has_network: bool) -> dict[str, Any]:
    """Return the model's options that these flags give. The labels in a file are text."""
    given = {
        "events": _events(arguments),
        "rule_of": _rule_of(arguments, has_network),
        "model_reporters": _reporters(arguments.measure, "--measure", arguments),
        "agent_reporters": _reporters(arguments.firm_measure, "--firm-measure", arguments),
    }
    return {name: value for name, value in given.items() if value}


def users_code(arguments: Namespace) -> list[tuple[str, Any]]:
    """Return each function and class in the files that the flags name, with its name."""
    rules = [text for name, text in arguments.given if name == "rule"]
    texts = [*rules, getattr(arguments, "rule", None) or "", *getattr(arguments, "rule_of", ())]
    files = [Path(name.rpartition(":")[0]) for name in rule_names(texts) if ".py:" in name]
    files = [*getattr(arguments, "code", ()), *filter(_is_there, files)]
    files += [arguments.model.file] if arguments.model.file else []
    files += [arguments.workbench] if arguments.workbench else []
    return [pair for file in dict.fromkeys(files) for pair in code_in_file(file, "--code").items()]


def _is_there(file: Path) -> bool:
    """A piece of a flag's value may only look like the name of a file."""
    try:
        return doorkeeper().source_of(file, is_code=True).is_file()
    except StorageError:
        return False


def given_welfare(arguments: Namespace) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the keyword `welfare` if its flag is given, and the same for a result's facts."""
    if (text := arguments.welfare_function) is None:
        return {}, {}
    return {"welfare": function_named(text, "--welfare", arguments)}, {"welfare": text}


def function_named(text: str, flag: str, arguments: Namespace) -> Any:
    """Return the user's function `FILE.py:name`. In the file of a rule, its name is enough."""
    file, _, name = text.rpartition(":")
    offers = list(code_in_file(Path(file), flag).items()) if file else users_code(arguments)
    functions = [(k, each) for k, each in offers if not isinstance(each, type)]
    if not functions:
        raise ParameterError(f"There is no function {name}. Write {flag} with FILE.py:{name}.")
    found = {each for known, each in functions if known == name}
    if len(found) > 1:
        raise ParameterError(f"Two of your files have {name}. Say which, with FILE.py:{name}.")
    if not found:
        raise unknown_name("function", name, dict(functions))
    return found.pop()


def _reporters(texts: list[str], flag: str, arguments: Namespace) -> dict[str, Any]:
    reporters = {text.rpartition(":")[2]: function_named(text, flag, arguments) for text in texts}
    if len(reporters) < len(texts):
        raise ParameterError(f"{flag} has one name twice. Give each column its own.")
    return reporters


def _events(arguments: Namespace) -> dict[int, list[Any]]:
    events: dict[int, list[Any]] = {}
    for text in arguments.at:
        step, _, what = text.partition(":")
        given = text if "=" in what or not what else {step: function_named(what, "--at", arguments)}
        for number, actions in checked_schedule(given, arguments.model.defaults).items():
            events.setdefault(number, []).extend(actions)
    return events


def _rule_of(arguments: Namespace, has_network: bool) -> str | dict[Any, Any]:
    first, *more = arguments.rule_of or ["="]
    if has_network and "=" not in first and not more:
        return first  # an attribute of the firms
    return dict(_named_rule(text, arguments, has_network) for text in arguments.rule_of)


def _named_rule(text: str, arguments: Namespace, has_network: bool) -> tuple[Any, Any]:
    label, _, rule = text.rpartition("=")
    if not label:
        raise ParameterError(
            f"Write --rule-of as LABEL=RULE, such as 3=bilateral, not {text!r}. Or give the flag "
            "only once, with the name of an attribute of the firms in --network."
        )
    return label if has_network else from_text(label), one_rule(rule, arguments.workbench)
