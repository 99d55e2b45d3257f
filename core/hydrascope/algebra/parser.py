"""Reads an expression into a graph, by precedence climbing over a whitelist.

The built-in formulas and users' equations both come through here. The text selects nodes that
the caller supplies; no part of it is ever run.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping

from hydrascope.algebra.graph import CONDITIONS, Node, apply, constant, equal, select
from hydrascope.algebra.lags import LAG
from hydrascope.algebra.tokens import ExpressionError, Token, tokenise
from hydrascope.spelling import nearest

MAX_LENGTH = 8000
MAX_DEPTH = 40
MAX_CONSTANT = 1e100

_SIMPLE = (
    "exp",
    "log",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
)
_DERIVED: dict[str, Callable[..., Node]] = {
    "log10": lambda do, x: do("div", do("log", x), constant(math.log(10))),
    "log2": lambda do, x: do("div", do("log", x), constant(math.log(2))),
    "ceil": lambda do, x: -do("floor", -x),
    "sign": lambda do, x: select(x > 0, 1, select(x < 0, -1, 0)),
    "mod": lambda do, a, b: a - b * do("floor", do("div", a, b)),
}
"""In terms of the graph's own operations, which `do` applies."""
_ALIASES = {
    "ln": "log",
    "ifelse": "where",
    "power": "pow",
    "fabs": "abs",
    "ceiling": "ceil",
    "minimum": "min",
    "maximum": "max",
    "pmin": "min",
    "pmax": "max",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
}
_ARGUMENTS = {"min": 2, "max": 2, "pow": 2, "mod": 2, LAG: 2, "where": 3}
FUNCTIONS = (*_SIMPLE, "abs", "floor", "min", "max", "pow", "where", LAG, *_DERIVED, *_ALIASES)
KEYWORDS = ("if", "else", "and", "or", "not")

_COMPARISONS: dict[str, Callable[[Node, Node], Node]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": equal,
    "!=": lambda a, b: ~equal(a, b),
}
_BINARY = {"+": "add", "-": "sub", "*": "mul", "/": "div", "%": "mod", "^": "pow", "**": "pow"}
_CHOICE, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 10)
_BINDING = {
    **dict.fromkeys(("if", "?"), _CHOICE),
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(_COMPARISONS, _COMPARE),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/%", _PRODUCT),
    **dict.fromkeys(("^", "**"), _POWER),
}
_EVALUATE: dict[str, Callable[..., float]] = {
    "div": operator.truediv,
    "pow": math.pow,
    "abs": abs,
    "floor": math.floor,
    "min": min,
    "max": max,
    **{name: getattr(math, name) for name in _SIMPLE},
}


def parse(text: str, names: Mapping[str, Node], lags: bool = False) -> Node:
    """The graph of `text`, in which each name stands for its node in `names`."""
    if len(text) > MAX_LENGTH:
        problem = f"The expression passes the limit of {MAX_LENGTH} characters"
        raise ExpressionError(problem, MAX_LENGTH + 1, "Shorten it.")
    parser = _Parser(tokenise(text), names, lags)
    node = parser.expression()
    parser.expect("")
    return _number(node)


def _number(node: Node) -> Node:
    return select(node, 1, 0) if node.op in CONDITIONS else node


def _condition(node: Node, token: Token) -> Node:
    if node.op not in CONDITIONS:
        cure = "Write a comparison, such as 'x > 1'."
        raise ExpressionError(f"'{token.text}' needs a condition", token.position, cure)
    return node


def _checked(value: float, token: Token) -> Node:
    if not abs(value) <= MAX_CONSTANT:
        cure = f"Constants must be defined and at most {MAX_CONSTANT:g} in size."
        raise ExpressionError("A constant is too large or undefined", token.position, cure)
    return constant(value)


def _calculate(op: str, token: Token, *operands: Node) -> Node:
    """Apply `op`. Constants are worked out now, as doubles, so that their size can be checked."""
    args = [_number(operand) for operand in operands]
    if op in _DERIVED:
        return _DERIVED[op](lambda inner, *nodes: _calculate(inner, token, *nodes), *args)
    if op in _EVALUATE and all(arg.op == "constant" for arg in args):
        try:
            return _checked(_EVALUATE[op](*(arg.value for arg in args)), token)
        except (ArithmeticError, ValueError):
            return _checked(math.nan, token)
    if op == "div" and args[1].op == "constant" and args[1].value == 0:
        raise ExpressionError("Division by zero", token.position, "Change the divisor.")
    node = apply(op, *args)
    return _checked(node.value, token) if node.op == "constant" else node


class _Parser:
    def __init__(self, tokens: list[Token], names: Mapping[str, Node], lags: bool) -> None:
        self.tokens, self.names, self.lags = tokens, names, lags
        self.index = self.depth = 0

    @property
    def ahead(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def expect(self, text: str) -> None:
        token = self.take()
        if token.text == text:
            return
        before = self.tokens[self.index - 2]
        if token.text == "(" or (token.kind in ("name", "number") and token.text not in KEYWORDS):
            cure = f"Write '{before.text}*{token.text}' to multiply."
            raise ExpressionError("An operator is missing", token.position, cure)
        if not text:
            raise ExpressionError(f"'{token.text}' is unexpected", token.position, "Remove it.")
        raise ExpressionError(f"'{text}' is missing", token.position, "Add it.")

    def expression(self, weakest: int = _CHOICE) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            problem = f"The expression nests deeper than the limit of {MAX_DEPTH}"
            raise ExpressionError(problem, self.ahead.position, "Remove brackets or simplify it.")
        node = self.operand()
        while _BINDING.get(self.ahead.text, 0) >= weakest:
            node = self.infix(node, self.take())
        self.depth -= 1
        return node

    def infix(self, left: Node, token: Token) -> Node:
        binding = _BINDING[token.text]
        if binding == _CHOICE:
            middle = self.expression()
            self.expect("else" if token.text == "if" else ":")
            condition, then = (middle, left) if token.text == "if" else (left, middle)
            return select(_condition(condition, token), _number(then), _number(self.expression()))
        if binding == _COMPARE:
            right = _number(self.expression(_SUM))
            node = _COMPARISONS[token.text](_number(left), right)
            while self.ahead.text in _COMPARISONS:
                left, compare = right, _COMPARISONS[self.take().text]
                right = _number(self.expression(_SUM))
                node &= compare(left, right)
            return node
        right = self.expression(_SIGN if binding == _POWER else binding + 1)
        if binding in (_OR, _AND):
            return apply(token.text, _condition(left, token), _condition(right, token))
        return _calculate(_BINARY[token.text], token, left, right)

    def operand(self) -> Node:
        token = self.take()
        if token.kind == "number":
            return _checked(float(token.text), token)
        if token.text == "(":
            node = self.expression()
            self.expect(")")
            return node
        if token.text in ("-", "+"):
            node = _number(self.expression(_SIGN))
            return -node if token.text == "-" else node
        if token.text == "not":
            return ~_condition(self.expression(_NOT), token)
        if token.kind == "name" and token.text not in KEYWORDS:
            called = self.ahead.text == "("
            return self.call(token) if called and token.text in FUNCTIONS else self.name(token)
        cure = "Put a number, a name or a bracket there."
        raise ExpressionError("A value is missing", token.position, cure)

    def name(self, token: Token) -> Node:
        if token.text in self.names:
            return self.names[token.text]
        if token.text == "pi":
            return constant(math.pi)
        called = self.ahead.text == "("
        known = [*FUNCTIONS, *self.names] if called else list(self.names)
        cure = f"Did you mean '{nearest(token.text, known)}'? Known names: {', '.join(known)}."
        text = token.text
        halves = ((text[:i], text[i:]) for i in range(1, min(len(text), MAX_DEPTH)))
        if factors := next((pair for pair in halves if set(pair) <= self.names.keys()), None):
            cure = f"Write '{'*'.join(factors)}' to multiply."
        elif token.text in FUNCTIONS:
            cure = f"Call it with brackets: {token.text}(...)."
        elif token.text == "e":
            cure = "Write exp(...) for a power of e, or define 'e' as a parameter."
        raise ExpressionError(f"The name '{token.text}' is unknown", token.position, cure)

    def call(self, token: Token) -> Node:
        if token.text == LAG and not self.lags:
            cure = "Use the model type 'equations', or a growth law's field 'lag'."
            raise ExpressionError("An event has no past", token.position, cure)
        self.take()
        args = [self.expression()]
        while self.ahead.text == ",":
            self.take()
            args.append(self.expression())
        self.expect(")")
        name = _ALIASES.get(token.text, token.text)
        if name in ("min", "max") and len(args) >= 2:
            return functools.reduce(lambda a, b: _calculate(name, token, a, b), args)
        wanted = _ARGUMENTS.get(name, 1)
        if len(args) != wanted:
            problem = f"{token.text} is given {len(args)} argument(s)"
            raise ExpressionError(problem, token.position, f"Give it {wanted}.")
        if wanted == 3:
            return select(_condition(args[0], token), _number(args[1]), _number(args[2]))
        return _calculate(name, token, *args)
