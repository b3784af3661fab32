"""Claims, their criteria, and the verdicts that follow from the measurements."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from innonet.replication.chapter import headings
from innonet.replication.estimates import Estimate
from innonet.replication.study import Study

READINGS = {100.0: "horizon 100", math.inf: "exact limit"}
HOLDS, FAILS = "holds", "does not hold"
CONDITIONAL, UNMEASURED = "holds only under stated conditions", "not measured"
CHAPTER, OTHER_AUTHORS, OWN = "chapter", "other_authors", "own"
ORIGINS = {
    CHAPTER: "claims of the chapter",
    OTHER_AUTHORS: "claims of other authors",
    OWN: "checks of our own",
}

# The share of runs that the words of a claim ask for. What "can" happen needs a share above 0.
EVERY_RUN = 1.0  # "all", "only", "always", "cannot"
AS_A_RULE = 0.9  # "leads to", "the equilibrium is"
OBSERVED = 0.5  # "we observe", "emerges"


class Check(NamedTuple):
    """One measurement for a claim, under a condition and, if it matters, one of the READINGS.

    `left_out` counts the runs that it could not use, because they failed or found no equilibrium.
    """

    estimate: Estimate
    condition: str = ""
    horizon: float | None = None
    left_out: int = 0

    @property
    def label(self) -> str:
        reading = "" if self.horizon is None else READINGS[self.horizon]
        return ", ".join(filter(None, (self.condition, reading)))


Measure = Callable[[Study], Iterable[Check]]


@dataclass(frozen=True)
class Claim:
    """A claim passes a check if `quantity` lies within the bounds.

    Attributes:
        section: the part of the report that shows it.
        chapter_sections: where the chapter states it, or else where it describes the model.
        origin: whose claim it is; a key of ORIGINS.
        is_strict: whether a value on a bound fails.
        on_interval: whether the whole 95% interval must lie within the bounds.
    """

    section: str
    text: str
    quantity: str
    least: float
    most: float
    measure: Measure
    chapter_sections: tuple[str, ...] = ()
    origin: str = CHAPTER
    is_strict: bool = False
    on_interval: bool = False

    @property
    def key(self) -> str:
        return self.measure.__name__

    @property
    def criterion(self) -> str:
        above, below = "><" if self.is_strict else "≥≤"
        if self.most == math.inf:
            bounds = f"{above} {self.least:g}"
        elif self.least == -math.inf:
            bounds = f"{below} {self.most:g}"
        else:
            bounds = f"from {self.least:g} to {self.most:g}"
        return f"{self.quantity} {bounds}{', with its whole interval' * self.on_interval}"

    def passes(self, check: Check) -> bool:
        value, low, high, *_ = check.estimate
        bounds = [bound for bound in (self.least, self.most) if math.isfinite(bound)]
        return all(
            self.least <= each <= self.most and not (self.is_strict and each in bounds)
            for each in ((value, low, high) if self.on_interval else (value,))
        )

    def is_close(self, check: Check) -> bool:
        """Say whether the interval reaches across a bound, so that other seeds might disagree."""
        _, low, high, *_ = check.estimate
        return any(low < bound < high for bound in (self.least, self.most))


@dataclass
class Section:
    """One part of the claims table."""

    title: str
    claims: list[Claim] = field(default_factory=list)

    def claim(
        self,
        where: str,
        text: str,
        quantity: str,
        *,
        least: float = -math.inf,
        most: float = math.inf,
        above: float | None = None,
        below: float | None = None,
        on_interval: bool = False,
        origin: str = CHAPTER,
    ) -> Callable[[Measure], Claim]:
        """Turn a function that yields checks into a claim of this section.

        `where` holds the numbers of the chapter's sections. `above` or `below` is a strict bound,
        in place of `least` and `most`.
        """
        least, most = least if above is None else above, most if below is None else below
        details = (headings(where), origin, above is not None or below is not None, on_interval)

        def add(measure: Measure) -> Claim:
            self.claims.append(Claim(self.title, text, quantity, least, most, measure, *details))
            return self.claims[-1]

        return add


class Finding(NamedTuple):
    """A claim with its checks."""

    claim: Claim
    checks: list[Check]

    @classmethod
    def of(cls, claim: Claim, study: Study) -> "Finding":
        return cls(claim, list(claim.measure(study)))

    def verdict(self, horizon: float | None = None) -> str:
        """Return the verdict from all checks, or from those that fit one reading."""
        passed = [
            self.claim.passes(check)
            for check in self.checks
            if check.estimate.cases and (horizon is None or check.horizon in (None, horizon))
        ]
        if not passed:
            return UNMEASURED
        return HOLDS if all(passed) else CONDITIONAL if any(passed) else FAILS

    @property
    def depends_on_reading(self) -> bool:
        return len({self.verdict(horizon) for horizon in READINGS}) > 1


def tally(tallies: Mapping[str, Mapping[str, int]]) -> Iterator[str]:
    """Yield a sentence for each origin, with how many of its claims have each verdict."""
    words = {
        HOLDS: ("holds", "hold"),
        CONDITIONAL: ("holds only under stated conditions", "hold only under stated conditions"),
        FAILS: ("does not hold", "do not hold"),
        UNMEASURED: ("was not measured", "were not measured"),
    }
    for origin, counts in tallies.items():
        parts = [f"{n} {forms[n > 1]}" for key, forms in words.items() if (n := counts.get(key, 0))]
        if parts:
            listed = " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
            yield f"Of {sum(counts.values())} {ORIGINS[origin]}, {listed}."
