// Form controls for the catalog's fields. Each is marked with its place in the request,
// so that the service's errors can be put beside it.

import { button, byId, element, words } from "./dom.js";

export const errorFor = (path) => element("p", { className: "error", id: `error:${path}`, "data-field": path });

function frame(entry, path, control, ...more) {
  Object.assign(control, { id: path, title: entry.description ?? "" });
  control.setAttribute("aria-describedby", `error:${path}`);
  const label = element("label", { htmlFor: path, title: control.title }, entry.label ?? words(entry.name));
  return element("div", { className: "field" }, label, control, more, errorFor(path));
}

function store(holder, name, value) {
  if (value === undefined) delete holder[name];
  else holder[name] = value;
}

function numeric(entry, holder, path, changed) {
  const whole = entry.type === "integer";
  const box = element("input", { type: "number", step: whole ? 1 : "any", value: holder[entry.name] ?? "", placeholder: entry.default ?? "auto" });
  const slider = entry.slides && !whole && element("input", { type: "range", "aria-label": `${path} slider` });
  const fit = () => {
    const value = holder[entry.name] ?? entry.default ?? 0;
    const [min, max] = [entry.minimum ?? Math.min(0, 2 * value), entry.maximum ?? (2 * Math.abs(value) || 1)];
    const step = 10 ** Math.floor(Math.log10((max - min) / 100));
    if (slider) Object.assign(slider, { min: min + (entry.exclusive_minimum ? step : 0), max, step, value });
  };
  box.oninput = () => {
    store(holder, entry.name, box.value === "" ? undefined : Number(box.value));
    fit();
    changed();
  };
  if (slider) {
    slider.oninput = () => {
      box.value = holder[entry.name] = Number(slider.value);
      changed();
    };
  }
  fit();
  return frame(entry, path, box, slider);
}

export function choice(entry, holder, path, changed) {
  const options = entry.choices.map((value) => element("option", { value }, entry.names?.[value] ?? value));
  const optional = !entry.required && !entry.default && element("option", { value: "" }, "auto");
  const select = element("select", { className: "wide" }, optional, options);
  select.value = holder[entry.name] ?? entry.default ?? "";
  select.onchange = () => {
    store(holder, entry.name, select.value || undefined);
    changed();
  };
  return frame(entry, path, select);
}

export function text(entry, holder, path, changed, { read = (typed) => typed || undefined, write = (value) => value } = {}) {
  const box = element("input", { type: "text", className: "wide", value: holder[entry.name] === undefined ? "" : write(holder[entry.name]) });
  box.onchange = () => {
    store(holder, entry.name, read(box.value.trim()));
    changed();
  };
  return frame(entry, path, box);
}

function toggle(entry, holder, path, changed) {
  const box = element("input", { type: "checkbox", checked: holder[entry.name] ?? entry.default });
  box.onchange = () => {
    holder[entry.name] = box.checked;
    changed();
  };
  return frame(entry, path, box);
}

// The control for a plain field; null for a list or an object.
export function field(entry, holder, within, changed) {
  const control = entry.choices ? choice : { number: numeric, integer: numeric, string: text, boolean: toggle }[entry.type];
  return control?.(entry, holder, within ? `${within}.${entry.name}` : entry.name, changed) ?? null;
}

// What is required or already set stays in view; the rest folds away.
export function fields(entries, holder, within, changed) {
  const plain = (entry) => entry.required || ![undefined, null, entry.default].includes(holder[entry.name]);
  const made = (some) => some.map((entry) => field(entry, holder, within, changed)).filter(Boolean);
  const more = made(entries.filter((entry) => !plain(entry)));
  return [made(entries.filter(plain)), more.length > 0 && element("details", {}, element("summary", {}, "More"), more)];
}

// A table of named numbers or formulas, to which names can be added.
export function named(noun, holder, within, entry, { changed, rebuilt, added }) {
  const name = element("input", { type: "text", placeholder: `new ${noun}`, "aria-label": `Name of a new ${noun} in ${within}` });
  const add = () => {
    const typed = name.value.trim();
    if (!typed || typed in holder) return;
    added(typed);
    rebuilt();
  };
  const remove = (key) => button("Remove", () => rebuilt(delete holder[key]), { "aria-label": `Remove ${noun} ${key}`, className: "hint" });
  return [
    Object.keys(holder).map((key) => [field({ ...entry, name: key, label: key }, holder, within, changed), remove(key)]),
    element("div", { className: "row" }, name, button("Add", add, { "aria-label": `Add ${noun} to ${within}` })),
  ];
}

export function showProblem(problem) {
  for (const slot of document.querySelectorAll(".error")) slot.textContent = "";
  for (const control of document.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  if (!problem) return;
  const slots = [...document.querySelectorAll("[data-field]")].sort((a, b) => b.dataset.field.length - a.dataset.field.length);
  const loose = (problem.errors ?? []).filter(({ field: place, message }) => {
    const slot = slots.find(({ dataset }) => place === dataset.field || [".", "["].some((step) => place.startsWith(dataset.field + step)));
    if (!slot) return true;
    slot.textContent += `${message} `;
    slot.closest("details")?.setAttribute("open", "");
    byId(slot.dataset.field)?.setAttribute("aria-invalid", "true");
    return false;
  });
  const marked = problem.errors?.length && !loose.length;
  byId("problem").textContent = marked ? "Please correct the marked field." : problem.message;
}
