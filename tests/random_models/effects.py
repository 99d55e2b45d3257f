"""Every claim of an `effects` result."""

import numpy as np

from random_models import attractors, changes, meaning, rises
from random_models.claims import fact
from random_models.curves import NEAR, Listing
from random_models.equilibria import growth, spectrum

GROWTH = 1e-5
"""Of a linear model's growth rate, which finite differences give to about 1e-9."""


def claims(model, result):
    yield from meaning.claims(model, result)
    if model.linear:
        yield from _linear(model, result)
        return
    yield fact("growth", "the model is linear", not result.get("growth"), "it is not")
    listing = Listing(model, result)
    for part in (attractors, rises, changes):
        yield from part.claims(listing)


def _log_growth(model, values):
    """The logarithm of the yearly multiplier."""
    values = np.array(values, dtype=float)
    eigenvalues, _ = spectrum(model, model.sizes[:, None] * np.ones(len(values)), values)
    leading = growth(model, eigenvalues).max(1)
    return leading * model.rate if model.continuous else np.log1p(leading)


def _linear(model, result):
    for field in ("hydra", "releases", "bubbles", "bistability", "jumps", "max_yield"):
        yield fact("linear", f"there is {field}", not result.get(field), "the model is linear")
    lasting = [each for each in result["attractors"] if np.ptp(each["values"]) > NEAR * model.span]
    yield fact("linear", "there is an attractor", not lasting, "the model is linear")

    values = np.linspace(model.axis.low, model.axis.high, 101)
    rates = _log_growth(model, values) / model.rate
    said = np.zeros(len(values), dtype=bool)
    for low, high in (each["interval"] for each in result["extinction"]):
        said |= (values >= low - 1e-9 * model.span) & (values <= high + 1e-9 * model.span)
    wrong = values[(said != (rates < 0)) & (np.abs(rates) > 100 * GROWTH)]
    says = "the stock is lost just where it shrinks"
    yield fact("extinction", says, not wrong.size, f"not at {wrong[:1]}")

    record = result.get("growth")
    yield fact("growth", "a linear model has its growth rate", record, "it has none")
    if record:
        gaps = np.log(np.array(record["rate"], dtype=float)) - _log_growth(model, record["values"])
        worst = np.abs(gaps).max() / model.rate
        yield fact("growth", "the growth rates", worst < GROWTH, f"one is off by {worst:.3g}")
        roots = record["replacement"]
        holds = len(roots) == np.count_nonzero(np.diff(rates > 0)) and (
            not roots or np.abs(_log_growth(model, roots)).max() < GROWTH * model.rate
        )
        yield fact("growth", f"the stock replaces itself at {roots}", holds, "it does not")
