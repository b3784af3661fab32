"""The table of the built-in rules. It imports nothing, so that `innonet --help` answers at once.

To add a rule, write its file in this folder, and give it a row. The compiled loop takes it as trial
and error, unless the row names a file that has `choose` and `settings`, as `extremal.py` has.
"""

from typing import NamedTuple


class BuiltIn(NamedTuple):
    """Where a rule's class is, and what the compiled loop must know about its methods.

    Attributes:
        chooser: the file with the rule's own choice for the loop, if it has one.
        accepts_ties: whether `accepts` takes a link that neither gains nor loses.
        weakest_acts: whether `next_to_act` takes the firm with the least utility.
    """

    file: str
    class_name: str
    chooser: str | None = None
    accepts_ties: bool = False
    weakest_acts: bool = False


RULES = {
    "unilateral": BuiltIn("unilateral", "UnilateralFirm"),
    "bilateral": BuiltIn("bilateral", "BilateralFirm"),
    "pairwise": BuiltIn("bilateral", "PairwiseFirm", accepts_ties=True),
    "extremal": BuiltIn("extremal", "ExtremalFirm", "extremal", weakest_acts=True),
    "logit": BuiltIn("logit", "LogitFirm", "logit_choice"),
    "propose": BuiltIn("mutual_logit", "ProposeFirm", "logit_choice"),
    "impose": BuiltIn("mutual_logit", "ImposeFirm", "logit_choice"),
    "meet": BuiltIn("mutual_logit", "MeetFirm", "logit_choice"),
}
