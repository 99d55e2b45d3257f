// The form for what is asked of the model: the analysis, its axes and its options.

import { AGE_NOISE } from "./age-form.js";
import { element } from "./dom.js";
import { choice, errorFor, field, fields } from "./fields.js";
import { parameterPaths } from "./model-form.js";

const TITLES = {
  sweep: "What does more harvest do?",
  risk: "What is safe in bad years?",
  timing: "When should we harvest?",
  branches: "Where are the thresholds?",
  plane: "Map two parameters",
  basins: "Which starts survive?",
  trajectory: "Follow one start",
  chaos_proof: "Prove chaos",
  reference_points: "What are the reference points?",
  catch_options: "What can be caught next year?",
};
const AXES = ["vary", "x", "y"];

const entriesOf = (catalog, kind) => catalog.analyses.find(({ type }) => type === kind).parameters;
function noisy(catalog, model) {
  const breeds = (type) => catalog.events.some((entry) => entry.type === type && entry.role === "growth");
  const own = ({ type, name = type, growth }) => [name, (growth || type === "surplus_production") && `${name}.growth`, breeds(type) && `${name}.recruits`].filter(Boolean);
  if (model.ages) return AGE_NOISE;
  return model.events?.flatMap(own) ?? (model.prey ? ["prey.K", "prey.r"] : [...Object.keys(model.parameters ?? {}), ...Object.keys(model.variables)]);
}

// Makes the request fit its analysis and its model, after either has changed.
export function complete(catalog, state) {
  const { request, kind } = state;
  const names = entriesOf(catalog, kind).map(({ name }) => name);
  const paths = parameterPaths(catalog, request.model);
  const harvest = paths.find((path) => /\.(rate|quota|threshold|effort)$/.test(path)) ?? paths[0];
  const earlier = request.vary ?? request.x;
  for (const name of Object.keys(request)) if (!names.includes(name)) delete request[name];
  for (const name of AXES.filter((each) => names.includes(each))) {
    const usable = [request[name], name !== "y" && earlier].find((axis) => paths.includes(axis?.parameter));
    const parameter = name === "y" ? paths.find((path) => path !== request.x.parameter) : harvest;
    request[name] = usable ?? { parameter, min: name === "y" ? 0.1 : 0, max: 1 };
    if (!usable && parameter?.endsWith(".age50")) Object.assign(request[name], { min: request.model.ages[0], max: request.model.selectivity.age95 - 0.1 || request.model.ages.at(-1) });
  }
  if (names.includes("duration")) request.duration ??= 100;
  if (names.includes("noise")) {
    const targets = noisy(catalog, request.model);
    const kept = Object.entries(request.noise ?? state.noise ?? { [targets.at(-1)]: { sigma: 0.3 } });
    request.noise = Object.fromEntries(kept.filter(([name]) => targets.includes(name)));
  }
}

function axisForm(catalog, request, name, changed) {
  const entries = [
    { name: "parameter", choices: parameterPaths(catalog, request.model), required: true },
    { name: "min", label: "from", type: "number" },
    { name: "max", label: "to", type: "number" },
    { name: "points", type: "integer" },
  ];
  const title = { vary: "Vary", x: "Across", y: "Up" }[name];
  return element("fieldset", {}, element("legend", {}, title), entries.map((entry) => field(entry, request[name], name, changed)), errorFor(name));
}

function noiseForm(catalog, request, changed) {
  const rows = noisy(catalog, request.model).map((name) => {
    const own = request.noise[name] ?? { sigma: 0 };
    const keep = () => changed((request.noise[name] = own));
    const sigma = { name: "sigma", label: `${name}: sigma`, type: "number", minimum: 0, maximum: 2, slides: true };
    const memory = { name: "autocorrelation", label: "its autocorrelation", type: "number", default: 0 };
    return [sigma, memory].map((entry) => field(entry, own, `noise.${name}`, keep));
  });
  return element("fieldset", {}, element("legend", {}, "Good and bad years"), rows);
}

export function questionForm(catalog, state, on) {
  const { request } = state;
  const kinds = catalog.analyses.map(({ type }) => type).filter((type) => TITLES[type] && (type !== "catch_options" || request.model.ages));
  const entries = entriesOf(catalog, state.kind).filter(({ name }) => name !== "start" || request.model.events);
  const drawn = { name: "uncertain", label: "include the fit's uncertainty", type: "boolean" };
  return [
    element("h2", {}, "The question"),
    choice({ name: "kind", label: "analysis", choices: kinds, names: TITLES, required: true }, state, "kind", on.rebuilt),
    AXES.filter((name) => request[name]).map((name) => axisForm(catalog, request, name, on.changed)),
    request.noise && [noiseForm(catalog, request, on.changed), state.curve && field(drawn, state, "", on.changed)],
    fields(entries, request, "", on.changed),
  ];
}
