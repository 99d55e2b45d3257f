"""Formulas that are written once: on arrays they compute, and on a `Term` they build the text."""

import numpy as np

CHOICE, SUM, PRODUCT, POWER, ATOM = range(5)

RAMP = 1e-4
"""The width, as a share of the stock's size, of the slope that stands in for an ODE's switch.
An orbit rests on that slope where the true one slides along the threshold."""


def _operator(form, rank, left, right):
    def forward(a, b):
        return Term(form, rank, (a, left), (b, right))

    return forward, lambda a, b: forward(b, a)


class Term:
    """A format, how tightly it binds, and its arguments with how tightly each must bind."""

    def __init__(self, form, rank=ATOM, *arguments):
        self.form, self.rank, self.arguments = form, rank, arguments

    __add__, __radd__ = _operator("{} + {}", SUM, SUM, SUM)
    __sub__, __rsub__ = _operator("{} - {}", SUM, SUM, PRODUCT)
    __mul__, __rmul__ = _operator("{}*{}", PRODUCT, PRODUCT, PRODUCT)
    __truediv__, __rtruediv__ = _operator("{}/{}", PRODUCT, PRODUCT, POWER)
    __pow__, __rpow__ = _operator("{}^{}", POWER, ATOM, ATOM)

    def __neg__(self):
        return Term("-{}", PRODUCT, (self, PRODUCT))


def text(term, names=None, needed=CHOICE):
    """The term as typed. `names` maps the terms that have a name of their own to it."""
    if not isinstance(term, Term):
        return repr(term)
    if names and term in names:
        return names[term]
    body = term.form.format(*(text(each, names, rank) for each, rank in term.arguments))
    return body if term.rank >= needed else f"({body})"


def _function(form, compute, rank=ATOM, needed=CHOICE):
    def call(*arguments):
        for each in arguments:
            if isinstance(each, Term):
                return Term(form, rank, *((argument, needed) for argument in arguments))
        return compute(*arguments)

    return call


exp = _function("exp({})", np.exp)
least = _function("min({}, {})", np.minimum)
most = _function("max({}, {})", np.maximum)
found = _function("1 - exp(-{})", lambda x: -np.expm1(-x), SUM, PRODUCT)
"""1 - exp(-x), which must not round to 0 for a rare searcher."""
above = _function(
    "{2} if {0} > {1} else 0", lambda x, edge, then: np.where(x > edge, then, 0.0), CHOICE, SUM
)
sliding = _function(
    "{2} if {0} > {1} else 0",
    lambda x, edge, then, size: then * np.clip((x - edge) / (RAMP * size) + 0.5, 0, 1),
    CHOICE,
    SUM,
)
