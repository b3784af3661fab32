"""Where in its step a user's model collects, judged by what changes before and after."""

import hashlib
import io
import pickle
from functools import cache
from types import FunctionType, ModuleType
from typing import Any, Literal

import mesa

from innonet.probes.reading import attributes_but

_MOST_TRIES = 20  # steps that collect, but change nothing that shows


class StepWatch:
    """Wraps a model's `step` and its collector's `collect`.

    Comparing the whole state is slow, so that ends once a step has shown the `place`.

    Args:
        *skipped: parts of the model that only keep its books.

    Attributes:
        place: of `collect` in a step; None while it is unknown.
        has_collected: whether the latest step did.
        record_holds: whether that record is what a table should show for the end of the step.
    """

    def __init__(self, model: mesa.Model, collector: mesa.DataCollector, *skipped: Any) -> None:
        self._model, self._collector, self._skipped = model, collector, skipped
        self.place: Literal["first", "last", "between"] | None = None
        self.has_collected = self.record_holds = False
        self._collecting_changes = self._is_partly_hidden = False
        self._steps = self._tries = 0
        self._before = self._after = b""
        self._attributes: dict[str, Any] = {}
        self._step, model.step = model.step, self.step
        self._collect, collector.collect = collector.collect, self.collect

    def step(self, *arguments: Any, **options: Any) -> None:
        """Take the model's step."""
        # A model that never collects must not pay for a digest at every step.
        start = self._digest() if self._steps == 0 or self._tries else None
        self._steps, self.has_collected = self._steps + 1, False
        self._step(*arguments, **options)
        if not self.has_collected:
            return
        if self.place is None:
            self._find_place(start)
        then, now = self._attributes, attributes_but(self._model, _bookkeeping())
        is_as_then = then.keys() == now.keys() and all(then[name] is now[name] for name in now)
        self.record_holds = (self.place == "last" and is_as_then) or (
            self._collecting_changes and self.place in ("last", "between")
        )

    def collect(self, *arguments: Any, **options: Any) -> None:
        """Let the model collect."""
        self._before = self._digest()
        self._collect(*arguments, **options)
        self._after = self._digest()
        self.has_collected, self._attributes = True, attributes_but(self._model, _bookkeeping())

    def _find_place(self, start: bytes | None) -> None:
        self._tries += 1
        self._collecting_changes |= self._before != self._after
        has_acted = start not in (None, self._before)
        if self._after != self._digest():
            if start is not None:
                self.place = "between" if has_acted else "first"
        elif has_acted or self._before != self._after:
            self.place = "between" if self._is_partly_hidden else "last"
        elif self._tries >= _MOST_TRIES:
            self.place = "between"

    def _digest(self) -> bytes:
        if self.place is not None:
            return b""
        model, file = self._model, io.BytesIO()
        pickler = _StatePickler(file, skipped=(model, self._collector, *self._skipped))
        generators = model.rng.bit_generator.state, model.random.getstate()
        for part in (
            list(model.agents),
            generators,
            *attributes_but(model, _bookkeeping()).items(),
        ):
            try:
                pickler.dump(part)
            except Exception:  # such as an open file
                self._is_partly_hidden = True
        return hashlib.sha256(file.getbuffer()).digest()


class _StatePickler(pickle.Pickler):
    """Passes over code, and over the `skipped` objects."""

    def __init__(self, file: io.BytesIO, skipped: tuple[Any, ...]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._skipped = set(map(id, skipped))

    def persistent_id(self, value: Any) -> int | None:
        is_code = isinstance(value, (type, FunctionType, ModuleType))
        return id(value) if is_code or id(value) in self._skipped else None


@cache
def _bookkeeping() -> frozenset[str]:
    """Return the attributes that hold Mesa's clock and flags."""
    return frozenset(vars(mesa.Model(rng=0)))
