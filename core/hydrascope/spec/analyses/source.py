"""What was read from a file. It travels with the counts, so that no route loses what it showed."""

from typing import Annotated

from pydantic import Field

from hydrascope.spec.base import NUMERIC, Positive, Sentence, Sentences, Spec

Place = Annotated[int, Field(ge=0), NUMERIC]


class Column(Spec):
    heading: Sentence
    number: Place
    """Its place in the file, from 1."""
    unit: Sentence | None = None
    """Of the numbers as they are used. Null if the file does not say."""
    factor: Positive = 1
    """What the file's numbers were multiplied by, to bring stock and recruits to one unit."""

    def label(self) -> str:
        return f"'{self.heading}'" + (f" in {self.unit}" if self.unit else "")


class Source(Spec):
    """Filled in by the reader of files."""

    sheet: Sentence | None = None
    heading_row: Place
    first_row: Place
    last_row: Place
    rows: Place
    """How many rows of data were taken."""
    where: Sentences = []
    stock: Column
    recruits: Column
    year: Column | None = None
    last_year: Annotated[int, NUMERIC] | None = None
    """Of any row, chosen or not."""
    limit: Positive | None = None
    """The file's Blim, in the stock's unit."""
    largest_catch: Positive | None = None
    """In the stock's unit, like `mean_catch`."""
    mean_catch: Positive | None = None
    signs: Sentences = []
    """What shows that a recruit is not simply one spawner that spawns once."""
    cautions: Sentences = []


class Reading(Source):
    """What was read from the file."""

    lag: int
    summary: str

    @classmethod
    def of(cls, source: Source, lag: int) -> "Reading":
        sheet = "" if source.sheet is None else f" of sheet '{source.sheet}'"
        chosen = f" where {' and '.join(source.where)}" if source.where else ""
        years = f"years from {source.year.label()}" if source.year else "no years"
        later = f"{lag} {'year' if source.year else 'row'}{'s' * (lag > 1)} later"
        summary = (
            f"Read {source.rows} rows, {source.first_row} to {source.last_row}{sheet}{chosen}:"
            f" stock from {source.stock.label()}, recruits from {source.recruits.label()},"
            f" {years}. Spawners are paired with the recruits"
            f" {later if lag else 'in the same row'} (lag {lag})."
        )
        if not (source.stock.unit or source.recruits.unit):
            summary += " The file gives no units."
        return cls(**dict(source), lag=lag, summary=summary)
