"""How each kind of result is computed, for a reader who must judge it, and the works cited."""

from collections.abc import Iterator

from hydrascope.spec.analyses.common import Result
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.summary.naming import model_of, request_of

_WORKS = {
    "Benettin et al. 1980": "Benettin G, Galgani L, Giorgilli A, Strelcyn J-M (1980). Lyapunov"
    " characteristic exponents for smooth dynamical systems and for Hamiltonian systems; a method"
    " for computing all of them. Meccanica 15: 9-20.",
    "Block & Coppel 1992": "Block LS, Coppel WA (1992). Dynamics in One Dimension. Springer.",
    "Breda et al. 2016": "Breda D, Diekmann O, Gyllenberg M, Scarabel F, Vermiglio R (2016)."
    " Pseudospectral discretization of nonlinear delay equations. SIAM Journal on Applied"
    " Dynamical Systems 15: 1-23.",
    "Buckland et al. 1997": "Buckland ST, Burnham KP, Augustin NH (1997). Model selection: an"
    " integral part of inference. Biometrics 53: 603-618.",
    "Burnham & Anderson 2002": "Burnham KP, Anderson DR (2002). Model Selection and Multimodel"
    " Inference, 2nd edition. Springer.",
    "Cid et al. 2014": "Cid B, Hilker FM, Liz E (2014). Harvest timing and its population dynamic"
    " consequences in a discrete single-species model. Mathematical Biosciences 248: 78-87.",
    "Efron & Tibshirani 1993": "Efron B, Tibshirani RJ (1993). An Introduction to the Bootstrap."
    " Chapman & Hall.",
    "Hairer & Wanner 1996": "Hairer E, Wanner G (1996). Solving Ordinary Differential Equations"
    " II: Stiff and Differential-Algebraic Problems, 2nd edition. Springer.",
    "Hairer et al. 1993": "Hairer E, Nørsett SP, Wanner G (1993). Solving Ordinary Differential"
    " Equations I: Nonstiff Problems, 2nd edition. Springer.",
    "Hilker & Liz 2013": "Hilker FM, Liz E (2013). Harvesting, census timing and 'hidden' hydra"
    " effects. Ecological Complexity 14: 95-107.",
    "Jorba & Zou 2005": "Jorba À, Zou M (2005). A software package for the numerical integration of"
    " ODEs by means of high-order Taylor methods. Experimental Mathematics 14: 99-117.",
    "Kuznetsov 2004": "Kuznetsov YA (2004). Elements of Applied Bifurcation Theory, 3rd edition."
    " Springer.",
    "Liz & Ruiz-Herrera 2012": "Liz E, Ruiz-Herrera A (2012). The hydra effect, bubbles, and chaos"
    " in a simple discrete population model with constant effort harvesting. Journal of"
    " Mathematical Biology 65: 997-1016.",
    "Mohn 1999": "Mohn R (1999). The retrospective problem in sequential population analysis."
    " ICES Journal of Marine Science 56: 473-488.",
    "Pella & Tomlinson 1969": "Pella JJ, Tomlinson PK (1969). A generalized stock production"
    " model. Bulletin of the Inter-American Tropical Tuna Commission 13: 419-496.",
    "Polacheck et al. 1993": "Polacheck T, Hilborn R, Punt AE (1993). Fitting surplus production"
    " models: comparing methods and measuring uncertainty. Canadian Journal of Fisheries and"
    " Aquatic Sciences 50: 2597-2607.",
    "Quinn & Deriso 1999": "Quinn TJ, Deriso RB (1999). Quantitative Fish Dynamics. Oxford"
    " University Press.",
    "Sieber & Hilker 2012": "Sieber M, Hilker FM (2012). The hydra effect in predator-prey models."
    " Journal of Mathematical Biology 64: 341-360.",
    "Sissenwine & Shepherd 1987": "Sissenwine MP, Shepherd JG (1987). An alternative perspective"
    " on recruitment overfishing and biological reference points. Canadian Journal of Fisheries"
    " and Aquatic Sciences 44: 913-918.",
}
_STATES = (
    "Long-run states are searched for from many starts, so one that few starts reach can be missed."
    " A steady state or a cycle is solved for by Newton's method, checked for stability, and"
    " averaged over one period. Any other is averaged over a long run, and is called chaotic if"
    " nearby starts part: if its Lyapunov exponent is clearly above 0 (Benettin et al. 1980)."
)
_THRESHOLDS = (
    "Each steady state and cycle is followed along the axis by numerical continuation. The values"
    " at which one appears, vanishes or loses its stability, its bifurcations, are solved for"
    " (Kuznetsov 2004)."
)
_EFFECTS = (
    "A hydra effect is a rise of the harvested population's long-run mean with more harvest"
    " (Sieber & Hilker 2012). It is hidden from a count that does not show it (Hilker & Liz 2013)."
    " A bubble is a stretch of harvests over which a stock swings, though it does not on either"
    " side (Liz & Ruiz-Herrera 2012). Each claim is checked against further simulations."
)
_CURVES = (
    "Stock-recruitment curves are fitted by least squares to the logarithms of the recruits (Quinn"
    " & Deriso 1999), and weighted by the corrected Akaike criterion (Burnham & Anderson 2002)."
    " Their intervals come from refitting to simulated data, a parametric bootstrap (Efron &"
    " Tibshirani 1993), which allows for runs of bad years."
)
_MIXED = (
    "With ages, the pairs are also drawn again with replacement, and each draw keeps its best"
    " curve (Buckland et al. 1997), as in ICES's program eqsim. Advice weights the curves by their"
    " shares of those draws."
)
_PRODUCTION = (
    "The biomass grows by a surplus production curve and loses the catch (Pella & Tomlinson 1969)."
    " All error is taken to lie in the index (Polacheck et al. 1993). Intervals come from a"
    " parametric bootstrap (Efron & Tibshirani 1993), and the last years are left out in turn to"
    " see whether the estimates hold (Mohn 1999)."
)
_FUTURES = (
    "From today's stock, many futures are simulated at each rate. Each has its own parameters and"
    " its own good and bad years, and all rates and rules meet the same futures. The advice is the"
    " safe rate with the greatest median yield in the long run. A rate is safe only if its risk is"
    " within the bound both in the years ahead and in the long run."
)
_OWN = {
    "trajectory": ["The model is followed from one start, without noise."],
    "sweep": [_STATES],
    "branches": [_THRESHOLDS],
    "effects": [_STATES, _THRESHOLDS, _EFFECTS],
    "timing": [
        "The same analysis is run for each order or date of the year's events (Cid et al. 2014).",
        _STATES,
        _THRESHOLDS,
        _EFFECTS,
    ],
    "plane": [_STATES, _THRESHOLDS],
    "basins": [
        _STATES,
        "Each start of the region is followed to the state that it ends in. The tipping loss is"
        " the smallest sudden loss, at the worst moment, after which that state is not regained.",
    ],
    "chaos_proof": [
        "Some iterate of the map stretches each of two intervals over both, which proves chaos"
        " (Block & Coppel 1992; Liz & Ruiz-Herrera 2012). The ends are verified in interval"
        " arithmetic, so rounding plays no part."
    ],
    "risk": [
        "The model is run many times at each level, with lognormal good and bad years (Quinn &"
        " Deriso 1999). All levels meet the same years. The advised level has the greatest yield"
        " within the bound on risk, and is never one at which the stock dies out without noise."
    ],
    "reference_points": [
        "The stock settles where its recruits just replace their parents (Sissenwine & Shepherd"
        " 1987). Each point is solved for, and its stability is taken from the model's own year."
    ],
    "catch_options": ["Today's numbers at age are stepped forward at each F, without noise."],
}


def _paragraphs(result: Result) -> Iterator[str]:
    kind, model = getattr(result, "kind", ""), model_of(result)
    life = getattr(request_of(result), "life_history", None)
    if kind == "production" or getattr(result, "production", None):
        yield _PRODUCTION
    elif kind in ("fit", "advice"):
        yield from [_CURVES, _MIXED][: 1 + bool(life)]
    yield from [_FUTURES] if kind == "advice" else _OWN.get(kind, ())
    if life or isinstance(model, AgeStructured):
        yield "Each age loses fish by Baranov's catch equation (Quinn & Deriso 1999)."
    if model and (model.continuous or model.calendar()):
        yield (
            "The differential equations are integrated by Taylor series (Jorba & Zou 2005) or by"
            " Dormand and Prince's method of order 8 (Hairer et al. 1993), and where they are stiff"
            " by Radau's (Hairer & Wanner 1996)."
            + " A polynomial holds the past of each delay (Breda et al. 2016)."
            * model.has_past()
        )


def methods_of(result: Result) -> tuple[list[str], list[str]]:
    """The paragraphs, and the works that they cite."""
    paragraphs = list(_paragraphs(result))
    return paragraphs, [work for name, work in _WORKS.items() if name in " ".join(paragraphs)]
