"""What entry, exit, a change for all firms and a rule's memory cost. Each time is the best of 3."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.steps import seconds, step_on
from innonet import InnovationModel, Move, UnilateralFirm

SETTING: dict[str, Any] = {"horizon": math.inf, "seed": 1}


class Forgetful(UnilateralFirm):
    def decide(self) -> Move | None:
        return super().decide()


class Counting(UnilateralFirm):
    turns = 0

    def decide(self) -> Move | None:
        self.turns += 1
        return super().decide()


class WithData(Counting):
    def setup(self) -> None:
        self.distances = np.zeros((200, 200))


class WithGenerator(Counting):
    def setup(self) -> None:
        self.luck = np.random.default_rng(0)


class WithDiary(Counting):
    def setup(self) -> None:
        self.diary: list[dict[str, int]] = []

    def decide(self) -> Move | None:
        self.diary.append({"turn": self.turns})
        return super().decide()


def best(work: Callable[[], Any]) -> float:
    return min(seconds(work) for _ in range(3))


def churn(steps: int) -> None:
    model = InnovationModel(n=20, **SETTING)
    for _ in range(steps):
        model.remove_firm(model.firms[0])
        model.add_firm(gives_to=model.firms[:1], receives_from=model.firms[1:2])
        model.step()


def change_for_all(n: int) -> Callable[[], None]:
    model = InnovationModel(n=n, p=1 / n, **SETTING)
    return partial(model.change, benefit={label: 0.5 + 0.1 * label / n for label in range(n)})


def plain_steps(rule: Any) -> None:
    step_on(InnovationModel(rule=rule, **SETTING), 10_000)


def main() -> None:
    for name, small, large in (
        ("an exit and an entry in each of 2,000 steps", partial(churn, 200), partial(churn, 2000)),
        ("a new benefit for each of 10,000 firms", change_for_all(1000), change_for_all(10_000)),
    ):
        few, many = best(small), best(large)
        print(f"{name}: {many:.2f} s, {many / few:.1f} x a tenth of that size")
    yardstick = best(partial(plain_steps, "unilateral"))
    for rule in (Forgetful, Counting, WithData, WithGenerator, WithDiary):
        ratio = best(partial(plain_steps, rule)) / yardstick
        print(f"{rule.__name__}: {ratio:.1f} x the plain steps of the built-in rule")


if __name__ == "__main__":
    main()
