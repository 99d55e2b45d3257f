// A model as text: the editor with its marked mistakes, the parameters found, and what is harvested.

import { get } from "./api.js";
import { calendarForm } from "./calendar-form.js";
import { choice, fold, group, hint, number, several, toggle } from "./controls.js";
import { slot } from "./faults.js";
import { need, TYPING } from "./needs.js";
import { only } from "./opening.js";
import { change, store } from "./state.js";
import { tags } from "./view.js";

const { button, div, label, li, mark, pre, strong, textarea, ul } = tags;

const SAMPLE =
  "dN/dt = r N (1 - N/K) - a N P/(1 + N)\ndP/dt = b N P/(1 + N) - m P - yield\nyield = h P\nr = 1; K = 5; a = 1; b = 0.6; m = 0.15\nN(0) = 2; P(0) = 0.5";
const MOST_SLIDERS = 30; // Beyond so many parameters, each has only its box.
const OF_THE_TEXT = ["time", "year", "seasons", "pulses"];

export const needOutline = (name, model, delay) => {
  const body = structuredClone(model);
  return need(name, body, ({ signal }) => get("read/model", { body, signal }), delay);
};

// A model may also be pasted as JSON.
function asJson(text) {
  try {
    const parsed = text.trimStart().startsWith("{") && JSON.parse(text);
    return parsed?.model ?? parsed;
  } catch {
    return null;
  }
}

export const needReading = (own) =>
  needOutline(
    "outline",
    asJson(own.text) || { text: own.text, ...only(own.fields, (name) => OF_THE_TEXT.includes(name)) },
    TYPING,
  );

const typed = (outline) => outline.parameters.filter(({ location }) => location[0] === "parameters");

// A value that was set beside the text counts only while the text still says what it said then.
const standing = (edits, name, inText) => (edits[name]?.was === inText ? edits[name].value : undefined);
const edited = (edits, pairs) =>
  Object.fromEntries(
    pairs.map(([name, value]) => [name, standing(edits, name, value)]).filter(([, value]) => value !== undefined),
  );
const valuesOf = (own, outline) =>
  edited(
    own.values,
    typed(outline).map(({ path, value }) => [path, value]),
  );

const harvestedOf = (own, outline) => (own.fields.harvested ?? []).filter((name) => name in outline.series);
export const addsHarvest = (own, outline) =>
  Boolean(own.adds) && !outline.catch && harvestedOf(own, outline).some((name) => name in outline.variables);
export const addedName = (outline) =>
  ["harvest", "harvest_rate", "added_harvest"].find(
    (name) => !(name in outline.series) && !outline.parameters.some(({ path }) => path === name),
  );

// The faults of the parameters that have no value, less those that are varied.
export function lacking(own, outline, varied) {
  const values = valuesOf(own, outline);
  return Object.entries(outline.missing)
    .filter(([name]) => !(name in values) && !varied.includes(name))
    .map(([name, fault]) => ({ ...fault, name }));
}

// The model for a request, or what it is waiting for. `axes` has a value for each varied parameter.
export function modelOf(own, outline, axes) {
  const json = asJson(own.text);
  const [parameters, variables] = [valuesOf(own, outline), edited(own.starts, Object.entries(outline.variables))];
  for (const name of Object.keys(outline.missing)) parameters[name] ??= axes[name];
  const harvested = harvestedOf(own, outline);
  const fields = { ...own.fields, harvested: harvested.length ? harvested : undefined };
  if (json)
    return {
      value:
        json.type === "equations"
          ? {
              ...json,
              ...only(fields, (name) => fields[name] !== undefined),
              parameters: { ...json.parameters, ...parameters },
              variables: { ...json.variables, ...variables },
            }
          : { ...json, ...own.fields },
    };
  const model = { text: own.text, ...fields, parameters, variables };
  if (!addsHarvest(own, outline)) return { value: model };
  const filled = needOutline("filled", model, 0);
  return filled.value
    ? {
        value: withHarvest(
          filled.value.model,
          harvested,
          addedName(outline),
          own.values[addedName(outline)]?.value ?? 0,
        ),
      }
    : filled;
}

// In an ODE, a fishing mortality. In a map, a share of each step's outcome.
function withHarvest(model, harvested, rate, value) {
  const [equations, caught] = [{ ...model.equations }, []];
  for (const name of harvested.filter((each) => each in equations)) {
    caught.push(`${rate}*${model.time === "continuous" ? name : `(${equations[name]})`}`);
    equations[name] =
      model.time === "continuous" ? `(${equations[name]}) - ${rate}*${name}` : `(1 - ${rate})*(${equations[name]})`;
  }
  return {
    ...model,
    equations,
    outputs: { ...model.outputs, yield: caught.join(" + ") },
    parameters: { ...model.parameters, [rate]: value },
  };
}

// A position counts characters from 1, where JavaScript counts halves of some.
function spanOf(text, position) {
  const start = [...text].slice(0, position - 1).join("").length;
  return [start, start + (text.slice(start).match(/^[\p{L}\p{N}_]+|^[^\n]/u)?.[0].length ?? 0)];
}

function marked(text, faults) {
  const [parts, spans] = [[], faults.map(({ position }) => spanOf(text, position)).sort((a, b) => a[0] - b[0])];
  let done = 0;
  for (const [start, end] of spans) {
    if (start < done) continue;
    parts.push(text.slice(done, start), mark({ class: start === end && "gap" }, text.slice(start, end)));
    done = end;
  }
  return [...parts, `${text.slice(done)}\n`];
}

// Another model shares no line with the text before it, nor much of its beginning and end.
function isAnother(before, after) {
  const lines = new Set(before.split("\n").filter((line) => line.includes("=")));
  const shared = (a, b) => [...a, null].findIndex((letter, i) => letter !== b[i]);
  const [old, now] = [[...before], [...after]];
  const kept = shared(old, now) + shared(old.toReversed(), now.toReversed());
  return (
    lines.size > 0 && now.length > 0 && !after.split("\n").some((line) => lines.has(line)) && kept < old.length / 2
  );
}

let lastText = ""; // It outlasts an empty box.

// `faults` are those that have a position in the present text.
export function editor(own, faults) {
  lastText = own.text || lastText;
  // What was set for one model does not pass to another. Back has it still.
  const oninput = ({ target: { value: text } }) => {
    const anew = isAnother(lastText, text) && { fields: {}, values: {}, starts: {}, adds: false, look: {} };
    change(() => Object.assign(own, anew, { text }), anew ? `model.text ${text}` : "model.text");
  };
  const box = textarea({
    id: "model.text",
    value: own.text,
    placeholder: "dN/dt = r*N*(1 - N/K) - h*N",
    spellcheck: "false",
    autocapitalize: "off",
    "aria-invalid": faults.length > 0 && "true",
    "aria-describedby": "help:model.text mistakes",
    oninput,
  });
  const pointAt = (position) => () => {
    box.element.focus();
    box.element.setSelectionRange(...spanOf(own.text, position));
  };
  const line = ({ position, message }) =>
    li(
      button({ type: "button", class: "link", onclick: pointAt(position) }, message.split(": ")[0]),
      message.slice(message.indexOf(": ")),
    );
  const said = slot("model.text", "Equations", box, ["model"]);
  return div(
    { class: "field wide", key: "editor" },
    label({ for: "model.text" }, "Equations"),
    div({ class: "editor" }, div(pre({ "aria-hidden": "true" }, marked(own.text, faults)), box)),
    ul({ class: "error", id: "mistakes" }, faults.map(line)),
    faults.length === 0 && said,
    div(
      { class: "hint", id: "help:model.text" },
      "Write dN/dt = …, x' = … or x[t+1] = …, or paste an XPP file. A line such as yield = h*N gives the catch. ",
      !own.text &&
        button(
          {
            type: "button",
            class: "link",
            id: "sample",
            onclick: () => change(() => (own.text = SAMPLE), null, { focus: "model.text" }),
          },
          "Try a predator and its prey.",
        ),
    ),
  );
}

function valueBox(edits, name, inText, id, more) {
  const [value, set] = [
    standing(edits, name, inText),
    (given) => store(edits, name, given === undefined ? undefined : { value: given, was: inText }),
  ];
  const help =
    more.help ??
    (value !== undefined && inText !== null && value !== inText && strong(`In place of the text's ${inText}.`));
  return number({ name, label: name, default: inText, set, ...more, help }, { [name]: value ?? inText }, id);
}

export function textForm(own, outline, varied) {
  const [adds, added] = [addsHarvest(own, outline), addedName(outline)];
  const model = adds ? withHarvest(outline.model, harvestedOf(own, outline), added, 0) : outline.model;
  if (model.type !== "equations") return hint("The model is read from this JSON.");
  const side = (name) => (model.time === "continuous" ? `d${name}/dt` : `next ${name}`);
  const formulas = [
    ...Object.entries(model.equations).map(([name, formula]) => `${side(name)} = ${formula}`),
    ...Object.entries(model.outputs).map((pair) => pair.join(" = ")),
  ];
  const [parameters, counts] = [typed(outline), Object.keys(outline.series).filter((name) => name !== outline.catch)];
  const parameter = ({ path, value }) =>
    varied.includes(path)
      ? div({ class: "field", key: path }, path, div({ class: "hint" }, "is varied"))
      : valueBox(own.values, path, value, `model.parameters.${path}`, {
          slides: value !== null && parameters.length <= MOST_SLIDERS,
        });
  const dates = [...Object.keys(own.fields.seasons ?? {}), ...(own.fields.pulses ?? []).map(({ name }) => name)];
  return [
    (outline.primed || own.fields.time) &&
      choice(
        {
          name: "time",
          label: "x' is",
          choices: [["discrete", "The next value: a map"]],
          empty: "The rate of change: a differential equation",
        },
        own.fields,
        "model.time",
      ),
    fold(
      "formulas",
      `As it was read: equations for ${Object.keys(outline.variables).slice(0, 6).join(", ")}${Object.keys(outline.variables).length > 6 ? " and more" : ""}`,
      pre({ class: "code" }, formulas.join("\n")),
    ),
    (parameters.length > 0 || adds) &&
      group("Parameters", parameters.map(parameter), adds && parameter({ path: added, value: 0 })),
    several(
      {
        name: "harvested",
        label: "Which population is harvested?",
        choices: counts.map((name) => [name, name]),
        help:
          !harvestedOf(own, outline).length && "With none ticked, it is the one that the varied parameter takes from.",
      },
      own.fields,
      "model.harvested",
    ),
    !outline.catch &&
      !asJson(own.text) &&
      harvestedOf(own, outline).length > 0 &&
      toggle(
        {
          name: "adds",
          label: "Add a harvest of it",
          help: `For equations that have none. It takes ${model.time === "continuous" ? "a fishing mortality" : "a share of each step's outcome"}, named ${added}.`,
        },
        own,
        "adds",
      ),
    fold(
      "starts",
      "Starts",
      Object.entries(outline.variables).map(([name, value]) =>
        valueBox(own.starts, name, value, `model.variables.${name}`, { label: `${name} at the start` }),
      ),
    ),
    fold(
      "more:text",
      `Seasons, and more${dates.length ? ` (${dates.join(", ")})` : ""}`,
      model.time === "continuous" && !asJson(own.text) && calendarForm(own.fields, Object.keys(outline.variables)),
      number(
        {
          name: "extinction_threshold",
          label: "Extinction threshold",
          help: "A population below this size counts as lost.",
        },
        own.fields,
        "model.extinction_threshold",
      ),
    ),
  ];
}
