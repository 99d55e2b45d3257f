"""Translates a graph into one LLVM function over rows of lanes."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from hydrascope.algebra.flows import PART, Flow, Flowing
from hydrascope.algebra.graph import Node, apply, dependents, walk
from hydrascope.kernels.elementary import Builder

_PREDICATES = {"lt": "olt", "le": "ole", "eq": "oeq"}
_LONG = {"exp": 25, "log": 45, "pow": 90}
"""The instructions in each of these."""
_INLINED = 1200
"""With more such instructions in all, the functions are called. The time to compile a block grows
with the square of its length."""


Link = Callable[[Flow], tuple[int, int]]
"""The address of the function that takes lanes through a flow, and that of its task."""


class Tape(NamedTuple):
    """Values that one routine writes at each step, and another reads in place of computing them.

    They lie in the rows that follow the inputs, step after step.
    """

    nodes: Sequence[Node]
    writing: bool


def emit(
    inputs: Sequence[Node],
    updates: Mapping[Node, Node],
    outputs: Sequence[Node | None],
    width: int,
    proceed: Node | None = None,
    tape: Tape | None = None,
    link: Link | None = None,
) -> str:
    """The function `routine(source, target, stride, first, last, steps)`.

    For each `width` lanes from `first` to `last` it loads input i from row i of `source`, applies
    the updates `steps` times, and stores output j in row j of `target`, which may be `source`.
    An output of None leaves its row alone.
    Whatever does not depend on an updated symbol is computed once, before the loop, which
    ends early once `proceed` holds in no lane.
    """
    builder = Builder(width)
    real, lines = builder.real, builder.lines
    values: dict[Node, str] = {}
    roots = [*updates.values(), *(node for node in outputs if node is not None)]
    length = sum(_LONG.get(node.op, 0) for node in walk(roots))

    def compute(nodes: list[Node]) -> None:
        for node in nodes:
            if node in unread:
                place = address("%source", unread.pop(node))
                values[node] = builder.emit(f"load {real}, ptr {place}, align 8")
            elif node.op == PART and node not in values:
                run_flow(node.args[0])
            elif node not in values and not isinstance(node.op, Flowing):
                args = [values[arg] for arg in node.args]
                called = node.op in _LONG and length > _INLINED
                values[node] = (
                    builder.call(node.op, *args) if called else instruction(builder, node, args)
                )

    def run_flow(node: Node) -> None:
        """Only once a part of it is needed: a call is never dropped as dead."""
        assert isinstance(node.op, Flowing) and link
        places = [
            builder.emit(f"getelementptr {real}, ptr %flow, i64 {i}") for i in range(len(node.args))
        ]
        for arg, place in zip(node.args, places, strict=True):
            lines.append(f"store {real} {values[arg]}, ptr {place}, align 8")
        function, task = (f"inttoptr (i64 {each} to ptr)" for each in link(node.op.flow))
        lines.append(f"call void {function}(ptr {task}, ptr %flow, i64 {width})")
        for row, place in enumerate(places[: len(node.op.flow.rates)]):
            part = apply(PART, node, row)
            values[part] = values.get(part) or builder.emit(f"load {real}, ptr {place}, align 8")

    def address(rows: str, row: int | str) -> str:
        start = builder.emit(f"mul i64 %stride, {row}")
        offset = builder.emit(f"add i64 {start}, %lane")
        return builder.emit(f"getelementptr double, ptr {rows}, i64 {offset}")

    room = max((len(node.args) for node in walk(roots) if isinstance(node.op, Flowing)), default=0)
    lines += [
        "entry:",
        *[f"%flow = alloca {real}, i64 {room}"] * bool(room),
        "br label %lanes",
        "lanes:",
    ]
    lines += ["%lane = phi i64 [%first, %entry], [%next, %store]"]
    # Without a loop an input is read where it is first needed, or it would only be spilled.
    unread = {node: row for row, node in enumerate(inputs)}
    compute(list(inputs) if updates or proceed is not None or tape else [])
    taped, writing = tape or ((), False)
    changing = dependents(updates.values(), [*updates, *taped])
    compute([node for node in walk(updates.values()) if node not in changing])

    lines += ["br label %test", "test:", "%step = phi i64 [0, %lanes], [%stepped, %body]"]
    initial, slots = dict(values), {}
    for node in updates:
        slots[node], values[node] = len(lines), builder.emit("phi")
    more = builder.emit("icmp slt i64 %step, %steps")
    if proceed is not None:
        compute(walk([proceed]))
        bits = builder.emit(f"bitcast {builder.flag} {values[proceed]} to i{width}")
        more = builder.emit(f"and i1 {more}, {builder.emit(f'icmp ne i{width} {bits}, 0')}")
    lines += [f"br i1 {more}, label %body, label %store"]
    outside = dict(values)
    lines += ["body:"]
    first = builder.emit(f"mul i64 %step, {len(taped)}")
    places = [
        address("%source", builder.emit(f"add i64 {first}, {len(inputs) + row}"))
        for row in range(len(taped))
    ]
    for node, place in zip(() if writing else taped, places, strict=False):
        values[node] = builder.emit(f"load {real}, ptr {place}, align 8")
    # What only fed a value that is now read is dead, and LLVM drops it.
    compute(walk(updates.values()))
    for node, place in zip(taped if writing else (), places, strict=False):
        lines.append(f"store {real} {values[node]}, ptr {place}, align 8")
    for node, update in updates.items():
        lines[slots[node]] += f" {real} [{initial[node]}, %lanes], [{values[update]}, %body]"
    lines += ["%stepped = add i64 %step, 1", "br label %test", "store:"]

    values = outside
    compute(walk(node for node in outputs if node is not None))
    for row, output in enumerate(outputs):
        if output is not None:
            place = address("%target", row)
            lines.append(f"store {real} {values[output]}, ptr {place}, align 8")
    lines += [f"%next = add i64 %lane, {width}", "%again = icmp slt i64 %next, %last"]
    lines += ["br i1 %again, label %lanes, label %done", "done:", "ret void"]
    return builder.function()


def instruction(builder: Builder, node: Node, args: list[str]) -> str:
    match node.op:
        case "constant":
            return builder.number(node.value)
        case "symbol":
            raise LookupError(f"the symbol {node.name} is not among the inputs")
        case "add" | "sub" | "mul" | "div":
            return builder.arithmetic(node.op, *args)
        case "neg":
            return builder.emit(f"fneg {builder.real} {args[0]}")
        case "lt" | "le" | "eq":
            return builder.compare(_PREDICATES[node.op], *args)
        case "and" | "or":
            return builder.emit(f"{node.op} {builder.flag} {args[0]}, {args[1]}")
        case "not":
            return builder.emit(f"xor {builder.flag} {args[0]}, splat (i1 true)")
        case "select":
            return builder.select(*args)
        case "min" | "max":
            # NaN in either argument must come through: max(0, NaN) is no extinction.
            a, b = args
            wins = builder.compare("olt" if node.op == "min" else "ogt", b, a)
            chosen = builder.select(wins, b, a)
            if node.args[1].op == "constant":
                return chosen
            return builder.select(builder.compare("uno", b, b), b, chosen)
        case "exp":
            return builder.exp(*args)
        case "log":
            return builder.log(*args)
        case "pow":
            return builder.pow(*args)
        case "abs":
            return builder.intrinsic("fabs", *args)
    return builder.intrinsic(node.op, *args)
