"""`innonet compare`."""

from argparse import Namespace

from innonet.cli.answer import Answer
from innonet.errors import ParameterError
from innonet.experiments.compare import compare
from innonet.experiments.tables import read_sweep
from innonet.figures.answers import plot_effects


def execute(arguments: Namespace) -> int:
    """Compare the cells of a sweep's folder with a baseline."""
    baseline = dict(text.partition("=")[::2] for text in arguments.baseline if "=" in text)
    if len(baseline) < len(arguments.baseline):
        raise ParameterError("Write --baseline as NAME=VALUE, such as fee=0, once for each name.")
    tables = read_sweep(arguments.folder)
    if arguments.series and tables.series is None:
        raise ParameterError(
            f"{arguments.folder} holds no series of steps. Run the sweep again with --every K, "
            "and use a new folder."
        )
    answer, values = Answer(arguments, "effects"), list(baseline.values())
    names = [name if name in tables.runs else name.replace("-", "_") for name in baseline]
    table = compare(
        tables if arguments.series else tables.runs,
        names,
        values,
        arguments.measure,
        keep_cut_off=arguments.keep_cut_off,
    )
    facts = {"baseline": dict(zip(names, values, strict=True))}
    facts |= {"keep_cut_off": arguments.keep_cut_off}
    words = f"Differences from {', '.join(arguments.baseline)}, with 95% confidence intervals:"
    return answer.give(table, facts, words, lambda: plot_effects(table))
