// The form for a model, built from the catalog.

import { ageForm, agePaths } from "./age-form.js";
import { calendarForm, datePaths, fishingSeason } from "./calendar-form.js";
import { button, element, words } from "./dom.js";
import { choice, errorFor, field, fields, named, text } from "./fields.js";

const NUMBER = { type: "number", slides: true };
const FIRST_VALUES = { r: 2.5, rate: 0.3, points: [[0, 0], [1, 2], [2, 1]], expression: "x", growth: { type: "ricker", r: 2.5 }, trigger: 1 };
const POINTS = {
  write: (points) => points.map((point) => point.join(" ")).join("; "),
  read: (typed) => typed.split(";").map((pair) => pair.trim().split(/\s+/).map(Number)),
};

const entryOf = (catalog, type) => catalog.events.find((entry) => entry.type === type);
const sliding = (entries) => entries.filter(({ name }) => name !== "name").map((entry) => ({ ...entry, slides: true }));
const numbersIn = (entries) => entries.filter(({ type }) => type === "number").map(({ name }) => name);

function fresh(entry, taken = null) {
  const needed = entry.parameters.filter(({ required }) => required);
  const made = { type: entry.type, ...Object.fromEntries(needed.map(({ name }) => [name, structuredClone(FIRST_VALUES[name] ?? 0.5)])) };
  if (taken) made.name = unused({ growth: "breeding" }[entry.role] ?? entry.role, taken);
  return made;
}

function unused(name, taken) {
  let count = 1;
  while (taken.includes(count > 1 ? `${name}${count}` : name)) count += 1;
  return count > 1 ? `${name}${count}` : name;
}

export const freshYear = (catalog) => ({
  type: "annual_cycle",
  events: [fresh(entryOf(catalog, "proportional_harvest"), []), fresh(entryOf(catalog, "ricker"), [])],
});

export function parameterPaths(catalog, model) {
  const own = (event) => [
    ...numbersIn(entryOf(catalog, event.type).parameters),
    ...Object.keys(event.parameters ?? {}),
    ...(event.growth ? own(event.growth).map((path) => `growth.${path}`) : []),
  ];
  const under = (name, paths) => paths.map((path) => `${name}.${path}`);
  if (model.type === "annual_cycle") return model.events.flatMap((event) => under(event.name ?? event.type, own(event)));
  if (model.type === "age_structured") return agePaths(model);
  if (model.type === "equations") return [...Object.keys(model.parameters ?? {}), ...datePaths(model)];
  const predators = model.predators.flatMap(({ name = "predator" }) => under(name, numbersIn(catalog.responses[0].parameters)));
  return [...predators, ...under("prey", numbersIn(catalog.prey_growth[0].parameters)), ...datePaths(model)];
}

function eventFields(catalog, event, path, on) {
  const entry = entryOf(catalog, event.type);
  const parts = [element("p", { className: "hint" }, `${words(event.type)}: ${event.expression ?? entry.formula}`)];
  if (event.points) parts.push(text({ name: "points", label: "points (stock recruits; ...)" }, event, `${path}.points`, on.changed, POINTS));
  if (event.growth) {
    const laws = catalog.events.filter(({ role }) => role === "growth").map(({ type }) => type);
    const swap = () => on.rebuilt((event.growth = fresh(entryOf(catalog, event.growth.type))));
    parts.push(choice({ name: "type", label: "growth law", choices: laws, required: true }, event.growth, `${path}.growth.type`, swap));
    parts.push(eventFields(catalog, event.growth, `${path}.growth`, on));
  }
  parts.push(fields(sliding(entry.parameters), event, path, on.changed));
  if (event.type === "custom") {
    const values = (event.parameters ??= {});
    parts.push(named("parameter", values, `${path}.parameters`, NUMBER, { ...on, added: (name) => (values[name] = 1) }));
  }
  return parts;
}

// A list whose members can be renamed, moved and removed.
function members(list, within, on, body) {
  return list.map((member, i) => {
    const [path, name] = [`${within}[${i}]`, member.name ?? member.type ?? "predator"];
    const move = (by) => () => on.rebuilt(list.splice(i + by, 0, ...list.splice(i, 1)));
    const tools = element(
      "div",
      { className: "row" },
      element("input", { type: "text", id: `${path}.name`, value: name, "aria-label": `Name of ${name}`, onchange: (typed) => on.renamed(name, (member.name = typed.target.value)) }),
      button("↑", move(-1), { "aria-label": `Move ${name} earlier`, disabled: i === 0 }),
      button("↓", move(1), { "aria-label": `Move ${name} later`, disabled: i === list.length - 1 }),
      button("✕", () => on.rebuilt(list.splice(i, 1)), { "aria-label": `Remove ${name}`, disabled: list.length === 1 }),
    );
    return element("fieldset", {}, element("legend", {}, `${i + 1}. ${name}`), tools, body(member, path), errorFor(path));
  });
}

function annualCycle(catalog, model, on) {
  const types = element("select", { "aria-label": "Kind of event to add" }, catalog.events.map(({ type, role }) => element("option", { value: type }, `${role}: ${words(type)}`)));
  const add = () => on.rebuilt(model.events.push(fresh(entryOf(catalog, types.value), model.events.map(({ name }) => name))));
  return [
    element("h2", {}, "The year, in order"),
    members(model.events, "model.events", on, (event, path) => eventFields(catalog, event, path, on)),
    element("div", { className: "row" }, types, button("Add event", add)),
  ];
}

function predatorPrey(catalog, model, on) {
  const add = () => {
    const name = unused("predator", model.predators.map((each) => each.name));
    on.rebuilt(model.predators.push({ name, response: "linear", a: 1, mortality: 0.4 }));
  };
  return [
    element("h2", {}, "The community"),
    element("fieldset", {}, element("legend", {}, "prey"), fields(sliding(catalog.prey_growth[0].parameters), model.prey, "model.prey", on.changed)),
    members(model.predators, "model.predators", on, (predator, path) => fields(sliding(catalog.responses[0].parameters), predator, path, on.changed)),
    button("Add predator", add),
    fishingSeason(model, on),
  ];
}

function equations(catalog, model, on) {
  const group = (title, ...parts) => element("fieldset", {}, element("legend", {}, title), parts);
  const [parameters, outputs] = [(model.parameters ??= {}), (model.outputs ??= {})];
  for (const name of Object.keys(model.equations)) if (!(name in model.variables)) delete model.equations[name];
  const addVariable = (name) => ([model.variables[name], model.equations[name]] = [1, name]);
  return [
    element("h2", {}, "The equations"),
    group("Parameters", named("parameter", parameters, "model.parameters", NUMBER, { ...on, added: (name) => (parameters[name] = 1) })),
    group(
      model.time === "discrete" ? "Next values" : "Rates of change",
      Object.keys(model.variables).map((name) => field({ name, label: name, type: "string" }, model.equations, "model.equations", on.changed)),
    ),
    group("Starts", named("variable", model.variables, "model.variables", { type: "number" }, { ...on, added: addVariable })),
    group("Outputs", named("output", outputs, "model.outputs", { type: "string" }, { ...on, added: (name) => (outputs[name] = "0") })),
    model.time === "continuous" && calendarForm(model, on),
  ];
}

export function modelForm(catalog, model, on) {
  const form = { annual_cycle: annualCycle, predator_prey: predatorPrey, equations, age_structured: ageForm }[model.type];
  const own = catalog.models.find(({ type }) => type === model.type).parameters.filter(({ name, type, choices }) => (model.ages ? name === "extinction_threshold" : type === "number" || choices));
  return [form(catalog, model, on), fields(own, model, "model", on.changed), errorFor("model")];
}
