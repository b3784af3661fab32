"""What a user's code reads, judged by its bytecode, and what it defines."""

import dis
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise
from types import CodeType
from typing import Any

_BY_NAME = ("_GLOBAL", "_NAME", "_GLOBALS")
_CLOCKS = ("steps", "time")
_ACTIONS = frozenset(("change", "add_firm", "remove_firm", "switch_rule", "impose"))


def members_of(*classes: type) -> dict[str, Any]:
    """Return what the bodies of some classes define. Of two with one name, the earlier counts."""
    return {name: member for cls in reversed(classes) for name, member in vars(cls).items()}


def attributes_but(owner: Any, ours: Container[str]) -> dict[str, Any]:
    """Return the attributes that a user has given to a model or an agent."""
    return {name: value for name, value in vars(owner).items() if name not in ours}


def names_in(code: CodeType) -> set[str]:
    """Return the global names and the attributes that some code uses."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*map(names_in, inner))


def globals_in(code: CodeType) -> set[str]:
    """Return just the global names."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    uses = (each for each in dis.get_instructions(code) if each.opname.endswith(_BY_NAME))
    return {each.argval for each in uses}.union(*map(globals_in, inner))


def _code_of(classes: Iterable[type]) -> Iterator[CodeType]:
    members = (each for cls in classes for each in members_of(cls).values())
    functions = (getattr(each, "fget", getattr(each, "__func__", each)) for each in members)
    return (function.__code__ for function in functions if hasattr(function, "__code__"))


def reads_of_a_firm(name: str, classes: Iterable[type]) -> bool:
    """Say whether some method reads this attribute of anything but the model and its parameters."""
    return any(name in _attributes_read(code) for code in _code_of(classes))


def _attributes_read(code: CodeType) -> Iterator[str]:
    instructions = (each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG")
    for before, instruction in pairwise(instructions):
        if instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            # From Python 3.13, one instruction may load two variables.
            owner = before.argval[-1] if before.opname.count("FAST") == 2 else before.argval
            if owner not in ("model", "parameters"):
                yield instruction.argval
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _attributes_read(inner)


def seems_to_wait_for_a_date(classes: Iterable[type]) -> bool:
    """Say whether the methods of some classes read the step, and change the model.

    Such code may write files or count its calls, so it is read and not tried on a copy.
    """
    names = set().union(*(names_in(c) for c in _code_of(classes) if c.co_name != "__init__"))
    return not (names.isdisjoint(_CLOCKS) or names.isdisjoint(_ACTIONS))
