// The page's state, and what each control does to it.

import { answer, explain, follow, outdate, placeOf, readFiles, redraw, shown, stopAll, tell } from "./answers.js";
import { get, key } from "./api.js";
import { levelAt } from "./diagram.js";
import { button, byId, element, refill, words } from "./dom.js";
import { showProblem } from "./fields.js";
import { fitForm, noiseOf, optionsOf, READERS, TAKES_COUNTS } from "./fit-panel.js";
import { freshYear, modelForm } from "./model-form.js";
import { complete, questionForm } from "./question-form.js";
import { address, asCurl, asPython, copy, download } from "./sharing.js";

const FRAME = 400; // A job younger than this many milliseconds may finish before the next starts.
const REST = 250; // The findings are asked for once the controls have been still this long.
// For each reader of files: the fields that it brings, and what makes its own analysis quickest.
const READ = {
  fit: [["stock", "recruits", "years", "exclude", "lag", "recruit_age", "source", "life_history"], { curves: "ricker", bootstrap: 100 }],
  production: [["catch", "index", "years", "notes"], { bootstrap: 100, retrospective: 0 }],
  reference_points: [["model"], {}],
};

let catalog, examples, state;
let upload = null; // The chosen files and how to read them. Once read, their data are in `state.read`.
let [version, drawing, resting] = [0, Promise.resolve(), 0];

const remember = () => address.write(state);
const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

// A rate for other options must not stay on the screen beside a refusal.
function withdraw() {
  shown.job = null;
  byId("picture").hidden = true;
  refill(byId("fits"));
  tell([], []);
}

function fail(problem) {
  showProblem(problem);
  byId("interactive").classList.add("stale");
  if (TAKES_COUNTS.includes(state?.kind)) withdraw();
  if (problem.status !== 401) return;
  byId("access").open = true;
  byId("problem").textContent = "This service needs an API key. Enter yours at the top of the page.";
  byId("key").focus();
}

async function update() {
  const mine = ++version;
  clearTimeout(resting);
  outdate();
  await Promise.race([drawing, pause(FRAME)]);
  if (mine !== version) return;
  remember();
  const read = upload ? readFile() : Promise.resolve(true);
  drawing = read.then((ready) => ready && answer(state, remember, { advise: () => ask("advice"), explore, exploreProduction }).then(() => true)).catch(fail);
  if ((await drawing) && mine === version) {
    resting = setTimeout(() => Promise.all([explain(state, remember), follow(state)]).catch(fail), REST);
  }
}

const only = (kind, request) => Object.fromEntries(Object.entries(request).filter(([name]) => optionsOf(catalog, kind).some((entry) => entry.name === name)));

async function readAs(kind) {
  const [brought, quick] = READ[kind];
  const result = await readFiles(kind, upload.files, { ...only(kind, state.request), ...upload.reading, ...quick });
  if (result) state.read = Object.fromEntries(brought.map((name) => [name, result.request[name]]));
  return result;
}

// Files that are new go to each reader in turn. If none takes them, the one that got furthest says why.
async function guess() {
  const problems = [];
  for (const kind of READERS) {
    try {
      return (await readAs(kind)) && Object.assign(upload, { kind });
    } catch (problem) {
      problems.push(problem);
      if (!/There is no column of|No table|no spawners and recruits/.test(problem.errors?.[0]?.message ?? "")) {
        upload.kind = kind;
        throw problem;
      }
    }
  }
  throw problems[0];
}

async function readFile() {
  const known = upload.known;
  const result = await (known ? readAs(upload.kind) : guess().finally(() => {
    if (!upload) return;
    [upload.known, state.kind] = [true, upload.kind];
    showFileForm();
  }));
  remember();
  return result;
}

function showFileForm() {
  const reread = () => rebuild(Object.assign(state, { kind: upload.kind, request: {}, read: undefined }), (upload.reading = {}));
  const onward = () => open({ title: state.title, kind: "sweep", request: { model: structuredClone(state.read.model) } });
  refill(
    byId("file-options"),
    takesData() && fitForm(catalog, state, upload, { changed: update, reread }),
    state.kind === "advice" && button("Back to the curves", () => ask({ ...state.request, ...state.read }.catch ? "production" : "fit")),
    upload?.kind === "reference_points" && button("Explore this stock", () => state.read && onward(), { className: "main" }),
  );
}

const takesData = () => TAKES_COUNTS.includes(state.kind) || upload !== null;

function rebuild() {
  const fitting = takesData();
  const edited = (then) => () => {
    // The fit's replicates would override the edited model.
    if (state.uncertain && byId("uncertain")) byId("uncertain").checked = false;
    state.uncertain &&= false;
    then();
  };
  const renamed = (before, after) => {
    for (const axis of [state.request.vary, state.request.x, state.request.y]) {
      if (axis?.parameter.startsWith(`${before}.`)) axis.parameter = after + axis.parameter.slice(before.length);
    }
    edited(rebuild)();
  };
  // The diagram spans every value of the varied parameter, so its own slider picks a level.
  const varied = () => state.kind === "sweep" && placeOf(state.request.model, state.request.vary.parameter).reduce((holder, name) => holder[name]);
  if (!fitting) complete(catalog, state);
  let level = varied();
  const moved = () => {
    if (level !== (level = varied())) state.level = level;
    update();
  };
  showFileForm();
  refill(byId("model"), !fitting && modelForm(catalog, state.request.model, { changed: edited(moved), rebuilt: edited(rebuild), renamed }));
  refill(byId("question"), !fitting && questionForm(catalog, state, { changed: () => update((level = varied()), (state.level = undefined)), rebuilt: rebuild }));
  update();
}

function open(next, files = null) {
  stopAll();
  shown.job = null;
  [state, upload] = [next, files && { files, kind: "fit", reading: {} }];
  // An address holds the counts but not their file, so from here on the form alone decides.
  Object.assign(state.request, state.read);
  delete state.read;
  const example = examples.find(({ name }) => name === state.example);
  byId("example").value = example?.name ?? "";
  byId("title").textContent = example?.title ?? state.title;
  byId("source").textContent = example ? `${example.source}. ${example.note}` : "";
  byId("interactive").hidden = byId("picture").hidden = byId("trajectory").hidden = true;
  refill(byId("fits"));
  showProblem(null);
  rebuild();
}

function openExample(name) {
  const { kind, request } = examples.find((example) => example.name === name);
  open({ example: name, kind: kind === "effects" ? "sweep" : kind, request: structuredClone(request) });
}

function ask(kind) {
  const all = { ...state.aside, ...state.request };
  const request = only(kind, all);
  const aside = Object.fromEntries(Object.entries(all).filter(([name]) => !(name in request)));
  Object.assign(state, { kind, request, aside });
  rebuild();
  byId("answer").scrollIntoView({ block: "nearest" });
}

function explore(result, fit) {
  const title = `${byId("title").textContent}: ${words(fit.curve)}`;
  open({ title, kind: "sweep", request: { model: structuredClone(fit.model) }, counts: result.request, curve: fit.curve, noise: noiseOf(fit), uncertain: true });
  byId("answer").scrollIntoView({ block: "nearest" });
}

function exploreProduction({ model, request, reference_points }) {
  const vary = { parameter: "harvest.rate", min: 0, max: Number((2.5 * reference_points.rate_msy.value).toPrecision(1)) };
  const noise = { "harvest.growth": { sigma: 0.1 } };
  open({ title: byId("title").textContent, kind: "sweep", request: { model: structuredClone(model), vary }, counts: request, curve: request.shape, noise, uncertain: true });
}

function openAddress() {
  try {
    open(address.read());
  } catch {
    const damaged = location.hash.length > 1;
    openExample(examples[0].name);
    if (damaged) byId("source").textContent += " The address could not be read, so this example is shown instead.";
  }
}

function pick(level) {
  if (level === undefined) return;
  state.level = level;
  remember();
  redraw(state, remember);
  follow(state).catch(showProblem);
}

async function start() {
  [catalog, examples] = await Promise.all([get("/v1/catalog"), get("/v1/examples")]);
  const paper = ({ source }) => source.replace(/, (Fig|App).*/, "");
  const option = (example) => element("option", { value: example.name }, `${example.source.slice(paper(example).length + 2)} ${example.title}`);
  const groups = [...new Set(examples.map(paper))].map((label) => element("optgroup", { label }, examples.filter((example) => paper(example) === label).map(option)));
  refill(byId("example"), element("option", { value: "", disabled: true }, "Your own"), groups);
  openAddress();
}

const submitted = (act) => (event) => {
  event.preventDefault();
  act();
};
const saving = (form) => () => shown.job && download(shown.job.links[form], `${shown.job.kind}.${form}`).catch(fail);

byId("example").onchange = ({ target }) => openExample(target.value);
byId("fresh").onclick = () => open({ title: "Your own year", kind: "sweep", request: { model: freshYear(catalog) } });
byId("file").onclick = ({ target }) => void (target.value = "");
byId("file").onchange = ({ target: { files } }) => files.length && open({ title: [...files].map(({ name }) => name).join(", "), kind: "fit", request: {} }, [...files]);
byId("stop").onclick = () => stopAll((version += 1));
byId("diagram").addEventListener("click", (click) => pick(levelAt(click)));
byId("pick").onsubmit = submitted(() => pick(Number(byId("level").value)));
byId("key-form").onsubmit = submitted(() => {
  key.set(byId("key").value);
  byId("access").open = false;
  start().catch(fail);
});
byId("save-csv").onclick = saving("csv");
byId("save-png").onclick = saving("png");
byId("copy-curl").onclick = () => shown.job && copy(asCurl(shown.job.kind, shown.request));
byId("copy-python").onclick = () => shown.job && copy(asPython(shown.job.kind, shown.request));
addEventListener("hashchange", () => catalog && openAddress());
start().catch(fail);
