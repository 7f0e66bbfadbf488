"""A circuit of small tables, for one case, as an arithmetic circuit over single entries.

All entries lie in one array. The instructions that do not wait for each other form a *layer*, which
takes one gather, one product and one sum, so a case costs the circuit's depth and not its length.
Each sum runs in the order that a block of cases takes, and so gives the same bits.
"""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ibmap_cli.algebra.factors import Scope, Sizes, arranged
from ibmap_cli.inference.circuit import Circuit, Instruction
from ibmap_cli.model.nodes import Table

_Places = NDArray[np.intp]


class Layers:
    def __init__(self, circuit: Circuit, sizes: Sizes) -> None:
        self._scopes, self._sizes, self._size = circuit.scopes, sizes, 0
        inputs = len(circuit.scopes) - len(circuit.instructions)
        self._places = {number: self._take_room(number) for number in range(inputs)}
        self._one = self._size - 1
        depths = [0] * inputs
        for step in circuit.instructions:
            depths.append(1 + max([depths[operand] for operand in step.operands]))
        self._layers: list[tuple[_Places, _Places, slice]] = []
        by_depth = sorted(range(inputs, len(depths)), key=depths.__getitem__)
        for _, numbers in groupby(by_depth, depths.__getitem__):
            self._add({number: circuit.instructions[number - inputs] for number in numbers})
        self._wanted = circuit.total, *circuit.outputs

    def run(self, inputs: Sequence[Table]) -> dict[int, Table]:
        """The total and the outputs, by number."""
        values = np.empty(self._size)
        np.concatenate(inputs, axis=None, out=values[: self._one + 1])
        for operands, results, room in self._layers:
            values[room] = np.bincount(results, np.multiply.reduce(values.take(operands)))
        return {number: values.take(self._places[number]) for number in self._wanted}

    def _take_room(self, number: int) -> _Places:
        shape = self._shape(self._scopes[number])
        start, self._size = self._size, self._size + math.prod(shape)
        return np.arange(start, self._size).reshape(shape)

    def _shape(self, scope: Scope) -> list[int]:
        return [self._sizes.get(variable, 1) for variable in scope]  # There is one case.

    def _add(self, steps: dict[int, Instruction]) -> None:
        """Each product gets a column, with its result's place and then those of its operands."""
        start, height = self._size, 1 + max([len(step.operands) for step in steps.values()])
        columns = []
        for number, step in steps.items():
            self._places[number] = self._take_room(number)
            order = (*step.summed, *step.scope)
            own = np.full((height, *self._shape(order)), self._one)
            for row, each in enumerate((number, *step.operands)):
                own[row] = arranged(self._scopes[each], self._places[each], order)
            columns.append(own.reshape(height, -1))
        whole = np.concatenate(columns, axis=1)
        self._layers.append((whole[1:], whole[0] - start, slice(start, self._size)))
