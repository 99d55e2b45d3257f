// Builds elements. Text only ever becomes a text node, so no name can turn into markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return made;
}

export const button = (text, onclick, more = {}) => element("button", { type: "button", onclick, ...more }, text);

export const words = (name) => name.replaceAll("_", " ");

export const round = (value) => (value === null ? "open" : Number(value.toPrecision(4)).toLocaleString("en", { maximumSignificantDigits: 4 }));

// Replaces a panel's content, and gives the keyboard's focus back to the same control.
export function refill(panel, ...children) {
  const mark = (control) => control.id || control.getAttribute("aria-label") || control.textContent;
  const focused = panel.contains(document.activeElement) && mark(document.activeElement);
  panel.replaceChildren(...element("div", {}, children).childNodes);
  if (!focused) return;
  const controls = [...panel.querySelectorAll(":is(button, select, input):enabled")];
  (controls.find((control) => mark(control) === focused) ?? controls[0])?.focus();
}

export function table(id, caption, headings, rows) {
  const head = element("tr", {}, headings.map((heading) => element("th", { scope: "col" }, heading)));
  const body = rows.map(({ cells, className = "" }) => element("tr", { className }, cells.map((cell) => element("td", {}, cell))));
  return element("div", { className: "table", tabIndex: 0 }, element("table", { id }, element("caption", {}, caption), element("thead", {}, head), element("tbody", {}, body)));
}
