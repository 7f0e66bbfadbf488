"""The one loop that runs every elimination: steps over numbered factors, in any semiring."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

from ibmap_cli.algebra.budget import Budget


class Step(Protocol):
    """Factors go by number: first those given, then each step's result."""

    @property
    def operands(self) -> Sequence[int]: ...

    @property
    def spent(self) -> Sequence[int]:
        """The factors that no later step reads."""


AnyStep = TypeVar("AnyStep", bound=Step, contravariant=True)
Value = TypeVar("Value")


class Semiring(Protocol[AnyStep, Value]):
    def apply(self, step: AnyStep, operands: list[Value]) -> Value:
        """Combine the operands, and eliminate what the step says."""


def execute(
    steps: Iterable[AnyStep],
    factors: Sequence[Value],
    semiring: Semiring[AnyStep, Value],
    budget: Budget,
) -> dict[int, Value]:
    """The factors that are left at the end, by number."""
    values = dict(enumerate(factors))
    for number, step in enumerate(steps, len(factors)):
        budget.check()
        values[number] = semiring.apply(step, [*map(values.__getitem__, step.operands)])
        for operand in step.spent:
            del values[operand]
    return values
