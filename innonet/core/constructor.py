"""The keyword arguments of a model class: made from a declaration, and read from any class."""

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from innonet.core.declaration import Declaration
from innonet.errors import ParameterError

SEED_NAMES = ("rng", "seed")
_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def declared_constructor(declaration: Declaration, build: Callable[..., None]) -> Any:
    """Return an `__init__` whose signature shows the declared arguments to Mesa and to `help`."""

    def __init__(self: Any, **kwargs: Any) -> None:
        build(self, **kwargs)

    own, more = inspect.signature(__init__).parameters.values()
    named = [inspect.Parameter(k, _KEYWORD, default=v) for k, v in declaration.arguments.items()]
    vars(__init__).update(__signature__=inspect.Signature([own, *named, more]), is_declared=True)
    return __init__


class GivenArguments:
    """The arguments that a model was made with, by name. Copies of the model share them.

    Attributes:
        is_whole: False if a file gave the rest.
    """

    def __init__(self, cls: type, positional: tuple[Any, ...], named: Mapping[str, Any]) -> None:
        names = list(_named(cls.__init__))  # type: ignore[misc]
        self.values = unshared(dict(zip(names, positional, strict=False)) | dict(named))
        self.values |= {"*args": positional[len(names) :]} if positional[len(names) :] else {}
        self.is_whole = True

    def __deepcopy__(self, _memo: Any) -> "GivenArguments":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # an argument need not be fit for a pickle


def unshared(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return arguments with copies of their lists, sets and dicts, which a model may use up."""
    own = dict(arguments)
    for name in (name for name, value in own.items() if type(value) in (list, set, dict)):
        with suppress(TypeError, RecursionError):
            own[name] = copy.deepcopy(own[name])
    return own


class Constructor:
    """What a Mesa model class takes. This follows `**kwargs` from a subclass to its bases.

    Attributes:
        own: the arguments that the first `__init__` names, with their defaults.
        defaults: the same for all that the class takes.
        declared: the names that go straight to a declaration, and so mean what it says.
        is_declared: whether the first `__init__` is the one made from a declaration.
        is_open: whether the class takes further names, which no `__init__` lists.
    """

    def __init__(self, model_class: type) -> None:
        self.model_class, self.is_open = model_class, True
        self.defaults: dict[str, Any] = {}
        self.declared: set[str] = set()
        chain = [vars(cls)["__init__"] for cls in model_class.__mro__ if "__init__" in vars(cls)]
        self.own, self.is_declared = _named(chain[0]), hasattr(chain[0], "is_declared")
        for function in chain[:-1]:  # the last is that of `object`
            new = {k: v for k, v in _named(function).items() if k not in self.defaults}
            self.defaults |= new
            if hasattr(function, "is_declared"):
                self.declared = set(new)
            if hasattr(function, "is_declared") or not _takes_more(function):
                self.is_open = False
                break

    def left_to_rules(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Return those parameters of the rules that no subclass takes for itself."""
        return {
            k: each for k, each in fields.items() if k not in self.defaults or k in self.declared
        }

    @property
    def takes_seed(self) -> bool:
        return not self.defaults.keys().isdisjoint(SEED_NAMES)

    @property
    def seed_name(self) -> str:
        """The argument that takes the seed."""
        for name in (n for known in (self.own, self.defaults) for n in SEED_NAMES if n in known):
            return name
        raise ParameterError(
            f"{self.model_class.__name__} takes no seed, so its runs could not be repeated. Give "
            "its __init__ the argument rng=None, and call super().__init__(rng=rng)."
        )

    def refuse_missing(self, given: Iterable[str], advice: str) -> None:
        """Raise an error if an argument without a default is not among those given."""
        left = self.own.keys() - {*given, *SEED_NAMES, "collect_firms"}
        for name, default in self.own.items():
            if name in left and default is inspect.Parameter.empty:
                raise ParameterError(
                    f"{self.model_class.__name__} needs a value for {name}. {advice}"
                )

    def keywords(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Return arguments under the names that this class has for `seed` and `collect_firms`."""
        keywords = dict(arguments)
        if "seed" not in self.defaults or ("rng" in self.own and "seed" not in self.own):
            seed = keywords.pop("seed", None)
            keywords |= {} if seed is None else {self.seed_name: seed}
        if "collect_firms" not in self.defaults:
            keywords.pop("collect_firms", None)
        return keywords


def _named(function: Callable[..., None]) -> dict[str, Any]:
    arguments = list(inspect.signature(function).parameters.values())[1:]
    by_name = (inspect.Parameter.POSITIONAL_OR_KEYWORD, _KEYWORD)
    return {argument.name: argument.default for argument in arguments if argument.kind in by_name}


def _takes_more(function: Callable[..., None]) -> bool:
    arguments = inspect.signature(function).parameters.values()
    return any(argument.kind is inspect.Parameter.VAR_KEYWORD for argument in arguments)
