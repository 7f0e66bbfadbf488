"""A plan lowered to flat instructions: forward to the sum, and backward to its derivatives.

The sum is a polynomial in the factors' entries. One backward pass gives its derivative by each of
them, and an entry times its derivative is that entry's share of the sum. So posteriors need no
division, and an entry of 0 has a derivative like any other. This is the jointree algorithm in the
form of Darwiche, "A Differential Approach to Inference in Bayesian Networks" (JACM 2003).
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from string import ascii_letters
from typing import Literal, NamedTuple

from ibmap_cli.algebra.factors import Scope, Sizes, entries
from ibmap_cli.inference.factors import CASE
from ibmap_cli.inference.plans import Plan

Backward = Literal["shares", "derivatives", "samples"]
"""What a pass backward is for. For samples, the forward results are merely kept."""


class Instruction(NamedTuple):
    """Multiply the operands, and sum `summed` out. `entries` counts one case's products.

    A small one has `subscripts` for `einsum`, and is taken whole. A large one lays its result out
    as is quickest, unless that `is_small_result`, which a small instruction may read.
    """

    operands: tuple[int, ...]
    operand_scopes: list[Scope]
    scope: Scope
    summed: Scope
    entries: int
    subscripts: str
    is_small_result: bool
    spent: list[int]


@dataclass(eq=False)
class Circuit:
    """Its inputs are the plan's factors and then the constant 1.

    `total` is the number of the sum, and `outputs` are those of the wanted factors' results.
    `growth` is in bits: how much adding up can enlarge a number, if every instruction is small.
    """

    instructions: list[Instruction]
    total: int
    outputs: list[int]
    scopes: list[Scope]
    growth: float


def lower(
    plan: Plan,
    scopes: Sequence[Scope],
    sizes: Sizes,
    wanted: Sequence[int],
    backward: Backward | None,
    small_entries: int,
) -> Circuit:
    free = [tuple([v for v in scope if v not in plan.sliced]) for scope in scopes]
    writer = _Writer([*free, ()], sizes, small_entries)
    one = len(scopes)
    numbers = list(range(one))
    for operands, keep in plan.steps:
        numbers.append(writer.add([numbers[operand] for operand in operands], keep))
    total = numbers[-1] if numbers else one
    outputs = _differentiate(writer, total, one, wanted, backward == "shares")
    if backward != "samples":
        read_later = {total, *outputs}
        for instruction in reversed(writer.instructions):
            instruction.spent.extend(set(instruction.operands) - read_later)
            read_later.update(instruction.operands)
    is_small = all(instruction.subscripts for instruction in writer.instructions)
    growth = sum(map(math.log2, sizes.values())) if is_small else math.inf
    return Circuit(writer.instructions, total, outputs, writer.scopes, growth)


class _Writer:
    def __init__(self, scopes: list[Scope], sizes: Sizes, small_entries: int) -> None:
        self.scopes, self._sizes, self._small = scopes, sizes, small_entries
        self.instructions: list[Instruction] = []

    def add(self, operands: Sequence[int], keep: Collection[int]) -> int:
        """Returns the number of the result."""
        joint = dict.fromkeys([v for operand in operands for v in self.scopes[operand]])
        kept = [v for v in joint if v in keep and v != CASE]
        summed = tuple([v for v in joint if v not in keep and v != CASE])
        scope = (*kept, CASE) if CASE in joint else tuple(kept)
        size = entries(kept, self._sizes)
        products = size * entries(summed, self._sizes)
        is_small = products <= self._small
        if is_small:
            operands = sorted(operands, key=lambda operand: len(self.scopes[operand]))
        scopes = [self.scopes[operand] for operand in operands]
        subscripts = _subscripts(joint, scopes, scope) if is_small else ""
        step = tuple(operands), scopes, scope, summed, products, subscripts, size <= self._small
        self.instructions.append(Instruction(*step, spent=[]))
        self.scopes.append(scope)
        return len(self.scopes) - 1


def _subscripts(variables: Iterable[int], inputs: Sequence[Scope], output: Scope) -> str:
    """As `einsum` takes them, with a letter for each variable."""
    letter = dict(zip(variables, ascii_letters, strict=False)).__getitem__
    *operands, result = ["".join(map(letter, scope)) for scope in (*inputs, output)]
    return f"{','.join(operands)}->{result}"


def _differentiate(
    writer: _Writer, total: int, one: int, wanted: Sequence[int], as_shares: bool
) -> list[int]:
    """Reverse mode: an operand's derivative is its result's, times the other operands."""
    forward = list(enumerate(writer.instructions, one + 1))
    needed = set(wanted)
    for result, instruction in forward:
        if not needed.isdisjoint(instruction.operands):
            needed.add(result)
    derivative_of = {total: one}
    for result, (operands, *_) in reversed(forward):
        for operand in sorted(needed.intersection(operands), reverse=True):
            scope = writer.scopes[operand]
            terms = [derivative_of[result], *(other for other in operands if other != operand)]
            if as_shares and operand < one:
                terms.append(operand)  # Last, so that no table outgrows the forward ones.
                # A message times its derivative holds the same shares, in a smaller table.
                for message in needed.intersection((*operands, result)):
                    if message > one and set(scope).issubset(writer.scopes[message]):
                        terms = [derivative_of[message], message]
            derivative_of[operand] = writer.add(terms, scope)
    return [derivative_of[factor] for factor in wanted]
