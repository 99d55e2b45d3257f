// "I have a model": typed, built from parts, taken from an example, or fitted to the user's data.

import { answer, problem, standIn } from "./answer.js";
import { act, fold, hint, text } from "./controls.js";
import { chooser } from "./data-menus.js";
import { diagramAnswer } from "./diagram.js";
import { freshYear, modelForm } from "./model-form.js";
import { addedName, addsHarvest, editor, lacking, modelOf, needOutline, needReading, textForm } from "./model-text.js";
import { needJob } from "./needs.js";
import { blankModel, openExample } from "./opening.js";
import { axesOf, axisOf, QUESTIONS, questionForm, rename, requestOf } from "./question.js";
import { state } from "./state.js";
import { tags } from "./view.js";

const { button, div, h1, h2, label, optgroup, option, section, select } = tags;

const SOURCES = {
  text: "Your equations",
  built: "A year of events",
  example: "An example",
  fitted: "Your fitted stock",
};
const UNITS = {
  read: (typed) =>
    typed.includes("=")
      ? Object.fromEntries(
          typed
            .split(/\s*[;,]\s*/)
            .filter(Boolean)
            .map((pair) =>
              pair
                .split(/\s*=\s*/)
                .concat("")
                .slice(0, 2),
            ),
        )
      : typed,
  write: (units) =>
    typeof units === "string"
      ? units
      : Object.entries(units)
          .map((pair) => pair.join(" = "))
          .join("; "),
};

// The last outline of each source. It keeps the forms in place while the model is being corrected.
const outlines = {};

export function exampleMenu(examples, chosen) {
  const paper = ({ source }) => source.replace(/, (Fig|App).*/, "");
  const one = (example) =>
    option(
      { value: example.name, selected: example.name === chosen },
      `${example.source.slice(paper(example).length + 2)} ${example.title}`.trim(),
    );
  const groups = [...new Set(examples.map(paper))].map((name) =>
    optgroup({ label: name }, examples.filter((example) => paper(example) === name).map(one)),
  );
  const menu = select({ id: "example", key: chosen ?? "" }, groups);
  const onclick = () => openExample(examples.find(({ name }) => name === menu.element.value));
  return div(
    { class: "field wide", key: "examples" },
    label({ for: "example" }, "Examples, from the papers and from fisheries"),
    div({ class: "row" }, menu, button({ type: "button", id: "open-example", onclick }, "Open")),
  );
}

function sourceTabs(catalog) {
  const choose = (source) => () => {
    state.source = source;
    if (source === "built") state.models.built ??= blankModel({ spec: freshYear(catalog) });
  };
  const offered = Object.entries(SOURCES).filter(([source]) => source !== "fitted" || state.models.fitted);
  return div(
    { class: "row tabs", role: "group", "aria-label": "Which model" },
    offered.map(([source, said]) =>
      act(`source:${source}`, said, choose(source), { "aria-pressed": String(source === state.source) }),
    ),
  );
}

function outlineOf(own, which) {
  if (own.text === "") return { empty: true };
  const read = own.spec ? needOutline("outline", own.spec, 0) : needReading(own);
  if (read.value) outlines[which] = read.value;
  return { ...read, known: outlines[which] };
}

// The request, or what it is waiting for: a value for each parameter, or an answer of the service.
function askedOf(own, read, entries, axes, missing) {
  // A built-in model's numbers are checked with its job, so a slider need not wait for the outline.
  const outline = read.value ?? (own.spec && read.pending && read.known);
  if (!outline)
    return read.error && own.text !== undefined && read.error.errors?.some(({ position }) => position)
      ? { error: { errors: [{ field: "model", message: "Mend what is marked in the text." }] } }
      : read;
  if (missing.length)
    return {
      error: { errors: missing.map(({ name }) => ({ field: `model.parameters.${name}`, message: "Give its value." })) },
    };
  const firsts = Object.fromEntries(Object.values(axes).map((axis) => [axis.parameter, axisOf(own, axis).min]));
  const model = own.spec ? { value: { ...own.spec, ...own.fields } } : modelOf(own, outline, firsts);
  return model.value ? requestOf(own, model.value, outline, entries, axes) : model;
}

const variedIn = (axes) => Object.values(axes).map(({ parameter }) => parameter);

function controlsOf({ catalog }, own, read, entries, axes, missing) {
  const mistakes = [...(read.error?.errors ?? []).filter(({ field }) => field === "model.text"), ...missing];
  return [
    own.spec
      ? modelForm(catalog, own.spec, (before, after) => rename(own, before, after))
      : [
          editor(
            own,
            mistakes.filter(({ position }) => position),
          ),
          chooser("model-file", "Open a file"),
          read.known && textForm(own, read.known, variedIn(axes)),
        ],
    read.known && [
      fold(
        "naming",
        "Title and units",
        text({ name: "title", label: "Title", help: "For figures and the report." }, own.fields, "model.title"),
        text(
          { name: "units", label: "Units", help: "Such as tonnes. Or by name: stock = tonnes; time = days", ...UNITS },
          own.fields,
          "model.units",
        ),
      ),
      h2({ key: "question" }, "The question"),
      questionForm(own, read.known, entries, axes),
    ],
  ];
}

function work(context, own) {
  const which = `${state.source} ${own.example ?? own.fit?.curve ?? ""} ${own.spec?.type ?? ""}`;
  const [read, entries] = [outlineOf(own, which), context.optionsOf(own.question)];
  const adds = read.known && !own.spec && addsHarvest(own, read.known);
  const axes = read.known ? axesOf(own, read.known, entries, adds ? addedName(read.known) : undefined) : {};
  const missing = read.value && !own.spec ? lacking(own, read.value, variedIn(axes)) : [];
  const controls = controlsOf(context, own, read, entries, axes, missing);
  if (read.empty) return [controls, hint("The answer appears here as you type.")];
  const asked = askedOf(own, read, entries, axes, missing);
  if (!asked.value) return [controls, asked.error ? problem("model", asked.error) : standIn("model", asked)];
  const outline = adds
    ? { ...read.known, catch: "yield", series: { ...read.known.series, yield: "yield" } }
    : read.known;
  const shown =
    own.question === "effects"
      ? diagramAnswer(own, outline, asked.value, which)
      : answer("model", needJob("model", own.question, asked.value));
  return [controls, shown];
}

export function modelPath(context) {
  if (state.source === "text") state.models.text ??= blankModel({ text: "" });
  const own = state.models[state.source];
  const example = context.examples.find(({ name }) => name === own?.example);
  const [controls, result] = own ? work(context, own) : [null, hint("Open an example to see its answer here.")];
  return [
    h1({ id: "heading" }, own?.fields.title ?? "I have a model"),
    example && hint(`Begun from an example: ${example.source}. ${example.note}`),
    div(
      { class: "step", key: "model" },
      section(
        { class: "form", "aria-labelledby": "model:title" },
        h2({ id: "model:title" }, "The model"),
        sourceTabs(context.catalog),
        state.source === "example" && exampleMenu(context.examples, own?.example),
        div({ key: state.source }, controls),
      ),
      section(
        { class: "result following", id: "answer", "aria-labelledby": "answer:title" },
        h2({ id: "answer:title" }, QUESTIONS[own?.question ?? "effects"]),
        result,
      ),
    ),
  ];
}
