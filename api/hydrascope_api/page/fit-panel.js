// From a file of counts to fitted curves, and on to advice.

import { button, element, round, words } from "./dom.js";
import { errorFor, field, fields, text } from "./fields.js";

export const TAKES_COUNTS = ["fit", "advice"];

const READING = [
  { name: "sheet", label: "sheet", type: "string" },
  ...["stock", "recruits", "year"].map((name) => ({ name, label: `column of ${name === "year" ? "years" : name}`, type: "string" })),
  { name: "decimal", label: "decimal mark", choices: [".", ","] },
];
const REPEATED = [
  { name: "where", label: "rows to keep (column=value; ...)" },
  { name: "missing", label: "codes for no count (...; ...)" },
];
const SEVERAL = { write: (entries) => entries.join("; "), read: (typed) => (typed ? typed.split(";").map((entry) => entry.trim()) : undefined) };
const YEARS = { write: (years) => years.join(", "), read: (typed) => (typed ? typed.split(/[\s,;]+/).map((word) => (isNaN(word) ? word : Number(word))) : undefined) };
const ASKED = ["spawners_per_recruit", "adult_survival", "lag", "limit", "max_risk", "horizon"];

export const optionsOf = (catalog, kind) => catalog.analyses.find(({ type }) => type === kind).parameters;

// `reading` holds the options of the file, while there is one; `request` those of the analysis.
export function fitForm(catalog, kind, reading, request, changed) {
  const entries = optionsOf(catalog, kind).filter(({ name }) => name !== "years");
  const asked = ASKED.map((name) => entries.find((entry) => entry.name === name)).filter(Boolean);
  const helped = (entry) => [field(entry.name === "lag" ? { ...entry, default: null } : entry, request, "", changed), element("p", { className: "hint" }, entry.description)];
  return [
    element("h2", {}, "The stock"),
    asked.map(helped),
    element("h2", {}, "The counts"),
    reading && [READING.map((entry) => field(entry, reading, "", changed)), REPEATED.map((entry) => text(entry, reading, entry.name, changed, SEVERAL)), errorFor("body")],
    text({ name: "exclude", label: "years to leave out" }, request, "exclude", changed, YEARS),
    fields(entries.filter((entry) => !asked.includes(entry)), request, "", changed),
  ];
}

const spread = ({ value, interval }) => `${round(value)} (${interval.map(round).join(" to ")})`;

export function fitFindings({ fits, pairs, read, request }) {
  const [best] = fits;
  const summary = read ? [read.summary] : [];
  if (read?.signs.length && request.spawners_per_recruit === null) return ["The curves are fitted, but this stock needs its life history before any harvest rate: see the warning below.", ...summary];
  if (!best.reference_points) return [`No curve describes these ${pairs} years well enough to advise on harvest.`, ...summary];
  const points = best.reference_points;
  return [
    `Of the curves that ${pairs} years identify, ${words(best.curve)} fits best.`,
    `Without noise, its yield is greatest at a harvest rate of ${spread(points.rate_msy)}, leaving ${spread(points.stock_msy)} spawners.`,
    `The stock collapses above a rate of ${spread(points.collapse_rate)}.`,
    "Good and bad years make those rates less safe: ask for a safe harvest rate.",
    ...summary,
  ];
}

export function fitCards(result, on) {
  const cards = result.fits.map((fit) => {
    const estimates = Object.entries(fit.parameters).map(([name, value]) => `${name} = ${spread({ value, interval: fit.intervals[name] })}`);
    return element(
      "fieldset",
      {},
      element("legend", {}, `${words(fit.curve)}: ${fit.identified ? `weight ${fit.weight.toFixed(2)}` : "not identified"}`),
      element("p", { className: "hint" }, [fit.formula, ...estimates, `sigma = ${round(fit.sigma)}`].join("; ")),
      fit.warnings.map((warning) => element("p", { className: "hint" }, `⚠ ${warning}`)),
      fit.model && button("Explore this curve", () => on.explore(result, fit), { "aria-label": `Explore ${fit.curve}` }),
    );
  });
  return [element("p", {}, button("Find a safe harvest rate", on.advise, { className: "main" })), cards];
}

// The fit's own good and bad years, for when the curve is asked about its risk.
export function noiseOf(fit) {
  const autocorrelation = Math.min(Math.max(Number(fit.autocorrelation?.toFixed(2) ?? 0), 0), 0.95);
  return { "breeding.recruits": { sigma: Number(fit.sigma.toPrecision(4)), autocorrelation } };
}
