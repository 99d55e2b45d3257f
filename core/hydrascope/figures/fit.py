"""The counts with each identified curve and its band, and the best curve's residuals."""

from hydrascope.figures.style import GREY, Figure, colour, legend, numbers
from hydrascope.spec.fit import FitResult


def draw(figure: Figure, result: FitResult) -> None:
    figure.set_size_inches(7.2, 6.4)
    curves, residuals = figure.subplots(2, 1, height_ratios=[3, 1])
    for i, fit in enumerate(result.fits):
        if band := fit.band:
            curves.fill_between(
                band.stock,
                numbers(band.low),
                numbers(band.high),
                color=colour(i),
                alpha=0.08 if i else 0.2,
                linewidth=0,
            )
            curves.plot(
                band.stock,
                numbers(band.recruits),
                ("-", "--", "-.", ":", "-")[i % 5],
                color=colour(i),
                label=f"{fit.curve} (weight {fit.weight:.2f})",
            )
    curves.plot(result.stock, result.recruits, "o", color="black", markersize=3.5, label="observed")
    title = f"Median recruitment, with {100 * result.request.confidence:g}% bands"
    curves.set(
        xlabel="spawning stock",
        ylabel="recruits",
        title=title,
        xlim=(0, 1.05 * max(result.stock)),
        ylim=(0, 1.15 * max(result.recruits)),
    )
    residuals.axhline(0, color=GREY, linewidth=0.8)
    residuals.plot(
        result.years or range(1, result.pairs + 1),
        result.fits[0].residuals,
        "o-",
        color=colour(0),
        markersize=3,
        linewidth=0.7,
    )
    residuals.locator_params(axis="x", integer=True)
    residuals.set(
        xlabel="year" if result.years else "pair", ylabel=f"log residual,\n{result.fits[0].curve}"
    )
    legend(figure, 3)
