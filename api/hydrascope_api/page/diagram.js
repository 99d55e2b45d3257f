// The interactive diagram and the trajectory, drawn by Plotly.

import { isPart } from "./age-form.js";
import { byId } from "./dom.js";

const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
const BINS = 300;
const CONFIG = { responsive: true, displayModeBar: false };
const LAYOUT = { margin: { l: 60, r: 10, t: 34, b: 44 }, legend: { orientation: "h", y: 1, yanchor: "bottom" }, dragmode: false, font: { size: 12 } };

// Plotly reads a few HTML tags in its labels.
const plain = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export function seriesLabel(model, name) {
  if (!model.events || name === "yield") return name;
  if (name === "average") return "average of the counts";
  return model.events.some((event) => (event.name ?? event.type) === name) ? `after ${name}` : `during ${name.replace(/_partial$/, "")}`;
}

// Tens of thousands of points draw far quicker as one image than as markers.
function orbits({ values, tracks }, name) {
  const columns = values.map((_, i) => tracks.flatMap((track) => track.series[name].orbit[i] ?? []).filter((point) => point !== null));
  const [low, high] = columns.flat().reduce(([a, b], point) => [Math.min(a, point), Math.max(b, point)], [0, 1e-300]);
  const z = Array.from({ length: BINS + 1 }, () => values.map(() => null));
  columns.forEach((points, i) => points.forEach((point) => (z[Math.round((BINS * (point - low)) / (high - low))][i] = 1)));
  const colorscale = [[0, "#6b7780"], [1, "#6b7780"]];
  return { type: "heatmap", x: values, y0: low, dy: (high - low) / BINS, z, colorscale, showscale: false, hoverinfo: "skip" };
}

function means({ values, tracks }, name, yaxis) {
  return tracks.map((track, i) => ({
    x: values,
    y: track.series[name].mean,
    text: track.regime,
    yaxis,
    mode: "lines",
    name: "mean",
    showlegend: yaxis === "y" && i === 0,
    line: { color: COLOURS[i % COLOURS.length], width: 2.5 },
    hovertemplate: "%{x:.4g}: mean %{y:.4g} (%{text})<extra></extra>",
  }));
}

function shading(effects, name) {
  const bands = (entries, title, fillcolor, y0 = 0, y1 = 1) =>
    entries.map(({ interval: [x0, x1] }, i) => ({
      type: "rect", yref: "y domain", layer: "below", x0, x1, y0, y1, fillcolor, name: title, showlegend: i === 0,
      line: { width: x0 === x1 ? 3 : 0, color: fillcolor },
    }));
  return [
    ...bands(effects.hydra.filter(({ series }) => series === name), "hydra effect", "rgba(230,159,0,0.33)"),
    ...bands((effects.releases ?? []).filter(({ series }) => series === name), "release", "rgba(86,180,233,0.3)"),
    ...bands((effects.rises ?? []).filter(({ series }) => series === name), "rise", "rgba(86,180,233,0.3)"),
    ...bands(effects.extinction, "extinction", "rgba(0,0,0,0.12)"),
    ...bands(effects.bubbles, "bubble", "#009E73", 0.98, 1),
    ...bands(effects.bistability, "two states", "#CC79A7", 0.955, 0.975),
  ];
}

export function drawDiagram(sweep, effects, name, level) {
  const { model, vary } = sweep.request;
  const fished = "yield" in sweep.tracks[0].series;
  const down = effects?.request.more_harvest === "down";
  const marker = level === undefined ? [] : [{ type: "line", x0: level, x1: level, yref: "paper", y0: 0, y1: 1, line: { width: 1, dash: "dot" } }];
  return Plotly.react(
    byId("diagram"),
    [orbits(sweep, name), ...means(sweep, name, "y"), ...(fished ? means(sweep, "yield", "y2") : [])],
    {
      ...LAYOUT,
      showlegend: true,
      hovermode: "x",
      xaxis: { title: { text: plain(vary.parameter) + (down ? " (← more harvest)" : "") }, anchor: fished ? "y2" : "y", range: [sweep.values[0], sweep.values.at(-1)], zeroline: false },
      yaxis: { title: { text: plain((model.events && name !== "average" ? "stock " : "") + seriesLabel(model, name)) }, domain: [fished ? 0.28 : 0, 1] },
      yaxis2: { title: { text: "yield" }, domain: [0, 0.22], visible: fished },
      shapes: [...(effects ? shading(effects, name) : []), ...marker],
    },
    CONFIG,
  );
}

// The parameter's value under a click anywhere on the diagram; undefined beside it.
export function levelAt(click) {
  const area = byId("diagram").querySelector(".nsewdrag")?.getBoundingClientRect();
  const share = area && (click.clientX - area.left) / area.width;
  if (!(share >= 0 && share <= 1) || click.clientY < area.top) return undefined;
  const [low, high] = byId("diagram").layout.xaxis.range;
  return Number((low + share * (high - low)).toPrecision(3));
}

// The seasons of every year in a span of time.
function seasonBands({ year, season, seasons }, time) {
  const [length, each] = [year ?? 1, season ? [season] : Object.values(seasons ?? {})];
  const firsts = Array.from({ length: Math.ceil((time.at(-1) - time[0]) / length) + 1 }, (_, i) => time[0] + (i - 1) * length);
  const band = (first, own, i) => ({ type: "rect", yref: "paper", y0: 0, y1: 1, x0: first + own.start, x1: first + own.start + own.length, fillcolor: COLOURS[(2 + i) % COLOURS.length], opacity: 0.2, line: { width: 0 } });
  return firsts.flatMap((first) => each.map((own, i) => band(first, own, i)));
}

export function drawTrajectory(result, title) {
  const [{ model }, { time, series }] = [result.request, result.within_year ?? result];
  const shapes = result.within_year ? seasonBands(model, time) : [];
  const names = Object.keys(series).filter((name) => !(model.events && name === "average") && !isPart(model, name) && !(model.ages && ["revenue", "fishing_mortality"].includes(name)));
  const mode = time.length > 200 ? "lines" : "lines+markers";
  const traces = names.map((name, i) => ({ x: time, y: series[name], mode, name: plain(seriesLabel(model, name)), marker: { size: 4 }, line: { width: 1.3, color: COLOURS[i % COLOURS.length] } }));
  byId("trajectory").hidden = false;
  const xaxis = { title: { text: `${model.events || model.ages ? "year" : "time"}, at ${plain(title)}` }, range: result.within_year ? [time[0], time.at(-1)] : undefined };
  return Plotly.react(byId("trajectory"), traces, { ...LAYOUT, shapes, xaxis, yaxis: { title: { text: "size" }, rangemode: "tozero" } }, CONFIG);
}
