"""Which parameters decide how many firms survive."""

import sys
from typing import Any

from scipy import stats

from innonet.errors import collected_warnings
from innonet.experiments.sensitivity import sensitivity
from innonet.figures.answers import plot_sensitivity
from innonet.model.parameters import EXTERNALITIES
from innonet.replication.beyond.inquiry import Evidence, Inquiry, paragraph, sentence, with_interval
from innonet.replication.study import Study

_SMALL = 0.05
_RANGES = {
    "benefit": (0.25, 1),
    "decay": (0.25, 1),
    "cost": (0.05, 0.5),
    "horizon": stats.loguniform(1, 100),
    "p": (0.05, 0.3),
    "rule": ["unilateral", "bilateral"],
    "externality": list(EXTERNALITIES),
}
_METHOD = (
    "We take the Sobol indices of the number of permanent firms, of 15, from 1,024 samples and so "
    "10,240 runs. Benefit and decay range from 0.25 to 1, cost from 0.05 to 0.5, p from 0.05 to "
    "0.3, and the horizon from 1 to 100 on a logarithmic scale. The rule is unilateral or "
    "bilateral, and the externality is any of the four. The indices hold for these ranges only.",
    f"A parameter drives survival if the 95% interval of its total index lies above {_SMALL}. It "
    "hardly matters if the interval lies below that.",
)


def _answer(study: Study) -> Evidence:
    n, samples = study.choose((15, 1024), (5, 8))
    print(f"survival: {samples * (len(_RANGES) + 3):,} runs", file=sys.stderr, flush=True)
    options: dict[str, Any] = {"workers": study.workers, "max_steps": study.choose(20_000, 200)}
    options["out"] = study.folder and study.folder / "survival"
    with collected_warnings() as notes:
        data = sensitivity(_RANGES, "permanent_firms", {"n": n}, samples, study.seed, **options)
    ranked = data.drop("seed").sort_values("total", ascending=False, kind="stable")
    drives, is_small = ranked["total_low"] > _SMALL, ranked["total_high"] < _SMALL
    words = [
        paragraph(
            sentence(
                "Survival depends on {}, in this order.",
                [*ranked.index[drives]],
                "No parameter clearly drives survival.",
            ),
            sentence("It hardly depends on {}.", [*ranked.index[is_small]]),
            sentence("The runs do not decide this for {}.", [*ranked.index[~drives & ~is_small]]),
            f"If all parameters were known, {data.loc['seed', 'total']:.0%} of the variance would "
            "remain. That part is due to the seed.",
        ),
        *(note.split(" Raise ")[0] for note in notes),
    ]
    data = data.reset_index()
    table = data[["parameter"]].assign(
        **{
            f"{name}_index": list(
                map(with_interval, *(data[name + end] for end in ("", "_low", "_high")))
            )
            for name in ("first", "total")
        }
    )
    return Evidence(words, table, plot_sensitivity(data), data)


QUESTION = Inquiry("survival", "Which parameters drive survival?", _METHOD, _answer)
