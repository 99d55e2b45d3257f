// Taking an answer away: as files, as code, and as an address.

import { call, home, key } from "./api.js";
import { byId, element } from "./dom.js";

export async function download(link, name) {
  const href = URL.createObjectURL(await (await call(link)).blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export function asCurl(kind, request) {
  const quoted = `'${JSON.stringify(request).replaceAll("'", "'\\''")}'`;
  const access = key.get() ? ' -H "Authorization: Bearer $HYDRASCOPE_API_KEY"' : "";
  return `curl ${home}/v1/analyses/${kind} -H 'Prefer: wait=120'${access} \\\n  -H 'Content-Type: application/json' -d ${quoted}\n`;
}

function python(value) {
  if (Array.isArray(value)) return `[${value.map(python).join(", ")}]`;
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value !== "object") return JSON.stringify(value);
  return `{${Object.entries(value).map(([name, inner]) => `${python(name)}: ${python(inner)}`).join(", ")}}`;
}

export function asPython(kind, request) {
  const access = key.get() ? ', key=os.environ["HYDRASCOPE_API_KEY"]' : "";
  return [
    `${access ? "import os\n" : ""}from hydrascope_api.client import Client\n`,
    `request = ${python(request)}`,
    `result = Client(${python(home)}${access}).run(${python(kind)}, request)\n`,
  ].join("\n");
}

export async function copy(code) {
  Object.assign(byId("code"), { value: code, hidden: false }).select();
  const copied = await navigator.clipboard?.writeText(code).then(() => true, () => false);
  byId("copied").textContent = copied ? "Copied." : "Copy it from below.";
}

export const address = {
  write: (state) => history.replaceState(null, "", `#${encodeURIComponent(JSON.stringify(state))}`),
  read() {
    try {
      return JSON.parse(decodeURIComponent(location.hash.slice(1)));
    } catch {
      return null;
    }
  },
};
