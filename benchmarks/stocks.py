"""An invented stock with ages, run as ICES's eqsim would: 40 levels, 1000 replicates, 200 years."""

import resource
import subprocess
import sys

import numpy as np

import hydrascope
from benchmarks.timer import cores, race, show
from models import axis
from stocks import assessed, stock

LEVELS, REPLICATES, BURN_IN, YEARS, LIMIT = np.linspace(0, 1.2, 40), 1000, 150, 50, 1e5
QUANTILES, ERROR = [0.05, 0.25, 0.5, 0.75, 0.95], {"sigma": 0.24, "autocorrelation": 0.42}
MODEL = assessed()


def _curves():
    random = np.random.default_rng(1)
    for i in range(REPLICATES):
        a, b = np.exp(random.normal(0, 0.1, 2))
        own = ("hockey_stick", 1.2 * a, 1.1e5 * b) if i % 8 else ("ricker", 1.5 * a, 4e-6 * b)
        yield dict(zip(("curve", "a", "b"), own, strict=True), sigma=0.5, autocorrelation=0.3)


CURVES = list(_curves())
REQUEST = {
    "model": MODEL,
    "vary": axis("F", 0, 1.2, points=len(LEVELS)),
    "noise": {"F": ERROR | {"innovation": True}},
    "recruitments": {"draws": CURVES},
    "years": YEARS,
    "burn_in": BURN_IN,
    "replicates": REPLICATES,
    "limit": LIMIT,
}


def _runs(stream, rho):
    z = np.random.default_rng([0, stream]).standard_normal((BURN_IN + YEARS, REPLICATES))
    for year in range(1, len(z)):
        z[year] = rho * z[year - 1] + np.sqrt(1 - rho**2) * z[year]
    return z


def with_numpy(together=4):
    """The same statistics from the same random numbers, a few levels at a time to stay in cache."""
    past = {field: np.array(rows).T for field, rows in MODEL["by_year"].items()}
    selected = past["selectivity"] / past["selectivity"][:4].mean(axis=0)
    spawning = past["stock_weight"] * np.array(MODEL["maturity"])[:, None]
    a, b = np.array([(each["a"], each["b"]) for each in CURVES]).T
    ricker = np.array([each["curve"] == "ricker" for each in CURVES])
    luck = np.exp(0.5 * _runs(0, 0.3).clip(-3, 3))
    missed = np.exp(ERROR["sigma"] / np.sqrt(1 - 0.42**2) * _runs(1, 0.42))
    picks = np.random.default_rng([0, 1000]).integers(10, size=(2, *luck.shape), dtype=np.uint8)
    history, gathered = np.empty((7, together, YEARS, REPLICATES)), []
    for levels in LEVELS.reshape(-1, together, 1):
        n = np.tile(np.array(MODEL["numbers"])[:, None, None], (1, together, REPLICATES))
        waiting = [np.full((together, REPLICATES), 2e5)] * 2
        for year, (biology, fishery) in enumerate(picks.swapaxes(0, 1)):
            level = levels * missed[year]
            f = selected[:, None, fishery] * level
            z = f + 0.2
            ssb, left = np.einsum("alr,ar->lr", n, spawning[:, biology]), n * np.exp(-z)
            if year >= BURN_IN:
                catch = np.einsum(
                    "alr,ar->lr", (n - left) * f / z, past["catch_weight"][:, fishery]
                )
                biomass = np.einsum("alr,ar->lr", n, past["stock_weight"][:, biology])
                history[:, :, year - BURN_IN] = ssb, biomass, n.sum(0), n[0], catch, catch, level
            *waiting, s = ssb, *waiting
            n[0] = a * np.where(ricker, s * np.exp(-b * s), np.minimum(s, b)) * luck[year]
            n[1:] = left[:-1]
            n[-1] += left[-1]
        below, means = history[0] < LIMIT, history.mean(axis=2)
        others = means.std(axis=2), np.abs(np.diff(history[4], axis=1)).mean(axis=(1, 2))
        flat = history.reshape(7, together, -1)
        quantiles = np.quantile(flat, QUANTILES, axis=2, overwrite_input=True)
        gathered.append(
            (means[4].mean(axis=1), below.mean(axis=(1, 2)), quantiles[2, 0], others[1])
        )
    return np.hstack(gathered)


def ours():
    result = hydrascope.run("risk", REQUEST)
    series = result.series
    return np.array(
        [
            series["yield"].mean,
            result.mean_yearly_probability,
            series["ssb"].quantiles["0.5"],
            result.catch_change,
        ]
    )


def _megabytes():
    subprocess.run(
        [sys.executable, "-c", "from benchmarks import stocks; stocks.ours()"], check=True
    )
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024


def main():
    long_lived = {"model": stock(15)}
    calls = {
        "ours": ours,
        "numpy": with_numpy,
        "points": lambda: hydrascope.run("reference_points", long_lived),
        "effects": lambda: hydrascope.run("effects", long_lived | {"vary": axis("F", 0, 1.5)}),
    }
    with cores(1):
        times, answers = race(calls, 3)
        memory = _megabytes()
    # The two start differently, which a stock that is dying out never forgets.
    lasting = answers["ours"][1] < 0.2
    np.testing.assert_allclose(
        answers["ours"][:, lasting], answers["numpy"][:, lasting], 0.01, 1e-3
    )
    detail = f"{times['ours']:.2f} against {times['numpy']:.2f} s"
    show("risk against vectorised NumPy", times["numpy"] / times["ours"], detail)
    show("its process's peak memory, MB", memory)
    show("reference_points on 15 ages, s", times["points"])
    show("effects on 15 ages, s", times["effects"])
