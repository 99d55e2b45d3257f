// The seasons and pulses of an ODE.

import { button, element } from "./dom.js";
import { errorFor, field } from "./fields.js";

const group = (title, ...parts) => element("fieldset", {}, element("legend", {}, title), parts);
const seasonsOf = (model) => (model.season ? { season: model.season } : model.seasons ?? {});
const dates = (model, names, holder, path, changed) => names.map((name) => field({ name, type: "number", slides: true, minimum: 0, maximum: model.year ?? 1 }, holder, path, changed));

export const hasYear = (model) => Boolean(model.year || model.season) && !model.ages;

export const datePaths = (model) => [...Object.keys(seasonsOf(model)).flatMap((name) => [`${name}.start`, `${name}.length`]), ...(model.pulses ?? []).map(({ name }) => `${name}.at`)];

// The season or pulse that a path begins with, if any.
export function datePlace(model, path) {
  const [name, part] = path.split(".");
  const holder = part && (seasonsOf(model)[name] ?? model.pulses?.find((pulse) => pulse.name === name));
  return holder ? [holder, part] : null;
}

export function fishingSeason(model, on) {
  const set = (season) => () => on.rebuilt((model.season = season));
  if (!model.season) return button("Add a fishing season", set({ start: 0, length: (model.year ?? 1) / 2 }));
  return group("Fishing season", dates(model, ["start", "length"], model.season, "model.season", on.changed), button("Fish all year", set(null)));
}

function pulseForm(model, pulse, i, on) {
  const [path, formula] = [`model.pulses[${i}]`, (name, label) => ({ name, label, type: "string" })];
  return group(
    `Pulse ${pulse.name}`,
    dates(model, ["at"], pulse, path, on.changed),
    Object.keys(model.variables).map((name) => field(formula(name, `new ${name}`), (pulse.set ??= {}), `${path}.set`, on.changed)),
    field(formula("yield", "its catch"), pulse, path, on.changed),
    button("Remove", () => on.rebuilt(model.pulses.splice(i, 1)), { "aria-label": `Remove pulse ${pulse.name}` }),
    errorFor(path),
  );
}

export function calendarForm(model, on) {
  const name = element("input", { type: "text", placeholder: "new season or pulse", "aria-label": "Name of a new season or pulse" });
  const adding = (add) => () => name.value.trim() && on.rebuilt(add(name.value.trim(), (model.year ??= 1)));
  const season = ([key, own]) =>
    group(`Season ${key}`, dates(model, ["start", "length"], own, `model.seasons.${key}`, on.changed), button("Remove", () => on.rebuilt(delete model.seasons[key]), { "aria-label": `Remove season ${key}` }));
  return [
    Object.entries(model.seasons ?? {}).map(season),
    (model.pulses ?? []).map((pulse, i) => pulseForm(model, pulse, i, on)),
    element(
      "div",
      { className: "row" },
      name,
      button("Add season", adding((key, year) => ((model.seasons ??= {})[key] = { start: 0, length: year / 2 }))),
      button("Add pulse", adding((key) => (model.pulses ??= []).push({ name: key, at: 0 }))),
    ),
  ];
}
