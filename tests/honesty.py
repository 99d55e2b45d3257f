"""Stocks with known parameters, their counts, and their true risk. Plain NumPy throughout.

`python tests/honesty.py STOCKS` prints the table of docs/validation.md.
"""

import sys
from dataclasses import dataclass

import numpy as np

import hydrascope

YEARS_AHEAD, BURN_IN = 30, 40


@dataclass
class Stock:
    """Of unfished size 1000. `growth` is the spawners that a spawner leaves in a small stock."""

    ricker: bool
    growth: float
    survival: float
    lag: int
    factor: float
    sigma: float
    rho: float

    @classmethod
    def draw(cls, random, long_lived):
        return cls(
            ricker=random.random() < 0.5,
            growth=random.uniform(3, 10),
            survival=random.uniform(0.6, 0.9) * long_lived,
            lag=int(random.integers(1, 5)) if long_lived else 1,
            factor=random.uniform(0.5, 8) if long_lived else 1,
            sigma=random.uniform(0.3, 0.7),
            rho=random.choice([0, 0.3, 0.6]),
        )

    def run(self, random, past, z, rates):
        """From the spawners of the last `lag` years. Yields a year's recruits, spawners, z."""
        past = list(past)
        for rate in rates:
            z = self.rho * z + np.sqrt(1 - self.rho**2) * random.standard_normal(np.shape(z))
            x = past[-self.lag] / 1000
            crowding = self.growth**-x if self.ricker else 1 / (1 + (self.growth - 1) * x)
            recruits = (
                past[-self.lag] * self.growth / self.factor * crowding * np.exp(self.sigma * z)
            )
            stock = self.survival * past[-1] + (1 - self.survival) * self.factor * recruits
            past.append((1 - rate) * stock)
            yield recruits, past[-1], z

    def history(self, random, years):
        """Fishing builds up to about the rate of greatest yield, or past it, and then eases."""
        best = 1 - 1 / (self.survival + (1 - self.survival) * np.sqrt(self.growth))
        shape = np.interp(
            np.arange(BURN_IN + years),
            [BURN_IN, BURN_IN + 0.6 * years, BURN_IN + years],
            [0.2, random.uniform(1, 1.4), 0.7],
        )
        rates = np.minimum(best * shape * np.exp(0.1 * random.standard_normal(len(shape))), 0.92)
        return np.array(list(self.run(random, [1000] * self.lag, 0.0, rates)))[BURN_IN:].T


def trial(seed, long_lived, **options):
    """The advised rate, the risk stated for it, and the true risk in the worst year."""
    random = np.random.default_rng([seed, long_lived])
    stock, years = Stock.draw(random, long_lived), int(random.integers(25, 61))
    limit = 250 if long_lived else 150
    recruits, spawners, z = stock.history(random, years)
    result = hydrascope.run(
        "advice",
        {
            "stock": spawners.tolist(),
            "recruits": recruits.tolist(),
            "years": list(range(1960, 1960 + years)),
            "lag": stock.lag,
            "spawners_per_recruit": stock.factor,
            "adult_survival": stock.survival,
            "limit": limit,
            "seed": seed,
            **options,
        },
        threads=1,
    )
    if not result.rate:
        return np.nan, np.nan, np.nan
    futures = stock.run(
        random, spawners[-stock.lag :], np.full(4000, z[-1]), [result.rate] * YEARS_AHEAD
    )
    true = max(np.mean(size < limit) for _, size, _ in futures)
    return result.rate, result.advised().yearly_risk, true


if __name__ == "__main__":
    for long_lived in (False, True):
        rate, stated, true = np.array([trial(s, long_lived) for s in range(int(sys.argv[1]))]).T
        advised = true[~np.isnan(true)]
        print(
            f"{'long-lived' if long_lived else 'once-spawning'}: {len(advised)} advised a harvest;"
            f" stated risk {np.nanmean(stated):.1%}; true risk {advised.mean():.1%}"
            f" +- {advised.std() / np.sqrt(len(advised)):.1%}, median {np.median(advised):.1%},"
            f" above 10% for {np.mean(advised > 0.1):.0%}"
        )
