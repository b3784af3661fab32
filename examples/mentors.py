"""A whole model in one file. Try: innonet serve --model examples/mentors.py:MentorsModel"""

from statistics import fmean

from innonet.core import (
    BaseFirm,
    Chart,
    CheckedParameters,
    Declaration,
    NetworkModel,
    Preset,
    Role,
    State,
    parameter,
)


class Parameters(CheckedParameters):
    n: int = parameter(12, "number of firms", low=2)
    learning: float = parameter(0.5, "share of the gap to a mentor that closes", low=0, high=1)


class Pupil(BaseFirm):
    talent: float
    mentor: "Pupil"  # itself, until it meets a more talented firm

    @property
    def skill(self) -> float:
        return self.talent + self.model.learning * (self.mentor.talent - self.talent)

    @property
    def role(self) -> str:
        return "self-taught" if self.mentor is self else "pupil"


class Mentoring(State):
    firm_class = Pupil

    def begin(self) -> None:
        for firm in self.firms:
            firm.talent, firm.mentor = self.model.random.random(), firm

    def advance(self) -> None:
        firm, other = self.model.random.sample(self.firms, 2)
        if other.talent > firm.mentor.talent:
            before, firm.mentor = firm.skill, other
            self.note(firm, "add", other, firm.skill - before)

    def links(self) -> list[tuple[int, int]]:
        return [(f.mentor.array_index, f.array_index) for f in self.firms if f.mentor is not f]

    def measure(self) -> dict[str, float]:
        mentors = {giver for giver, _ in self.links()}
        return {"mean_skill": fmean(firm.skill for firm in self.firms), "mentors": len(mentors)}

    def no_move_pays(self) -> bool:
        return len({firm.mentor for firm in self.firms}) == 1


class MentorsModel(NetworkModel):
    """In each step a firm meets another, and learns from it if it beats the present mentor."""

    state_class = Mentoring
    declaration = Declaration(
        name="mentors",
        title="Mentors",
        about="Each firm learns from the most talented firm that it has met.",
        parameters=Parameters,
        measures=("mean_skill", "mentors"),
        charts=(Chart("mean_skill", "Mean skill"), Chart("mentors", "Mentors")),
        firm_columns=("skill", "role"),
        size="skill",
        roles={"self-taught": Role("orange"), "pupil": Role("blue")},
        presets={
            "quick": Preset("Quick learners", "All become as good as the best.", {"learning": 1})
        },
        one_way="teaches",
        sentences={"add": "Firm {firm} now learns from firm {other}, and {gain}"},
        receiver_chooses=True,
    )
