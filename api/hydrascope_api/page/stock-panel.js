// Tables of reference points and catch options, and the ways on from a fitted stock.

import { button, element, round, table } from "./dom.js";

export function pointsTable({ points, reasons }) {
  const cells = ([name, point]) => (point ? [name, ...[point.F, point.yield, point.ssb].map(round), point.stable ? "stable" : "not stable"] : [name, "", "", "", reasons[name]]);
  return table("points", "Reference points", ["Point", "F", "Yield", "Spawning stock", "Equilibrium"], Object.entries(points).map((entry) => ({ cells: cells(entry) })));
}

export function catchTable({ options }, advised) {
  const rows = options.map(({ years: [year] }) => ({ className: year.F === advised ? "advised" : "", cells: [year.F, year.catch, year.yield, year.ssb, year.next_ssb].map(round) }));
  const { year } = options[0].years[0];
  return table("catches", `Catch options for ${year > 5 ? year : `year ${year}`}`, ["F", "Catch", "Landings", "Spawning biomass", "A year later"], rows);
}

export function productionButtons(result, on) {
  const buttons = [button("Find a safe harvest rate", on.advise, { className: "main" }), " ", button("Explore this model", () => on.exploreProduction(result))];
  return result.model && element("p", {}, buttons);
}
