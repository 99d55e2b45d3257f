"""From an assessment's quantities by age to a life history, and to its spawners and recruits."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.spec.base import as_notes
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.models.life_history import MAX_AGES, MAX_YEARS
from hydrascope.spelling import runs
from hydrascope.tables.quantities import SHARES, ByAge
from hydrascope.tables.table import quoted

_WINDOW = 10
"""The last years that are averaged by default, as in ICES's guidelines for reference points."""
_FISHING = ("f", "selectivity", "landings_selectivity")
_HEAVIEST = 1000
"""Kilograms. A heavier fish has more likely been weighed in grams."""
_NEEDED = {
    "m": "natural mortality ('M'; or give one number as 'natural_mortality')",
    "maturity": "'maturity'",
    "stock_weight": "'stock_weight'",
    "f": "fishing mortality ('F') or 'selectivity', which an assessment puts out",
}


def _span(given: Any, option: str, example: str) -> tuple[int, int]:
    text = "-".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    if not (match := re.fullmatch(r"(\d{1,4})(?: ?[-:,\u2013] ?(\d{1,4}))?", text.strip("[] "))):
        raise InvalidRequest.at(option, f"Give the first and the last, as in {example}.")
    return int(match[1]), int(match[2] or match[1])


class Assessment:
    """Each table has a row for each of some years, a column for each age, and NaN for no value."""

    def __init__(self, data: ByAge, natural_mortality: Any = None, plus_group: Any = None) -> None:
        self.data, self.notes = data, list[str]()
        self.plus_group = True if plus_group is None else plus_group
        self.fishing = next((name for name in _FISHING if name in data.cells), "f")
        self.ages = sorted({age for _, age in data.cells.get(self.fishing, ())})
        self._fill_in(natural_mortality)
        if gaps := set(range(self.ages[0], self.ages[-1])) - set(self.ages):
            problem = f"{data.origins[self.fishing]} has no value at age {runs(gaps)}"
            raise InvalidRequest.at("ages", f"The ages have a gap: {problem}. Give every age.")
        if len(self.ages) > MAX_AGES:
            raise InvalidRequest.at("ages", f"There are over {MAX_AGES} ages. Pool the oldest.")
        if plus_group is None and not data.plus_marked:
            self.notes.append(
                f"Age {self.ages[-1]} was taken as a plus group, which holds all older fish. If"
                f" they die instead, set 'plus_group' to false."
            )
        for name in (name for name in SHARES if name in data.cells):
            if (most := max(data.cells[name].values())) > 1:
                problem = f"{data.origins[name]} goes up to {most:g}, but is a share of at most 1."
                cure = "Correct it, or put % in the heading of a column of percentages."
                raise InvalidRequest.at(name, f"In the file, {problem} {cure}")
        self._pool()

    def _fill_in(self, natural_mortality: Any) -> None:
        cells = self.data.cells
        if natural_mortality is not None:
            if isinstance(natural_mortality, bool) or not isinstance(
                natural_mortality, int | float
            ):
                raise InvalidRequest.at("natural_mortality", "Give one number, such as 0.2.")
            cells["m"] = {(None, age): natural_mortality for age in self.ages}
            self.data.origins["m"] = "'natural_mortality'"
        weighed = next((w for w in ("catch_weight", "landings_weight") if w in cells), None)
        if "stock_weight" not in cells and weighed:
            self.data.add("stock_weight", dict(cells[weighed]), self.data.origins[weighed])
            self.notes.append("The stock's weights were taken to be those of the catch.")
        if lacking := [
            text
            for name, text in _NEEDED.items()
            if {"f": self.fishing}.get(name, name) not in cells
        ]:
            read = f" Read: {quoted(cells)}." * bool(cells)
            unread = f" Not understood: {quoted(self.data.unread)}." * bool(self.data.unread)
            problem = f"A life history needs by age: {'; '.join(lacking)}."
            raise InvalidRequest.at("body", f"{problem} Add or rename a column.{read}{unread}")

    def _pool(self) -> None:
        """Where other quantities have more ages than the fishing has, those join its last."""
        cells, last = self.data.cells, self.ages[-1]
        older = {age for own in cells.values() for _, age in own if age > last}
        younger = {age for own in cells.values() for _, age in own if age < self.ages[0]}
        if younger:
            self.notes.append(
                f"Age {runs(younger)} was left out, as it has no fishing mortality. If it is not"
                " fished, give it 0."
            )
        if not older:
            return
        fishing = cells[self.fishing]
        if counted := sorted({age for _, age in cells.get("numbers", ()) if age > last}):
            for year, age in [
                (year, age) for year, own in fishing if own == last for age in counted
            ]:
                fishing[year, age] = fishing[year, last]
            self.ages += counted
            self.notes.append(f"Age {runs(counted)} took the fishing mortality of age {last}.")
            return
        for name, own in cells.items():
            for year in {year for year, age in own if age > last}:
                keys = [(year, age) for age in (last, *sorted(older)) if (year, age) in own]
                if name.endswith("_n"):
                    own[year, last] = sum(own[each] for each in keys)
                elif name != "m":
                    dying = sum(
                        np.nan_to_num(
                            self.table(n, [year or max(self.years(), default=None)])[0, -1]
                        )
                        for n in ("m", "f")
                    )
                    alive = np.exp(-dying * np.arange(len(keys)))
                    alive[-1] /= -np.expm1(-dying) or 1
                    own[year, last] = float(np.average([own[k] for k in keys], weights=alive))
        self.notes.append(
            f"Only ages up to {last} have a fishing mortality, so the older joined it, each by the"
            " share that would survive to it."
        )

    def table(self, name: str, years: list[int | None]) -> Floats:
        own = self.data.cells.get(name, {})
        rows = [[own.get((y, a), own.get((None, a), np.nan)) for a in self.ages] for y in years]
        return np.array(rows, float).reshape(len(years), len(self.ages))

    def years(self) -> list[int]:
        """Those with fishing by year; or else those of any quantity."""
        every = {year for name in self.data.cells for year in self.data.years(name)}
        return self.data.years(self.fishing) or sorted(every)

    def window(self, given: Any) -> list[int | None]:
        if not (years := self.years()):
            if given is not None:
                raise InvalidRequest.at("window", "The table has no years. Remove this.")
            return [None]
        if given is None:
            if len(kept := years[-_WINDOW:]) > 1:
                self.notes.append(
                    f"Values by age are the means of {kept[0]} to {kept[-1]} ('window')."
                )
            return [*kept]
        first, last = _span(given, "window", "2015-2020, or 5")
        within = [year for year in years if first <= year <= last]
        kept = within or (years[-first:] if 0 < first == last <= MAX_YEARS else [])
        if not kept or (within and (first < years[0] or last > years[-1])) or len(kept) > MAX_YEARS:
            cure = f"Give some of the years {years[0]} to {years[-1]}, or how many of the last."
            raise InvalidRequest.at("window", f"The table does not hold this window. {cure}")
        return [*kept]

    def _filled(
        self, name: str, values: Floats, years: list[int | None], needed: Floats | float = 1
    ) -> Floats:
        """A gap takes the mean of the other years. An age without any value must not be
        `needed`."""
        known = np.isfinite(values)
        if (empty := ~known.any(axis=0) & (np.atleast_2d(needed) > 0).any(axis=0)).any():
            ages = runs(np.array(self.ages)[empty].tolist())
            when = "" if years[0] is None else f" in {years[0]} to {years[-1]}"
            problem = f"{self.data.origins.get(name, name)} has no value at age {ages}{when}."
            raise InvalidRequest.at(name, f"In the file, {problem} Fill it in.")
        if (~known & (np.asarray(needed) > 0)).any():
            self.notes.append(f"Gaps in {self.data.origins[name]} took the other years' mean.")
        return np.where(known, values, np.nansum(values, axis=0) / np.maximum(known.sum(axis=0), 1))

    def whole(self, name: str, years: list[int | None]) -> Floats:
        return self._filled(name, self.table(name, years), years)

    def _weights(
        self, names: tuple[str, ...], years: list[int | None], needed: Floats
    ) -> Floats | None:
        """From the first of these. A weight of 0 stands where none was caught, and is no weight."""
        if not (name := next((name for name in names if name in self.data.cells), None)):
            return None
        weights = self.table(name, years)
        weights = np.where((weights == 0) & (weights > 0).any(axis=0), np.nan, weights)
        return self._filled(name, weights, years, needed)

    def _landed_share(self, years: list[int | None]) -> Floats | None:
        landed, discarded, caught = (
            self.table(n, years) for n in ("landings_n", "discards_n", "catch_n")
        )
        with np.errstate(all="ignore"):
            shares = (
                self.table("landed_share", years),
                landed / (landed + discarded),
                landed / caught,
                1 - discarded / caught,
            )
        share = next((each for each in shares if np.isfinite(each).any()), None)
        return (
            None
            if share is None or not (share < 1).any()
            else np.clip(np.nan_to_num(share, nan=1), 0, 1)
        )

    def _fishery(self, years: list[int | None]) -> dict[str, Floats | None]:
        cells, fishing = self.data.cells, self.whole(self.fishing, years)
        discarded = None
        if "discards_selectivity" in cells:
            discarded = np.nan_to_num(self.table("discards_selectivity", years))
            landed = (
                self.whole("landings_selectivity", years)
                if "landings_selectivity" in cells
                else fishing
            )
            landed = (
                np.maximum(fishing - discarded, 0)
                if landed is fishing and self.fishing == "f"
                else landed
            )
        elif (
            self.fishing != "landings_selectivity"
            and (share := self._landed_share(years)) is not None
        ):
            landed, discarded = fishing * share, fishing * (1 - share)
        else:
            landed = fishing
        # Without discards of their own, the whole catch counts as landed.
        names = ("landings_weight", "catch_weight")[
            :: -1 if discarded is None and self.fishing != "landings_selectivity" else 1
        ]
        fields = {"selectivity": landed, "catch_weight": self._weights(names, years, landed)}
        if discarded is not None:
            own = self._weights(("discards_weight", "catch_weight"), years, discarded)
            fields |= {"discard_selectivity": discarded, "discard_weight": own}
        return fields

    def _keep_catch_weight(self, usual: dict[str, Any], years: list[int | None]) -> None:
        """Means of landings and discards need not add up to the mean of the catch. They are scaled
        so that they do, which keeps a forecast's total catch that of FLR."""
        if "discard_weight" not in usual or "catch_weight" not in self.data.cells:
            return
        landed, discarded = usual["selectivity"], usual["discard_selectivity"]
        whole = self._weights(("catch_weight",), years, 0 * landed)
        assert whole is not None
        parts = landed * usual["catch_weight"] + discarded * usual["discard_weight"]
        wanted = (landed + discarded) * whole.mean(axis=0)
        factor = np.divide(wanted, parts, np.ones_like(parts), where=(parts > 0) & (wanted > 0))
        usual["catch_weight"], usual["discard_weight"] = (
            usual["catch_weight"] * factor,
            usual["discard_weight"] * factor,
        )

    def spawners(self, years: list[int | None]) -> Floats:
        """NaN for a year that lacks something."""
        m, early_m, early_f = (
            self.table(n, years) for n in ("m", "m_before_spawning", "f_before_spawning")
        )
        early = m * np.nan_to_num(early_m) + np.where(
            early_f > 0, self.table("f", years) * early_f, 0
        )
        weights = self.table("maturity", years) * self.table("stock_weight", years)
        each = np.where(weights == 0, 0, self.table("numbers", years) * weights * np.exp(-early))
        return np.asarray(each.sum(axis=1))

    def _today(self) -> Iterator[tuple[str, Any]]:
        """The latest numbers; if their year's fishing is known, their survivors."""
        if "numbers" not in self.data.cells:
            return
        year = max(self.data.years("numbers"), default=None)
        numbers, fished = self.table("numbers", [year])[0], self.data.years("f")
        if np.isnan(numbers[1:]).any():
            cure = "Give the numbers of every age, or of all but the first."
            raise InvalidRequest.at("numbers", f"The latest numbers at age have a gap. {cure}")
        if year is not None and year in fished and not np.isnan(numbers[0]):
            left = numbers * np.exp(-self.whole("f", [year]) - self.whole("m", [year]))[0]
            caught = self.table("catch_n", [year])[0]
            if (caught > 2 * numbers).any():
                cure = "Check that both are in one unit."
                raise InvalidRequest.at(
                    "catch_n", f"In {year} more fish were caught than there were. {cure}"
                )
            numbers, year = np.append(np.nan, left[:-1]), year + 1
            numbers[-1] += left[-1] * (self.plus_group is True)
        yield "numbers", [None if np.isnan(count) else count for count in numbers.tolist()]
        if year is not None:
            earlier = self.spawners([year - back for back in range(1, self.ages[0] + 1)])
            yield from (
                ("year", year),
                ("earlier_ssb", earlier[np.isfinite(earlier).cumprod() > 0].tolist()),
            )

    def _fbar(self, given: Any, fishing: Floats) -> tuple[int, int] | None:
        if given is not None:
            return _span(given, "fbar", "3-6")
        if self.fishing != "f":
            self.notes.append(
                "F multiplies the file's selectivities. For a mean over ages, give 'fbar'."
            )
            return None
        age = self.ages[fishing.argmax()]
        self.notes.append(
            f"F is that of age {age}, the most heavily fished. An assessment's Fbar is a mean over"
            " several ages, and lower: to compare with it, give those as 'fbar'."
        )
        return age, age

    def life_history(self, window: Any = None, fbar: Any = None) -> dict[str, Any]:
        years, cells = self.window(window), self.data.cells
        names = {"natural_mortality": "m"} | {
            n: n for n in ("maturity", "stock_weight", "price", *SHARES[1:3])
        }
        given = {field: self.whole(name, years) for field, name in names.items() if name in cells}
        tables = {
            field: values
            for field, values in (given | self._fishery(years)).items()
            if values is not None and (values.any() or field not in SHARES[1:3])
        }
        usual: dict[str, Any] = {field: values.mean(axis=0) for field, values in tables.items()}
        self._keep_catch_weight(usual, years)
        if usual["stock_weight"].max() > _HEAVIEST:
            self.notes.append(
                "The weights were taken as kilograms. If they are grams, head them (g)."
            )
        life: dict[str, Any] = {field: values.tolist() for field, values in usual.items()}
        life |= {"ages": self.ages, "plus_group": self.plus_group, **dict(self._today())}
        life["fbar"] = span = self._fbar(
            fbar, usual["selectivity"] + usual.get("discard_selectivity", 0)
        )
        if varied := {
            f: values.tolist() for f, values in tables.items() if np.ptp(values, axis=0).any()
        }:
            life["by_year"] = {"years": years, **varied}
        if span and self.fishing == "f" and self.ages[0] <= span[0] <= span[1] <= self.ages[-1]:
            latest = self.whole("f", [max(self.data.years("f"), default=None)])[0]
            life["recent_F"] = latest[span[0] - self.ages[0] : span[1] - self.ages[0] + 1].mean()
        if self.data.unread:
            self.notes.append(
                f"Not read, as no quantity has this name: {quoted(self.data.unread)}."
            )
        return life | {"notes": as_notes(dict.fromkeys(self.notes))}

    def counts(self) -> dict[str, Any]:
        """The spawners and recruits of each year that has numbers at age."""
        years = self.data.years("numbers")
        columns = self.spawners([*years]), self.table("numbers", [*years])[:, 0]
        stock, recruits = ([x if x > 0 else None for x in own.tolist()] for own in columns)
        return {"years": years, "stock": stock, "recruits": recruits, "lag": self.ages[0]}
