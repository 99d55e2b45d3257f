// The form for a stock with ages.

import { button, element, words } from "./dom.js";
import { choice, errorFor, field, text } from "./fields.js";

const BY_AGE = ["natural_mortality", "maturity", "stock_weight", "selectivity", "catch_weight", "discard_selectivity", "discard_weight", "price", "m_before_spawning", "f_before_spawning"];
const CURVES = { ricker: "ab", beverton_holt: "ab", shepherd: "abc", hockey_stick: "ab", ricker_allee: "abs", constant: ["R0"] };
const SLIDER = { type: "number", slides: true, minimum: 0 };
const short = (value) => (value === null ? "NA" : Number(value.toPrecision(4)));
const numbersOf = (typed) => typed.split(/[\s;,]+/).map((word) => (word === "NA" ? null : isNaN(word) ? word : Number(word)));
const LIST = { write: (given) => (given === null ? "" : [given].flat().map(short).join(" ")), read: (typed) => (typed ? numbersOf(typed) : undefined) };
const ONE_OR_LIST = { ...LIST, read: (typed) => (typed && numbersOf(typed).length === 1 ? numbersOf(typed)[0] : LIST.read(typed)) };

const isObject = (value) => value instanceof Object && !Array.isArray(value);
const numbersIn = (holder) => Object.keys(holder ?? {}).filter((name) => typeof holder[name] === "number");

export const AGE_NOISE = ["F", "ssb", "natural_mortality", "recruitment"];
export const isPart = (model, name) => model.ages && /^age_\d/.test(name);

export function agePaths(model) {
  const own = (name) => {
    const given = model[name] ?? {};
    if (Array.isArray(given)) return model.ages.map((age) => `${name}.age_${age}`);
    return isObject(given) ? numbersIn(given).map((part) => `${name}.${part}`) : [name];
  };
  const paths = ["recruitment", "control_rule", ...BY_AGE].flatMap(own);
  return ["F", ...paths.sort((a, b) => b.endsWith("age50") - a.endsWith("age50"))];
}

// The object that holds a parameter, and its name there.
export function agePlace(model, path) {
  const [name, part] = path.split(".");
  if (!part) return [model, name];
  return [model[name], Array.isArray(model[name]) ? model.ages.indexOf(Number(part.slice("age_".length))) : part];
}

const sliders = (model, name, changed) => numbersIn(model[name]).map((part) => field({ ...SLIDER, name: part, label: part }, model[name], `model.${name}`, changed));
const group = (title, ...parts) => element("fieldset", {}, element("legend", {}, title), parts);

function recruitment(model, on) {
  const swap = () => {
    const { curve, ...old } = model.recruitment;
    const steep = old.steepness && ["ricker", "beverton_holt"].includes(curve);
    const kept = [...(steep ? ["steepness", "R0"] : CURVES[curve])].map((name) => [name, old[name] ?? 1]);
    on.rebuilt((model.recruitment = { curve, ...Object.fromEntries(kept) }));
  };
  const curves = choice({ name: "curve", choices: Object.keys(CURVES), required: true }, model.recruitment, "model.recruitment.curve", swap);
  return group("Recruitment", curves, sliders(model, "recruitment", on.changed), errorFor("model.recruitment"));
}

function controlRule(model, on) {
  const set = (rule) => () => on.rebuilt((model.control_rule = rule));
  if (!model.control_rule) return button("Add a control rule", set({ limit: 0, trigger: 1 }));
  return group("Control rule, on ssb", sliders(model, "control_rule", on.changed), button("Remove the rule", set(null)));
}

export function ageForm(catalog, model, on) {
  // Past years would override an edited field in a run of risk.
  const edited = (name) => () => on.rebuilt(delete model.by_year?.[name]);
  const byAge = (name) =>
    isObject(model[name]) ? group(words(name), sliders(model, name, on.changed)) : text({ name }, model, `model.${name}`, edited(name), ONE_OR_LIST);
  const [usual, rest] = [true, false].map((wanted) => BY_AGE.filter((name) => (model[name] != null) === wanted));
  return [
    element("h2", {}, "The stock, by age"),
    field({ ...SLIDER, name: "F", label: "F", default: 0 }, model, "model", on.changed),
    recruitment(model, on),
    group(
      "One number for all ages, or one for each",
      text({ name: "ages" }, model, "model.ages", on.rebuilt, LIST),
      field({ name: "plus_group", type: "boolean", default: true }, model, "model", on.changed),
      text({ name: "fbar", label: "ages of F (first last)" }, model, "model.fbar", on.changed, LIST),
      usual.map(byAge),
      element("details", {}, element("summary", {}, "More"), rest.map(byAge), text({ name: "numbers", label: "numbers today" }, model, "model.numbers", on.changed, LIST)),
    ),
    controlRule(model, on),
  ];
}
