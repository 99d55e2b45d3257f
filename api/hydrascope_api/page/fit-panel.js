// From a file of counts to fitted curves, and on to advice.

import { button, element, round, words } from "./dom.js";
import { errorFor, field, fields, text } from "./fields.js";

export const TAKES_COUNTS = ["fit", "advice", "production"];

const column = (name) => ({ name, label: `column of ${{ year: "years", catch: "catches" }[name] ?? name}`, type: "string" });
const ANY_FILE = [{ name: "sheet", label: "sheet", type: "string" }, { name: "decimal", label: "decimal mark", choices: [".", ","] }];
const BY_AGE = [
  { name: "fbar", label: "ages of F (such as 3-6)", type: "string" },
  { name: "window", label: "years to average (such as 2015-2020)", type: "string" },
  { name: "natural_mortality", label: "M, if the table has none", type: "string" },
  { name: "numbers_year", label: "year of the numbers, if the table has none", type: "integer" },
  { name: "plus_group", label: "plus group", choices: ["true", "false"] },
];
const READING = {
  fit: ["stock", "recruits", "year"].map(column),
  production: ["catch", "index", "year"].map(column),
  reference_points: [...BY_AGE, { name: "recruitment", label: "recruitment (ricker a=5 b=2e-6)", type: "string" }],
};
const HOLDS = { fit: "spawners and recruits", production: "catches and an index", reference_points: "only a table by age" };
export const READERS = Object.keys(HOLDS);
const REPEATED = [
  { name: "where", label: "rows to keep (column=value; ...)" },
  { name: "missing", label: "codes for no count (...; ...)" },
];
const SEVERAL = { write: (entries) => entries.join("; "), read: (typed) => (typed ? typed.split(";").map((entry) => entry.trim()) : undefined) };
const YEARS = { write: (years) => years.join(", "), read: (typed) => (typed ? typed.split(/[\s,;]+/).map((word) => (isNaN(word) ? word : Number(word))) : undefined) };
const ASKED = {
  counts: ["spawners_per_recruit", "adult_survival", "lag", "limit", "max_risk", "horizon"],
  ages: ["lag", "limit", "trigger", "max_risk", "horizon", "assessment_sigma", "assessment_autocorrelation"],
  catches: ["shape", "limit", "max_risk", "horizon", "process_error"],
};
const FREE = { read: (typed) => (typed ? (isNaN(typed) ? typed : Number(typed)) : undefined) };

export const optionsOf = (catalog, kind) => catalog.analyses.find(({ type }) => type === kind).parameters;

function fileForm(upload, withAges, on) {
  const entries = [...READING[upload.kind], ...(withAges || upload.files.length > 1 ? BY_AGE : []), ...ANY_FILE];
  return [
    element("h2", {}, "The files"),
    field({ name: "kind", label: "they hold", choices: READERS, names: HOLDS, required: true }, upload, "files", on.reread),
    [...new Set(entries)].map((entry) => field(entry, upload.reading, "", on.changed)),
    REPEATED.map((entry) => text(entry, upload.reading, entry.name, on.changed, SEVERAL)),
    errorFor("body"),
  ];
}

// `upload` holds the files and how to read them, while there are any.
export function fitForm(catalog, { kind, request, read }, upload, on) {
  const data = { ...request, ...read };
  const basis = data.catch || upload?.kind === "production" ? "catches" : data.life_history ? "ages" : "counts";
  const foreign = [...Object.values(ASKED).flat(), "years", "depletion", ...(basis === "counts" ? [] : ["recruit_age"])];
  const entries = optionsOf(catalog, kind);
  const asked = ASKED[basis].map((name) => entries.find((entry) => entry.name === name)).filter(Boolean);
  const helped = (entry) => [field(entry.name === "lag" ? { ...entry, default: null } : entry, request, "", on.changed), element("p", { className: "hint" }, entry.description)];
  return [
    TAKES_COUNTS.includes(kind) && [
      element("h2", {}, "The stock"),
      asked.map(helped),
      basis === "catches"
        ? text({ name: "depletion", label: "first year's share of K, or free" }, request, "depletion", on.changed, FREE)
        : text({ name: "exclude", label: "years to leave out" }, request, "exclude", on.changed, YEARS),
    ],
    upload && fileForm(upload, basis === "ages", on),
    fields(entries.filter(({ name }) => !foreign.includes(name)), request, "", on.changed),
  ];
}

const spread = ({ value, interval }) => `${round(value)} (${interval.map(round).join(" to ")})`;

export function fitFindings({ fits, pairs, read, request }) {
  const [best] = fits;
  const summary = read ? [read.summary] : [];
  if (read?.signs.length && request.spawners_per_recruit === null && !request.life_history) return ["The curves are fitted, but this stock needs its life history before any harvest rate: see the warning below.", ...summary];
  if (!best.reference_points) return [`No curve describes these ${pairs} years well enough to advise on harvest.`, ...summary];
  const points = best.reference_points;
  const level = request.life_history ? "an F" : "a harvest rate";
  return [
    `Of the curves that ${pairs} years identify, ${words(best.curve)} fits best.`,
    `Without noise, its yield is greatest at ${level} of ${spread(points.rate_msy)}, leaving ${spread(points.stock_msy)} spawners.`,
    `The stock collapses above ${level} of ${spread(points.collapse_rate)}.`,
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
  return { [fit.model.ages ? "recruitment" : "breeding.recruits"]: { sigma: Number(fit.sigma.toPrecision(4)), autocorrelation } };
}
