"""Translates a field into one LLVM function that also gives its Taylor series along the orbit."""

from collections.abc import Iterable, Sequence

from hydrascope.algebra.graph import Node, dependents, walk
from hydrascope.algebra.series import INVERSE, ORDER, recurrence
from hydrascope.kernels.elementary import Builder
from hydrascope.kernels.emit import instruction
from hydrascope.kernels.taylor import LONGEST

_AT_ONCE = 10
"""Convolutions that are summed in one loop. Each needs a register."""


class _Writer(Builder):
    """Fuses products with sums itself, so that the code gives the same bits however much it is
    optimised."""

    def __init__(self, width: int) -> None:
        super().__init__(width)
        self.values: dict[Node, str] = {}
        self._factors: dict[str, tuple[str, str]] = {}

    def arithmetic(self, op: str, a: str, b: str) -> str:
        def signed(x: str) -> str:
            return x if op == "add" else self.emit(f"fneg {self.real} {x}")

        if op in ("add", "sub") and b in self._factors:
            return self.fused(signed(self._factors[b][0]), self._factors[b][1], a)
        if op in ("add", "sub") and a in self._factors:
            return self.fused(*self._factors[a], signed(b))
        value = self.emit(f"f{op} {self.real} {a}, {b}")
        if op == "mul":
            self._factors[value] = a, b
        return value

    def compute(self, nodes: Iterable[Node]) -> None:
        self._factors.clear()  # What was computed before a loop is not computed again within it.
        for node in (node for node in walk(nodes) if node not in self.values):
            self.values[node] = instruction(self, node, [self.values[arg] for arg in node.args])

    def row(self, rows: str, number: int) -> str:
        start = self.emit(f"mul i64 %stride, {number}")
        return self.emit(f"getelementptr double, ptr {rows}, i64 {start}")

    def at(self, first: str, packs: int | str) -> str:
        return self.emit(f"getelementptr {self.real}, ptr {first}, i64 {packs}")

    def load(self, place: str) -> str:
        return self.emit(f"load {self.real}, ptr {place}, align 8")

    def store(self, node: Node, place: str) -> None:
        self.lines.append(f"store {self.real} {self.values[node]}, ptr {place}, align 8")

    def convolve(self, name: str, pairs: Sequence[tuple[int, int]], kept: int) -> list[str]:
        """A loop from the block `name` to `name.done`. Its pointers run towards each other."""
        top = self.at("%now", -kept)
        self.lines += [f"br i1 %lowest, label %{name}.done, label %{name}.loop", f"{name}.loop:"]
        up = self.emit(f"phi ptr [%kept, %{name}], [%{name}.up, %{name}.loop]")
        down = self.emit(f"phi ptr [{top}, %{name}], [%{name}.down, %{name}.loop]")

        def sums() -> list[str]:
            cases = f"[zeroinitializer, %{name}], [%{name}.{{}}, %{name}.loop]"
            return [self.emit(f"phi {self.real} {cases.format(i)}") for i in range(len(pairs))]

        for i, (total, (a, b)) in enumerate(zip(sums(), pairs, strict=True)):
            more = self.fused(self.load(self.at(up, a)), self.load(self.at(down, b)), total)
            self.lines.append(f"%{name}.{i} = bitcast {self.real} {more} to {self.real}")
        for pointer, way, packs in ((up, "up", kept), (down, "down", -kept)):
            self.lines.append(
                f"%{name}.{way} = getelementptr {self.real}, ptr {pointer}, i64 {packs}"
            )
        more = self.emit(f"icmp ne ptr %{name}.up, %now")
        self.lines += [f"br i1 {more}, label %{name}.loop, label %{name}.done", f"{name}.done:"]
        return sums()


def emit_series(inputs: Sequence[Node], rates: Sequence[Node], width: int) -> str:
    """A routine as `emit` writes it, whose first inputs change at these rates.

    With `steps`, the pack after each rate gets the next term of its series, and so on for so many
    terms. The unit of time is then read from the row after the inputs.
    """
    out, plan = _Writer(width), recurrence(rates, inputs[: len(rates)])
    real, lines, values = out.real, out.lines, out.values
    kept = list(dict.fromkeys(series for pair in plan.convolutions for series in pair))
    roots = [*plan.rates, *kept]
    needed, changing = set(walk([*rates, *roots])), [*plan.given, *plan.convolutions.values()]
    moving = dependents(roots, [*changing, ORDER, INVERSE])

    lines += ["entry:", f"%kept = alloca {real}, i64 {LONGEST * len(kept) + 1}"]
    lines += ["br label %lanes", "lanes:", "%lane = phi i64 [%first, %entry], [%next, %onward]"]
    source, target = (
        out.emit(f"getelementptr double, ptr %{rows}, i64 %lane") for rows in ("source", "target")
    )
    values |= {x: out.load(out.row(source, i)) for i, x in enumerate(inputs) if x in needed}
    out.compute(rates)
    for i, rate in enumerate(rates):
        out.store(rate, out.row(target, i))
    lines += ["%plain = icmp eq i64 %steps, 0", "br i1 %plain, label %onward, label %series"]

    lines += ["series:"]
    unit = out.load(out.row(source, len(inputs)))
    out.compute(node for node in walk(roots) if node not in moving)
    lines += ["br label %term", "term:", "%lower = phi i64 [0, %series], [%k, %linear]"]
    lines += ["%now = phi ptr [%kept, %series], [%later, %linear]"]
    earlier = out.emit(f"phi {real} [zeroinitializer, %series], [%order, %linear]")
    lines += [f"%order = fadd {real} {earlier}, {out.number(1)}", "%k = add i64 %lower, 1"]
    lines += ["%lowest = icmp eq i64 %lower, 0"]
    values[ORDER], values[INVERSE] = "%order", out.arithmetic("div", out.number(1), "%order")
    pairs = list(plan.convolutions)
    loops = -(-len(pairs) // _AT_ONCE)
    for number in range(loops):
        own = pairs[number * len(pairs) // loops : (number + 1) * len(pairs) // loops]
        lines += [f"br label %sums{number}", f"sums{number}:"]
        places = [(kept.index(a), kept.index(b)) for a, b in own]
        totals = out.convolve(f"sums{number}", places, len(kept))
        values |= zip((plan.convolutions[pair] for pair in own), totals, strict=True)

    lines += ["br label %linear", "linear:"]
    scale, below = out.arithmetic("mul", unit, values[INVERSE]), out.at(target, "%lower")
    for i, term in enumerate(plan.given):
        if term in needed:
            values[term] = out.arithmetic("mul", scale, out.load(out.row(below, i)))
    out.compute(roots)
    for i, rate in enumerate(plan.rates):
        out.store(rate, out.at(out.row(below, i), 1))
    for i, series in enumerate(kept):
        out.store(series, out.at("%now", i))
    lines += [f"%later = getelementptr {real}, ptr %now, i64 {len(kept)}"]
    lines += ["%more = icmp slt i64 %k, %steps", "br i1 %more, label %term, label %onward"]
    lines += ["onward:", f"%next = add i64 %lane, {width}", "%again = icmp slt i64 %next, %last"]
    lines += ["br i1 %again, label %lanes, label %done", "done:", "ret void"]
    return out.function()
