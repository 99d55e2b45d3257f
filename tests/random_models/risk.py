"""A `risk` request for a map, and its result against a Monte Carlo run of the checker's own."""

import numpy as np

from random_models.claims import TRUE, UNSURE, Claim, fact
from random_models.curves import distance
from random_models.simulation import Simulator, scattered

LEVELS, YEARS, BURN_IN, REPLICATES = 5, 30, 20, 500
OWN_REPLICATES = 2000
ERRORS = 5.0
"""Standard errors of the difference: one false alarm in about two million comparisons."""
RARE = 0.012
"""Added to a probability's tolerance, for counts so small that they are not normal."""
SMALL_YIELD = 2e-3
"""Of the best yield. A dying stock's catch is so skewed that its standard error misleads."""


def request(model):
    rng = np.random.default_rng([model.seed, 3])
    noise = {
        "sigma": round(rng.uniform(0.05, 0.5), 2),
        "autocorrelation": float(rng.choice([0, 0, 0.5])),
        "bias_correction": bool(rng.random() < 0.3),
    }
    asked = model.request()
    asked["vary"]["points"] = LEVELS
    asked.update(noise={model.noise_target: noise}, seed=model.seed, quantiles=[0.5])
    asked.update(years=YEARS, burn_in=BURN_IN, replicates=REPLICATES)
    asked.update(
        max_risk=float(rng.choice([0.05, 0.2])), risk_measure=rng.choice(["ever", "yearly"])
    )
    asked["risk_measure"] = str(asked["risk_measure"])
    asked["limit_series"] = model.carriers[0]
    asked["limit"] = float(rng.uniform(0.03, 0.3) * model.sizes[0])
    if rng.random() < 0.6:
        start = dict(zip(model.variables, model.start.tolist(), strict=True))
        asked["start"] = start["stock"] if model.spec["type"] == "annual_cycle" else start
    return asked


def _starts(model, asked, values, rng):
    """[variable, level, replicate], and the levels at which the default start is in no doubt."""
    x = np.tile(model.start[:, None, None], (1, len(values), OWN_REPLICATES))
    sure = np.ones(len(values), dtype=bool)
    if "start" in asked:
        return x, sure
    starts = scattered(model, 60 if len(model.sizes) > 1 else 200)
    starts += [10 * model.sizes] * (len(model.sizes) == 1)  # Above a high Allee threshold.
    runs = Simulator(model).run([(value, start) for value in values for start in starts], 0)
    for i in range(len(values)):
        own = runs[i * len(starts) : (i + 1) * len(starts)]
        living = [run for run in own if run.living] or own
        best = living[0]
        sure[i] = all(run.regime for run in own) and all(
            distance(model, run.mean, best.mean) < 0.01 + 5 * distance(model, run.error, 0)
            for run in living
        )
        x[:, i] = best.states[:, rng.integers(best.states.shape[1], size=OWN_REPLICATES)]
        x[[name in best.dead for name in model.variables], i] = 0
    return x, sure


def _simulated(model, asked, values, rng):
    """The limit's series and the yield, [year, level, replicate], for a year more than is asked."""
    x, sure = _starts(model, asked, values, rng)
    noise = asked["noise"][model.noise_target]
    sigma, memory = noise["sigma"], noise["autocorrelation"]
    z, stock, catch = rng.standard_normal(OWN_REPLICATES), [], []
    for _ in range(BURN_IN + YEARS + 1):
        factor = np.exp(sigma * z - noise["bias_correction"] * sigma**2 / 2)
        x, series = model.noisy_year(x, values[:, None], factor)
        x = np.where((x < model.threshold) | (np.isnan(x) & model.singular), 0, x)
        stock.append(series[asked["limit_series"]])
        catch.append(np.nan_to_num(series.get("yield", 0 * x[0])))
        z = memory * z + np.sqrt(1 - memory**2) * rng.standard_normal(OWN_REPLICATES)
    return np.array(stock[BURN_IN:]), np.array(catch[BURN_IN:]), sure


def claims(model, asked, result):
    values = np.array(result["values"])
    stock, catch, sure = _simulated(model, asked, values, np.random.default_rng([model.seed, 4]))
    # Typed equations may count a year by the state at its start or at its end.
    years = [slice(0, -1), slice(1, None)][: 1 + (model.spec["type"] == "equations")]
    both = np.sqrt(1 / REPLICATES + 1 / OWN_REPLICATES)
    below = stock < asked["limit"]
    own = {
        "probability_below_limit": np.array([below[each].any(0).mean(1) for each in years]),
        "largest_yearly_probability": np.array([below[each].mean(2).max(0) for each in years]),
    }

    def agree(topic, said, found, tolerance):
        for i, value in enumerate(values):
            says = f"at {value:.8g} {topic} is {said[i]}"
            holds = said[i] is not None and (abs(found[:, i] - said[i]) <= tolerance[i]).any()
            verdict = TRUE if holds else f"simulated, it is {found[0, i]:.5g}"
            yield Claim(topic, says, verdict if holds or sure[i] else UNSURE)

    def doubt(share):
        return ERRORS * np.sqrt(share * (1 - share)) * both + RARE

    for field, found in own.items():
        yield from agree(field, result[field], found, doubt(found).max(0))
    if "yield" not in model.names:
        return
    means, said = np.array([catch[each].mean(0) for each in years]), result["series"]["yield"]
    errors = np.maximum(means[0].std(1) * both, np.nan_to_num(np.array(said["mean_error"], float)))
    small = SMALL_YIELD * np.abs(means.mean(2)).max() + 1e-9 * model.sizes[0]
    yield from agree("the mean yield", said["mean"], means.mean(2), ERRORS * errors + small)

    field = [*own][asked["risk_measure"] == "yearly"]
    advice, bound = result["advice"], asked["max_risk"]
    if advice:
        i = np.abs(values - advice["value"]).argmin()
        says, risk = f"{advice['value']:.8g} is advised", own[field][:, i].min()
        listed = advice["risk"] <= bound and advice["risk"] == result[field][i]
        yield fact("advice", says, listed, f"its risk is {advice['risk']}, for a bound of {bound}")
        found = f"simulated, its risk is {risk:.3g}" if sure[i] else UNSURE
        yield fact("advice", says, risk <= bound + doubt(risk), found)
