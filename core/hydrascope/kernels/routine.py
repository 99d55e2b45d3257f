"""A graph compiled to vector machine code, and the arrays of lanes it runs on."""

import functools
import weakref
from collections.abc import Mapping, Sequence

import numpy as np
from llvmlite import binding as llvm
from numba.core.compiler_lock import global_compiler_lock

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.flows import Flow
from hydrascope.algebra.graph import Node, symbols, walk
from hydrascope.algebra.series import is_analytic
from hydrascope.arrays import Floats
from hydrascope.kernels import flow_driver, iteration
from hydrascope.kernels.emit import Tape, emit
from hydrascope.kernels.emit_series import emit_series
from hydrascope.kernels.jit import REGISTER, processor

VECTOR = 8
"""Doubles in the widest register."""
_OPTIMISED = 10_000
"""A routine of more instructions is compiled plainly: three times sooner, and nearly as fast."""
_REPAID = 3e-5
"""Seconds for each instruction that optimising takes. Plain code is about half as fast."""
_IN_SERIES = 400
"""A field of more operations gets no series, which would be slow to compile."""


def _width(nodes: int) -> int:
    """Lanes to step together: a short loop overlaps several registers, a long one would spill."""
    return VECTOR * (4 if 0 < nodes <= 50 else 2 if 0 < nodes <= 250 else 1)


def _release(engine: llvm.ExecutionEngine, context: llvm.ContextRef) -> None:
    engine.close()
    context.close()


class _MachineCode:
    def __init__(self, source: str, optimised: bool) -> None:
        triple, name, features = processor()
        self.machine = llvm.Target.from_triple(triple).create_target_machine(
            cpu=name, features=features, opt=2 * optimised, jit=True
        )
        # A context of its own is freed with the code, so a long-lived worker does not grow.
        context = llvm.create_context()
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source, context), self.machine)
        weakref.finalize(self, _release, engine, context)
        engine.finalize_object()
        self.address: int = engine.get_function_address("routine")


_compiled = weakref.WeakValueDictionary[tuple[str, bool], _MachineCode]()
"""Routines that are alike, as in two charts of one model, share their code."""


class Routine:
    """Computes `outputs` from `inputs`, after repeating `updates`, on any number of lanes.

    One that is `rare` runs too seldom to repay the time that optimising it would take.
    """

    def __init__(
        self,
        inputs: Sequence[Node],
        outputs: Sequence[Node | None],
        updates: Mapping[Node, Node] | None = None,
        width: int | None = None,
        proceed: Node | None = None,
        tape: Tape | None = None,
        rare: bool = False,
    ) -> None:
        updates = updates or {}
        self.width = width or (REGISTER if rare else _width(len(walk(updates.values()))))
        self.inputs, self.outputs = len(inputs), len(outputs)
        self._flows: list[_LinkedFlow] = []
        self._compile(emit(inputs, updates, outputs, self.width, proceed, tape, self._link), rare)

    def _compile(self, source: str, rare: bool) -> None:
        self.source, key = source, (source, not rare and source.count("\n") < _OPTIMISED)
        with global_compiler_lock:
            self._code = _compiled[key] = _compiled.get(key) or _MachineCode(*key)
        self.address = self._code.address

    def _link(self, flow: Flow) -> tuple[int, int]:
        self._flows.append(linked := _linked(flow))
        return flow_driver.address(), linked.task.ctypes.data

    def assembly(self) -> str:
        with global_compiler_lock:
            return str(self._code.machine.emit_assembly(llvm.parse_assembly(self.source)))

    def rows(self, *columns: Floats, copies: int = 1) -> Floats:
        """Stack arrays of shape (lanes,) or (lanes, k) as rows, padded with the last lane.

        After the first, an array may have one lane for all. Rows beyond those given are zero.
        Each lane stands so many times in a row.
        """
        lanes, row = len(columns[0]) * copies, 0
        rows = np.zeros((self.inputs, -(-max(lanes, 1) // self.width) * self.width))
        grouped = rows[:, :lanes].reshape(self.inputs, len(columns[0]), copies)
        for block in columns:
            height = 1 if block.ndim == 1 else block.shape[1]
            grouped[row : row + height] = block.T[..., None]
            row += height
        iteration.pad(rows, lanes)
        return rows

    def run(self, source: Floats, target: Floats, steps: int = 0) -> None:
        iteration.run(self.address, source, target, steps)

    def __call__(self, *columns: Floats, steps: int = 0) -> Floats:
        """The outputs, of shape (lanes, outputs)."""
        source = self.rows(*columns)
        target = np.empty((self.outputs, source.shape[1]))
        iteration.run(self.address, source, target, steps)
        return target[:, : len(columns[0])].T


class Field(Routine):
    """The rates at which its first inputs change. If it `has_series`, it gives those too.

    Most fields run for less time than optimising them would take. So one with series is compiled
    plainly at first, and again once that is repaid. Both give the same bits.
    """

    def __init__(self, inputs: Sequence[Node], rates: Sequence[Node]) -> None:
        self.has_series = len(walk(rates)) <= _IN_SERIES and is_analytic(
            rates, inputs[: len(rates)]
        )
        self._allowance = np.inf
        if self.has_series:
            self.width, self.inputs, self.outputs = REGISTER, len(inputs), len(rates)
            self._compile(emit_series(inputs, rates, REGISTER), rare=True)
            # Another thread may still be running this code when it is replaced.
            self._plain, self._allowance = self._code, _REPAID * self.source.count("\n")
        else:
            super().__init__(inputs, rates, width=REGISTER)

    def spend(self, seconds: float) -> None:
        """Note that it ran for so long."""
        self._allowance -= seconds
        if self._allowance < 0:
            self._allowance = np.inf
            self._compile(self.source, rare=False)


class _LinkedFlow:
    """A flow's compiled field, and the task that `flow_driver` reads."""

    def __init__(self, flow: Flow) -> None:
        size, inputs = len(flow.kinds), [*flow.rows, *flow.held]
        vector = symbols("vector", size)
        product = tangent(flow.rates[:size], dict(zip(flow.rows, vector, strict=False)))
        self._field = Routine(inputs, flow.rates, width=REGISTER)
        self._derivative = Routine(
            [*flow.rows[:size], *vector, *flow.held], product, width=REGISTER
        )
        head = self._field.address, self._derivative.address, len(flow.rates), size
        self.task = np.array([*head, flow.held_count, flow.rough, *flow.kinds], np.int64)


_linked = functools.lru_cache(256)(_LinkedFlow)
