// From a file of counts to fitted curves, and from a curve to a question about harvest.

import { button, element, round, words } from "./dom.js";
import { errorFor, field, fields, text } from "./fields.js";

const COLUMNS = ["stock", "recruits", "year"].map((name) => ({ name, label: `column of ${name === "year" ? "years" : name}`, type: "string" }));
const YEARS = { write: (years) => years.join(", "), read: (typed) => (typed ? typed.split(/[\s,;]+/).map((word) => (isNaN(word) ? word : Number(word))) : undefined) };

// `reading` holds the options of the file, while there is one; `request` those of the fit.
export function fitForm(catalog, reading, request, on) {
  const entries = catalog.analyses.find(({ type }) => type === "fit").parameters;
  const usual = entries.map((entry) => ({ ...entry, required: ["lag", "spawners_per_recruit"].includes(entry.name) }));
  const decimal = { name: "decimal", label: "decimal mark", choices: [".", ","] };
  return [
    element("h2", {}, "The counts"),
    reading && [[...COLUMNS, decimal].map((entry) => field(entry, reading, "", on.reread)), errorFor("body")],
    text({ name: "exclude", label: "years to leave out" }, request, "exclude", on.changed, YEARS),
    fields(usual, request, "", on.changed),
  ];
}

const spread = ({ value, interval }) => `${round(value)} (${interval.map(round).join(" to ")})`;

export function fitFindings({ fits, pairs }) {
  const [best] = fits;
  if (!best.reference_points) return [`No curve describes these ${pairs} years well enough to advise on harvest.`];
  const points = best.reference_points;
  return [
    `Of the curves that ${pairs} years identify, ${words(best.curve)} fits best.`,
    `Without noise, its yield is greatest at a harvest rate of ${spread(points.rate_msy)}, leaving ${spread(points.stock_msy)} spawners.`,
    `The stock collapses above a rate of ${spread(points.collapse_rate)}.`,
    "Good and bad years make those rates less safe: choose a curve to find a rate with its risk.",
  ];
}

export function fitCards(result, choose) {
  return result.fits.map((fit, rank) => {
    const estimates = Object.entries(fit.parameters).map(([name, value]) => `${name} = ${spread({ value, interval: fit.intervals[name] })}`);
    const look = { className: rank ? "" : "main", "aria-label": `Find a safe harvest rate with ${fit.curve}` };
    return element(
      "fieldset",
      {},
      element("legend", {}, `${words(fit.curve)}: ${fit.identified ? `weight ${fit.weight.toFixed(2)}` : "not identified"}`),
      element("p", { className: "hint" }, [fit.formula, ...estimates, `sigma = ${round(fit.sigma)}`].join("; ")),
      fit.warnings.map((warning) => element("p", { className: "hint" }, `⚠ ${warning}`)),
      fit.model && button("Find a safe harvest rate", () => choose(fit), look),
    );
  });
}

// The limit is the smallest stock on record: nothing is known of recruitment below it.
export function riskRequest(result, fit) {
  return {
    model: structuredClone(fit.model),
    vary: { parameter: "harvest.rate", min: 0, max: 0.95, points: 96 },
    noise: { breeding: { sigma: Number(fit.sigma.toPrecision(4)), autocorrelation: Math.min(Math.max(Number(fit.autocorrelation?.toFixed(2) ?? 0), 0), 0.95) } },
    limit: Math.min(...result.stock),
    risk_measure: "yearly",
    years: 30,
    replicates: 4000,
  };
}
