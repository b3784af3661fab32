"""The steps and edits that an address names, as far as they are still to be made."""

from typing import NamedTuple

from innonet.dashboard.edits import Edit
from innonet.dashboard.timeline import Timeline
from innonet.errors import InnonetError, describe


class RunPlan(NamedTuple):
    """The way to a step.

    Attributes:
        edits: each with the step after which it is made.
        last: the step to reach. With None, the run ends after its edits.
        shown: an earlier step to show then.
        check: what `page_data.check_of` gave at the last step, if the run was made before.
        left_out: how many edits the address had no room for.
    """

    edits: tuple[tuple[int, Edit], ...] = ()
    last: int | None = None
    shown: int | None = None
    check: str | None = None
    left_out: int = 0

    def is_done(self, timeline: Timeline) -> bool:
        return not self.edits and (self.last is None or self._goal(timeline) == timeline.head.steps)

    def _goal(self, timeline: Timeline) -> int:
        return max(self.edits[0][0] if self.edits else self.last or 0, timeline.first_step)

    def advance(self, timeline: Timeline) -> tuple["RunPlan", Timeline]:
        """Do one short piece of the work. Returns what is left, and the run so far."""
        if (goal := self._goal(timeline)) > timeline.head.steps:
            timeline.extend(goal)
        elif goal < timeline.head.steps:  # a saved run, which was changed in its past
            return self, timeline.branch() if timeline.approach(goal) else timeline
        else:
            (step, edit), *rest = self.edits
            try:
                timeline.edit(edit)
            except InnonetError as error:
                fault = f"The edit {edit.as_text(step)} cannot be made. {describe(error)}"
                raise InnonetError(fault) from error
            return self._replace(edits=tuple(rest)), timeline
        return self, timeline

    def missed(self, step: int) -> str:
        """Return a sentence for a run that got no further than `step`."""
        last = self.last if self.last is not None else self.edits[-1][0] + 1 if self.edits else step
        return f"The run stops at step {step:,}, and step {last:,} was not reached."

    def doubts(self, check: str) -> str:
        """Return what the user must know of the finished run, whose own check is given."""
        if self.left_out:
            return (
                f"This is only the start of a run. Its {self.left_out:,} changes by hand did not "
                "fit into the address. Ask for the saved run."
            )
        if self.check not in (None, check):
            return "It was repeated, and came out differently. The code or the flags have changed."
        return ""
