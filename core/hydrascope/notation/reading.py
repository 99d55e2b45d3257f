"""From statements to a model's variables, parameters, equations and outputs."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import Node, constant, symbol
from hydrascope.algebra.parser import parse
from hydrascope.algebra.tokens import NAME, ExpressionError
from hydrascope.notation.formulas import Formula, Writer, joined, place_of
from hydrascope.notation.names import BUILT_IN, Names
from hydrascope.notation.statements import GLUED, Script, Statement, script
from hydrascope.notation.text import MAX_TEXT, Mistake, Mistakes
from hydrascope.spelling import nearest, shortened, words

_USUAL_START = 0.1
"""A small population, on no equilibrium of a model with round parameters."""
_MOST_MISTAKES = 20
_EQUATIONS = ("rate", "prime", "step")


class Given(NamedTuple):
    """What the request says beside the text."""

    time: str | None = None
    parameters: Collection[str] = ()
    starts: Collection[str] = ()
    others: Collection[str] = ()
    """Names that need no value: seasons."""


@dataclass
class Written:
    time: str
    variables: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    equations: dict[str, str] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)
    missing: dict[str, Mistake] = field(default_factory=dict)
    """The parameters that the text gives no value, each where it is first used."""
    supplied: list[str] = field(default_factory=list)
    """Those that it uses, and that only the request gives a value."""
    notes: list[str] = field(default_factory=list)
    """What was assumed."""
    places: dict[str, int] = field(default_factory=dict)
    """Where each name is defined."""
    primed: bool = False
    """Whether the equations are written x' = ..., which may also mean the next value."""


def _with_equations(statements: list[Statement]) -> list[Statement]:
    """Where none is written as one: `x[t] = f(x[t-1])`, or R's `dx <- ...`, are the equations."""
    if any(each.kind in _EQUATIONS for each in statements):
        return statements
    right = " ".join(each.right.chars for each in statements)
    earlier = set(re.findall(r"[^\W\d_]_?[(\[{]\s*(\w)\s*-", right))
    used, found = set(re.findall(NAME, right)), []
    for each in statements:
        stem, _, clock = each.name.rpartition("_")
        if each.kind == "function" and len(each.arguments) == 1 and each.arguments[0] in earlier:
            each = each._replace(kind="step")
        elif each.kind == "definition" and stem and clock in earlier:
            each = each._replace(kind="step", name=stem, arguments=(clock,))
        elif each.kind == "definition" and re.fullmatch(rf"d{NAME}", each.name):
            # Unlike delta or dt, a rate is of something that the formulas use, and is itself
            # unused.
            moves = re.search(rf"(?<![\w.]){NAME}", each.right.chars) and each.name not in used
            if moves and any(name.endswith(each.name[1:]) for name in used):
                each = each._replace(kind="rate", name=each.name[1:])
        found.append(each)
    return found


def _lead(found: Script, equations: list[Statement], time: str | None) -> int | None:
    """The 1 of x[t+1]; None for an ODE."""
    steps = [each for each in equations if each.kind == "step"]
    stepped = found.discrete or bool(steps) or time == "discrete"
    for each in equations:
        if each.kind == "step" and time == "continuous":
            raise each.left.mistake("This gives a next value, but 'time' is continuous. Remove it.")
        unclear = each.kind == "rate" and stepped and not found.discrete
        if unclear or (steps and each.kind != "step" and not found.discrete):
            raise each.left.mistake("Rates of change and next values do not mix. Use one kind.")
        if each.kind == "step" and each.lead != steps[0].lead:
            raise each.left.mistake(f"Date every left side as in '{steps[0].left.chars}'.")
    if found.discrete and time == "continuous":
        raise equations[0].left.mistake("The file's method is discrete. Remove that, or 'time'.")
    return steps[0].lead if steps else 1 if stepped else None


class _Reader:
    def __init__(self, found: Script, given: Given) -> None:
        statements, self.given = _with_equations(found.statements), given
        equations = [each for each in statements if each.kind in _EQUATIONS]
        if not equations:
            cure = "Add one for each variable, such as dN/dt = r*N*(1 - N/K) or N[t+1] = r*N[t]."
            raise Mistake(1, f"There is no equation. {cure}")
        lead, self.mistakes = _lead(found, equations, given.time), list[Mistake]()
        self.written = Written("continuous" if lead is None else "discrete")
        self.written.primed = all(e.kind == "prime" for e in equations) and not found.discrete
        clocks = {"t", *(letter for each in equations for letter in each.arguments)}
        self.known = {*given.parameters, *given.others}
        glued = any(re.fullmatch(GLUED, each.left.chars) for each in equations)
        self.names = Names({}, {}, self.known, clocks, found.is_xpp, glued)
        self.writer, self.starts = Writer(self.names, lead), dict[str, Statement]()
        self.shown: dict[str, Statement] = {}
        for each in equations:
            self._define(self.names.variables, each)
        right = " ".join(each.right.chars for each in statements)
        self.mentioned = set(re.findall(NAME, right))
        for each in (each for each in statements if each.kind not in _EQUATIONS):
            self._sort(each)

    def _define(self, among: dict[str, Statement], statement: Statement) -> None:
        if among.setdefault(statement.name, statement) is not statement:
            self.mistakes.append(statement.left.mistake("This is given twice. Keep one."))
        self.written.places.setdefault(statement.name, statement.left.at)

    def _variable(self, name: str) -> str | None:
        variables = self.names.variables
        same = (x for x in variables if self.names.ignores_case and x.lower() == name.lower())
        return name if name in variables else next(same, None)

    def _sort(self, each: Statement) -> None:
        variable, (stem, _, clock) = self._variable(each.name), each.name.rpartition("_")
        unused = each.kind == "definition" and each.name not in self.mentioned
        if unused and not variable and not self.names.ignores_case:
            variable = self._variable(re.sub(r"_?(?:0|init)$", "", each.name))
        if each.kind == "output":
            self._define(self.shown, each)
        elif variable and each.kind != "function":
            self._define(self.starts, each._replace(name=variable))
        elif variable or each.kind == "start":
            guess = f"has no equation. Did you mean '{nearest(each.name, self.names.variables)}'?"
            problem = "has an equation already. Keep one." if variable else guess
            self.mistakes.append(each.left.mistake(f"'{each.name}' {problem}"))
        elif each.kind == "definition" and stem and clock in self.names.clocks and self._is_map():
            self._define(self.names.terms, each._replace(name=stem, arguments=(clock,)))
        else:
            self._define(self.names.terms, each)

    def _is_map(self) -> bool:
        return self.writer.lead is not None and not self.names.ignores_case

    def _tried(self, write: Callable[[], Formula]) -> Formula | None:
        try:
            return write()
        except Mistake as mistake:
            self.mistakes.append(mistake)
            if len(self.mistakes) >= _MOST_MISTAKES:
                raise Mistakes(self.mistakes) from None
            return None

    def _parsed(self, formula: Formula, names: Mapping[str, Node]) -> Node | None:
        try:
            return parse(joined(formula), names, lags="t" in names)
        except ExpressionError as error:
            piece = place_of(formula, error.position)
            message = re.sub(r" at position \d+", "", str(error), count=1)
            self.mistakes.append(Mistake(piece.at, message))
            return None

    def _number(self, formula: Formula, values: Mapping[str, Node]) -> float:
        node = self._parsed(formula, values)
        return 0 if node is None else float(evaluate([node], {})[0])

    def _terms(self) -> None:
        """A number is a parameter, a formula of variables an output, and the rest is written out.

        So a parameter that is derived from others follows them along an axis.
        """
        names, writer = self.names, self.writer
        moving, waiting = {*names.variables, *self.given.others}, dict[str, set[str]]()
        plain = {n for n, term in names.terms.items() if set(term.arguments) <= names.clocks}
        writer.outputs = set(plain)
        for name in (name for name in list(names.terms) if name in plain):
            if formula := self._tried(partial(writer.formula, names.terms[name])):
                waiting[name] = self._names_in(formula)
                if not waiting[name] and not names.terms[name].arguments:
                    self.written.parameters[name] = self._number(formula, {})
        # A quota is the catch, though it reads no variable.
        moving |= {name for name, used in waiting.items() if used and name.lower() == "yield"}
        while more := {name for name, used in waiting.items() if used & moving} - moving:
            moving |= more
        for name in (name for name in waiting if name not in moving):
            self._check_unit(names.terms[name])
        for name in self.written.parameters:
            del names.terms[name]
            self.known.add(name)
        writer.outputs = plain & moving

    def _check_unit(self, constant: Statement) -> None:
        """K = 200 t is no product of 200 and the time."""
        right = constant.right
        after = re.match(rf"[-+]?[\d.]+(?:[eE][-+]?\d+)?\s+({NAME})", right.chars)
        if after and after[1] not in (*BUILT_IN, "pi", "if"):
            cure = "If this is a unit, put # before it. To multiply, write '*'."
            self.mistakes.append(right.cut(after.start(1)).mistake(cure))

    def _start(self, name: str) -> float:
        """A start that is a formula of parameters takes their values in the text."""
        if name not in self.starts:
            return 0 if self.names.ignores_case else _USUAL_START
        values = {k: constant(value) for k, value in self.written.parameters.items()}
        if not (formula := self._tried(partial(self.writer.formula, self.starts[name]))):
            return 0
        if not self._names_in(formula) <= self.written.parameters.keys():
            cure = "Give a number: before the start, a variable stays at it."
            self.mistakes.append(
                self.starts[name].right.mistake(f"This start has no value. {cure}")
            )
            return 0
        return self._number(formula, values)

    def _names_in(self, formula: Formula) -> set[str]:
        used = {name for piece in formula for name in re.findall(rf"\b{NAME}", piece.text)}
        return {name for name in used if name in self.names or name in ("t", *self.writer.unknown)}

    def _formulas(self) -> None:
        names, written, writer = self.names, self.written, self.writer
        outputs = {name: term for name, term in names.terms.items() if name in writer.outputs}
        for name, each in self.shown.items():
            if names.spelt(each.right.chars) != names.spelt(name):
                taken = name in outputs or name in names.variables
                outputs[f"aux {name}" if taken else name] = each
        formulas = [
            (into, name, formula)
            for into, statements in (
                (written.equations, names.variables),
                (written.outputs, outputs),
            )
            for name, statement in statements.items()
            if (formula := self._tried(partial(writer.formula, statement)))
        ]
        every = ("t", *names.variables, *names.terms, *self.known, *writer.unknown)
        symbols = {name: symbol(f"name{i}") for i, name in enumerate(every)}
        for into, name, formula in formulas:
            self._parsed(formula, symbols)
            into[name] = joined(formula).strip()

    def _lacking(self) -> None:
        own = {*self.written.parameters, *self.names.terms, *self.names.variables}
        self.written.supplied = [
            name for name in self.given.parameters if name in self.writer.used and name not in own
        ]
        idle = [name for name in self.written.parameters if name not in self.writer.used]
        for name, word in list(self.writer.unknown.items()):
            close = nearest(name, idle) if len(self.written.missing) < _MOST_MISTAKES else ""
            hint = f" Did you mean '{close}', which is not used?" * bool(close)
            self.written.missing[name] = word.mistake(
                f"'{name}' has no value.{hint} Add a line such as '{name} = 1'. If it is a unit or"
                f" a remark, put # before"
                f" it.{' If it is a product, write * in it.' * (len(name) > 1)}"
            )

    def _assumed(self) -> None:
        notes, names = self.written.notes, self.names
        if names.products:
            read = [f"{name} as {product}" for name, product in names.products.items()]
            notes.append(f"Joined names were read as products: {words(shortened(read))}.")
        if names.recased:
            read = [f"{met} as {name}" for met, name in names.recased.items()]
            notes.append(f"As in XPP, case does not count: read {words(shortened(read))}.")
        if bare := [x for x in names.variables if x not in (*self.starts, *self.given.starts)]:
            start = "0, as in XPP" if names.ignores_case else _USUAL_START
            notes.append(f"No start was given for {words(shortened(bare))}, so it is {start}.")
        if names.ignores_case and "lag(" in "".join(self.written.equations.values()):
            notes.append(
                "Before the start each variable stays at its start. XPP takes 0 there, unless the"
                " start is written x(0)=..."
            )

    def read(self) -> Written:
        self._terms()
        self._formulas()
        self.written.variables = {name: self._start(name) for name in self.names.variables}
        if self.mistakes:
            raise Mistakes(self.mistakes)
        self._lacking()
        self._assumed()
        return self.written


def read(text: str, given: Given) -> Written:
    """Raises `Mistakes`. A parameter without a value is none of them, but is listed as missing."""
    try:
        if len(text) > MAX_TEXT:
            raise Mistake(MAX_TEXT + 1, f"The text passes the limit of {MAX_TEXT} characters.")
        return _Reader(script(text), given).read()
    except Mistake as mistake:
        raise Mistakes([mistake]) from None
