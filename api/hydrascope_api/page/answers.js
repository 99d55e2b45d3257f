// Runs the jobs that the page's state calls for, and shows what comes back.

import { adviceTables } from "./advice-panel.js";
import { agePlace } from "./age-form.js";
import { call, Channel } from "./api.js";
import { datePlace, hasYear } from "./calendar-form.js";
import { drawDiagram, drawTrajectory, seriesLabel } from "./diagram.js";
import { byId, element, refill, round } from "./dom.js";
import { showProblem } from "./fields.js";
import { fitCards, fitFindings } from "./fit-panel.js";
import { catchTable, pointsTable, productionButtons } from "./stock-panel.js";

const channels = Object.fromEntries(["main", "effects", "trajectory", "fit"].map((name) => [name, new Channel(showProgress)]));

const PANELS = {
  fit: fitCards,
  advice: adviceTables,
  production: productionButtons,
  catch_options: (result) => catchTable(result),
  reference_points: pointsTable,
};

// What is on show: the main job, the request that it was sent, and the verdicts that go with it.
export const shown = { job: null, request: null, effects: null };

function showProgress() {
  const busy = Object.values(channels).filter((channel) => channel.busy);
  byId("status").classList.toggle("busy", busy.length > 0);
  byId("progress").value = Math.min(1, ...busy.map(({ share }) => share));
}

export const stopAll = () => Object.values(channels).forEach((channel) => channel.cancel());

// Until new findings come, the old ones must not pass for them.
export function outdate() {
  channels.effects.cancel();
  channels.trajectory.cancel();
  shown.effects = null;
  for (const id of ["verdict", "picture", "trajectory", "fits"]) byId(id).classList.add("stale");
}

export function tell(findings, warnings) {
  refill(byId("findings"), findings.map((finding) => element("li", {}, finding)));
  refill(byId("warnings"), [...new Set(warnings)].map((warning) => element("li", {}, warning)));
  byId("verdict").classList.remove("stale");
}

function findingsOf(result) {
  if (result.kind === "fit") return fitFindings(result);
  if (result.kind === "branches") return result.bifurcations.filter(({ attracting }) => attracting).slice(0, 12).map(({ type, value, criticality }) => `A ${criticality ? `${criticality} ` : ""}${type.replace("_", " ")} bifurcation at ${round(value)}.`);
  if (result.kind !== "basins") return result.findings ?? ["The picture is the answer; the data are below it."];
  return result.attractors.map(({ regime, share, tipping }, i) => {
    const shock = tipping ? ` A sudden loss of ${round(100 * tipping.share)}% can tip the stock out of it.` : "";
    return `${round(100 * share)}% of the starts end in state ${i} (${regime}).${shock}`;
  });
}

export function redraw(state, remember) {
  const sweep = shown.job?.result;
  if (sweep?.kind !== "sweep") return;
  const { model } = sweep.request;
  const names = Object.keys(sweep.tracks[0].series).filter((name) => name !== "yield");
  if (model.ages) names.splice(names.indexOf("catch"));
  if (!names.includes(state.census)) state.census = model.ages ? "ssb" : model.pulses?.length ? names[0] : names.filter((name) => name !== "average").at(-1);
  const radio = (name) => {
    const onchange = () => remember(redraw(Object.assign(state, { census: name }), remember));
    return element("label", {}, element("input", { type: "radio", name: "census", id: `census:${name}`, checked: name === state.census, onchange }), ` ${seriesLabel(model, name)}`);
  };
  refill(byId("censuses"), element("legend", {}, model.events ? "Count the stock" : "Show"), names.map(radio));
  drawDiagram(sweep, shown.effects, state.census, state.level);
}

async function showPicture(job) {
  const picture = await (await call(job.links.png)).blob();
  if (shown.job !== job) return;
  URL.revokeObjectURL(byId("picture").src);
  Object.assign(byId("picture"), { src: URL.createObjectURL(picture), alt: `The result of ${job.kind}; the findings say it in words.`, hidden: false });
  byId("picture").classList.remove("stale");
}

export async function readFiles(kind, files, options) {
  const pairs = Object.entries(options).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  const query = new URLSearchParams(pairs.filter(([, value]) => value !== null && String(value)));
  const form = new FormData();
  for (const file of files) form.append("file", file);
  return (await channels.main.run(`${kind}?${query}`, form))?.result;
}

export async function answer(state, remember, on) {
  const request = structuredClone({ ...state.request, ...state.read });
  if (state.kind === "risk" && state.curve) {
    const fitted = (await channels.fit.run(state.counts.catch ? "production" : "fit", state.counts))?.result;
    if (!fitted) return;
    if (state.uncertain) request.draws = (fitted.fits?.find(({ curve }) => curve === state.curve) ?? fitted).draws;
  }
  const job = await channels.main.run(state.kind, request);
  if (!job) return;
  Object.assign(shown, { job, request });
  showProblem(null);
  byId("interactive").hidden = job.kind !== "sweep";
  byId("interactive").classList.remove("stale");
  refill(byId("fits"), PANELS[job.kind]?.(job.result, on));
  byId("fits").classList.remove("stale");
  if (job.kind === "sweep") {
    byId("picture").hidden = true;
    return redraw(state, remember);
  }
  const general = job.result.warnings.filter((warning) => !job.result.fits?.some(({ curve }) => warning.startsWith(`${curve}:`)));
  tell(findingsOf(job.result), general.filter((warning) => !job.result.findings?.includes(warning)));
  await showPicture(job);
}

export async function explain(state, remember) {
  if (state.kind !== "sweep" || shown.job?.kind !== "sweep") return;
  const { model, vary } = state.request;
  const job = await channels.effects.run("effects", { model, vary });
  if (!job) return;
  shown.effects = job.result;
  tell(job.result.findings, [...shown.job.result.warnings, ...job.result.warnings]);
  redraw(state, remember);
}

// The object that holds a parameter, and its name there.
export function placeOf(model, path) {
  if (model.ages) return agePlace(model, path);
  if (datePlace(model, path)) return datePlace(model, path);
  const holders = [...(model.events ?? model.predators ?? []), ...(model.prey ? [model.prey] : [])];
  const nameOf = (holder) => (holder === model.prey ? "prey" : holder.name ?? holder.type ?? "predator");
  const owner = holders.filter((holder) => path.startsWith(`${nameOf(holder)}.`)).sort((a, b) => nameOf(b).length - nameOf(a).length)[0];
  const steps = owner ? path.slice(nameOf(owner).length + 1).split(".") : [path];
  const holder = owner?.type === "custom" || !owner ? (owner ?? model).parameters ?? {} : steps.length > 1 ? owner[steps[0]] : owner;
  return [holder, steps.at(-1)];
}

export async function follow(state) {
  const sweep = shown.job?.result;
  if (state.level === undefined || sweep?.kind !== "sweep") return void (byId("trajectory").hidden = true);
  const { model, vary, transient } = sweep.request;
  const flows = (model.predators || model.time === "continuous") && !hasYear(model);
  const request = { model: structuredClone(model), duration: flows ? transient / 100 : 60, start: sweep.request.starts?.[0] };
  const [holder, name] = placeOf(request.model, vary.parameter);
  holder[name] = state.level;
  const job = await channels.trajectory.run("trajectory", request);
  if (!job) return;
  byId("level").value = state.level;
  byId("trajectory").classList.remove("stale");
  await drawTrajectory(job.result, `${vary.parameter} = ${state.level}`);
}
