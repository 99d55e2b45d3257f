"""A graph compiled to vector machine code, and the arrays of lanes it runs on."""

import ctypes
import functools
import weakref
from collections.abc import Mapping, Sequence

import numpy as np
from llvmlite import binding as llvm
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.flows import Flow
from hydrascope.algebra.graph import Node, symbols, walk
from hydrascope.arrays import Floats
from hydrascope.kernels import flow_driver
from hydrascope.kernels.emit import Tape, emit

VECTOR = 8
"""Doubles in the widest register."""
_FEW_ROWS = 12
"""A longer field is compiled for few lanes only."""
_OPTIMISED = 10_000
"""A routine of more instructions is compiled plainly: three times sooner, and nearly as fast."""

_Signature = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, *[ctypes.c_int64] * 4)


@functools.cache
def _processor() -> tuple[str, str, str]:
    """The triple, processor and features that numba targets, so that its settings apply here."""
    triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    return triple, name, features


def register() -> int:
    """Doubles in one of this processor's vector registers."""
    return VECTOR if "+avx512f" in _processor()[2] else VECTOR // 2


def _width(nodes: int) -> int:
    """Lanes to step together: a short loop overlaps several registers, a long one would spill."""
    return VECTOR * (4 if 0 < nodes <= 50 else 2 if 0 < nodes <= 250 else 1)


def _release(engine: llvm.ExecutionEngine, context: llvm.ContextRef) -> None:
    engine.close()
    context.close()


class Routine:
    """Computes `outputs` from `inputs`, after repeating `updates`, on any number of lanes."""

    def __init__(
        self,
        inputs: Sequence[Node],
        outputs: Sequence[Node | None],
        updates: Mapping[Node, Node] | None = None,
        width: int | None = None,
        proceed: Node | None = None,
        tape: Tape | None = None,
    ) -> None:
        updates = updates or {}
        self.width = width or _width(len(walk(updates.values())))
        self.inputs, self.outputs = len(inputs), len(outputs)
        self._flows: list[_LinkedFlow] = []
        self.source = emit(inputs, updates, outputs, self.width, proceed, tape, self._link)
        with global_compiler_lock:
            triple, name, features = _processor()
            self._machine = llvm.Target.from_triple(triple).create_target_machine(
                cpu=name,
                features=features,
                opt=2 * (self.source.count("\n") < _OPTIMISED),
                jit=True,
            )
            # A context of its own is freed with the routine, so a long-lived worker does not grow.
            context = llvm.create_context()
            module = llvm.parse_assembly(self.source, context)
            self._engine = llvm.create_mcjit_compiler(module, self._machine)
            weakref.finalize(self, _release, self._engine, context)
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address("routine")
        self._function = _Signature(self.address)

    def _link(self, flow: Flow) -> tuple[int, int]:
        self._flows.append(linked := _linked(flow))
        return flow_driver.address(), linked.task.ctypes.data

    def assembly(self) -> str:
        with global_compiler_lock:
            return str(self._machine.emit_assembly(llvm.parse_assembly(self.source)))

    def rows(self, *columns: Floats) -> Floats:
        """Stack arrays of shape (lanes,) or (lanes, k) as rows, padded with the last lane.

        Rows beyond those given are zero.
        """
        lanes = len(columns[0])
        rows = np.zeros((self.inputs, -(-max(lanes, 1) // self.width) * self.width))
        row = 0
        for block in columns:
            height = 1 if block.ndim == 1 else block.shape[1]
            rows[row : row + height, :lanes] = block.T
            row += height
        rows[:, lanes:] = rows[:, lanes - 1 : lanes or None]
        return rows

    def run(self, source: Floats, target: Floats, steps: int = 0) -> None:
        stride = source.shape[1]
        self._function(source.ctypes.data, target.ctypes.data, stride, 0, stride, steps)

    def __call__(self, *columns: Floats, steps: int = 0) -> Floats:
        """The outputs, of shape (lanes, outputs)."""
        source = self.rows(*columns)
        target = np.empty((self.outputs, source.shape[1]))
        self.run(source, target, steps)
        return target[:, : len(columns[0])].T


class _LinkedFlow:
    """A flow's compiled field, and the task that `flow_driver` reads."""

    def __init__(self, flow: Flow) -> None:
        size, inputs = len(flow.kinds), [*flow.rows, *flow.held]
        vector = symbols("vector", size)
        product = tangent(flow.rates[:size], dict(zip(flow.rows, vector, strict=False)))
        self._narrow = Routine(inputs, flow.rates, width=VECTOR // 2)
        self._wide = (
            Routine(inputs, flow.rates, width=2 * VECTOR) if size < _FEW_ROWS else self._narrow
        )
        self._derivative = Routine(
            [*flow.rows[:size], *vector, *flow.held], product, width=VECTOR // 2
        )
        head = self._wide.address, self._wide.width, self._derivative.address, len(flow.rates)
        self.task = np.array(
            [*head, size, flow.held_count, self._narrow.address, flow.rough, *flow.kinds], np.int64
        )


_linked = functools.lru_cache(256)(_LinkedFlow)
