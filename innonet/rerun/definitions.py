"""Where a user's class or function is written: in a file, or in a cell of a notebook."""

import ast
import dis
import inspect
import linecache
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from innonet.core.saving.values import NotSavableError
from innonet.errors import files_of_class
from innonet.probes.reading import members_of

Node = ast.ClassDef | ast.FunctionDef | ast.Lambda
_OPERATORS = ("BINARY_OP", "COMPARE_OP", "UNARY_NEGATIVE")


class Definition(NamedTuple):
    """One statement or lambda, with the name and the whole text of its file."""

    file: str
    text: str
    node: Node


def definition_of(value: type | FunctionType) -> Definition:
    """Find the text that gave a class or a function, and check that it still says the same."""
    codes = _methods(value) if isinstance(value, type) else [value.__code__]
    files = [code.co_filename for code in codes] or files_of_class(value)
    has_text = False
    for file in dict.fromkeys(files):
        text = "".join(linecache.getlines(file))
        has_text |= bool(text)
        for node in reversed(nodes_in(text)):
            if getattr(node, "name", "<lambda>") == _written_name(value) and _gave(node, codes):
                return Definition(file, text, node)
    why = "its file has changed since Python read it" if has_text else "it was not read from a file"
    raise NotSavableError(f"{value.__name__}, because {why}")


def _written_name(value: Any) -> str:
    return value.__code__.co_name if isinstance(value, FunctionType) else value.__name__


def nodes_in(text: str) -> list[Node]:
    """Return the definitions in some source text, also those inside others."""
    try:
        return [node for node in ast.walk(ast.parse(text)) if isinstance(node, Node)]
    except SyntaxError:
        return []


def code_of_member(member: Any) -> CodeType | None:
    """Return the code of a method, a property or the like."""
    inner = next((getattr(member, k) for k in ("fget", "func") if hasattr(member, k)), member)
    return getattr(inspect.unwrap(inner), "__code__", None)


def is_written_in(cls: type, member: Any) -> bool:
    """Say whether a member's code stands in the body of a class."""
    code = code_of_member(member)
    return code is not None and code.co_qualname.rpartition(".")[0] == cls.__qualname__


def _methods(cls: type) -> list[CodeType]:
    own = (each for each in members_of(cls).values() if is_written_in(cls, each))
    codes = (code for code in map(code_of_member, own) if code is not None)
    return [code for code in codes if not code.co_name.startswith("__annotate")]


def compiled(node: Node, file: str) -> CodeType:
    """Return code that makes one definition alone. Its annotations are not worked out."""
    statement = node
    if isinstance(node, ast.Lambda):
        target = ast.Name("<lambda>", ast.Store())
        statement = ast.copy_location(ast.Assign([target], node), node)  # type: ignore[assignment]
    future = ast.ImportFrom("__future__", [ast.alias("annotations")], 0)
    module = ast.fix_missing_locations(ast.Module([future, statement], []))  # type: ignore[list-item]
    return compile(module, file, "exec", dont_inherit=True)


def _gave(node: Node, codes: list[CodeType]) -> bool:
    lines = range(min(n.lineno for n in (node, *getattr(node, "decorator_list", ()))), 10**9)
    if not all(code.co_firstlineno in lines for code in codes):
        return False
    try:
        written = list(map(_gist, _codes_in(compiled(node, ""))))
    except SyntaxError:  # as for `nonlocal`
        return False
    return all(_gist(code) in written for code in codes)


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
        yield from (inner, *_codes_in(inner))


def _gist(code: CodeType) -> tuple[Any, ...]:
    """Return what some code says, without what depends on the scope that it was compiled in."""
    parts = [each for each in (code, *_codes_in(code)) if not each.co_name.startswith("__annot")]
    names = {k for c in parts for k in (*c.co_names, *c.co_freevars, *c.co_varnames)}
    steps = [
        (each.opname, repr(each.argval))
        for part in parts
        for each in dis.get_instructions(part)
        if each.opname in _OPERATORS
        or type(each.argval) is float
        or (each.opname in ("LOAD_CONST", "LOAD_SMALL_INT") and type(each.argval) in (int, bool))
    ]
    return code.co_name, code.co_firstlineno, names, steps


def bare(node: Node, values: Mapping[str, Any] = {}) -> Node:
    """Return a definition that takes its values from outside, as they were when it was kept.

    A function loses its decorators and its defaults. In a class, the attributes in `values` are
    read from variables, which `variable_for` names.
    """
    if not isinstance(node, ast.ClassDef):
        node.args.defaults, node.args.kw_defaults = [], [None] * len(node.args.kwonlyargs)
        if isinstance(node, ast.FunctionDef):
            node.decorator_list = []
        return node
    for name, statement in assignments_in(node).items():
        if name in values:
            statement.value = ast.Name(variable_for(name), ast.Load())
    return node


def variable_for(attribute: str) -> str:
    return f"kept value of {attribute}"


def assignments_in(node: ast.ClassDef) -> dict[str, Any]:
    """Return the statements in the body of a class that give one name a value."""
    found = {}
    for statement in node.body:
        targets = getattr(statement, "targets", [getattr(statement, "target", None)])
        is_plain = isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value
        if is_plain and len(targets) == 1 and isinstance(targets[0], ast.Name):
            found[targets[0].id] = statement
    return found


def outside_names(node: Node) -> tuple[list[str], list[str]]:
    """Return the variables that a definition reads while it is made, and the others."""
    module = compiled(node, "")
    classes = [code for code in module.co_consts if isinstance(code, CodeType)]
    at_once = [module, *classes] if isinstance(node, ast.ClassDef) else [module]
    early = {name for code in at_once for name in _read_by(code)}
    later = {name for code in _codes_in(module) for name in _read_by(code)}
    return sorted(early), sorted(later - early)


def _read_by(code: CodeType) -> set[str]:
    steps = list(dis.get_instructions(code))
    own = {each.argval for each in steps if each.opname == "STORE_NAME"}
    by_name = {each.argval for each in steps if each.opname == "LOAD_NAME"}
    found = (by_name - own) | {each.argval for each in steps if each.opname == "LOAD_GLOBAL"}
    return {name for name in found if not name.startswith("__")}
