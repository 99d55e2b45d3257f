"""100 levels by 1000 replicates by 200 years, on one core."""

import numpy as np

import hydrascope
from benchmarks.timer import cores, race, show
from models import axis, clark

R, SIGMA, LIMIT, YEARS, REPLICATES = 1.8, 0.4, 0.1, 200, 1000
RATES, QUANTILES = np.linspace(0, 0.8, 100), [0.05, 0.25, 0.5, 0.75, 0.95]
REQUEST = {
    "model": clark(R),
    "vary": axis("harvest.rate", 0, 0.8, points=len(RATES)),
    "noise": {"breeding": {"sigma": SIGMA}},
    "years": YEARS,
    "burn_in": 0,
    "replicates": REPLICATES,
    "limit": LIMIT,
    "start": 1,
}


def with_numpy():
    """The same statistics from the same random numbers, ten levels at a time to stay in cache."""
    noise = np.exp(SIGMA * np.random.default_rng([0, 1]).standard_normal((YEARS, REPLICATES)))
    history, gathered = np.empty((4, 10, YEARS, REPLICATES)), []
    for rates in RATES.reshape(-1, 10, 1):
        x = np.ones((10, REPLICATES))
        for year, (left, born, average, catch) in enumerate(history.transpose(2, 0, 1, 3)):
            np.multiply(x, rates, out=catch)
            np.subtract(x, catch, out=left)
            x = np.multiply(left * noise[year], np.exp(R - R * left), out=born)
            np.multiply(left + born, 0.5, out=average)
        below, means = history[0] < LIMIT, history.mean(axis=2)
        others = (
            means.std(axis=2),
            below.mean(axis=2).max(axis=1),
            np.abs(np.diff(history[3], axis=1)).mean(axis=(1, 2)),
        )
        quantiles = np.quantile(history.reshape(4, 10, -1), QUANTILES, axis=2, overwrite_input=True)
        gathered.append(
            (means[3].mean(axis=1), below.any(axis=1).mean(axis=1), quantiles[0, 0], others[2])
        )
    return np.hstack(gathered)


def ours():
    result = hydrascope.run("risk", REQUEST)
    return [
        result.series["yield"].mean,
        result.probability_below_limit,
        result.series["harvest"].quantiles["0.05"],
        result.catch_change,
    ]


def main():
    with cores(1):
        times, answers = race({"ours": ours, "numpy": with_numpy})
    np.testing.assert_allclose(answers["ours"], answers["numpy"], rtol=1e-6, atol=1e-9)
    show(
        "against vectorised NumPy",
        times["numpy"] / times["ours"],
        f"{times['ours']:.2f} against {times['numpy']:.2f} s",
    )
