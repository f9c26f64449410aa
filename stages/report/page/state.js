"use strict";
// The report's content, what the reader has chosen, and small helpers for the other scripts.
// Text from the data only ever becomes a text node.

const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const formatCount = (count) => count.toLocaleString("en-US");
const formatScore = (score) => score?.toFixed(3) ?? "–";
const formatShare = (share, digits = 0) => (share === undefined ? "–" : `${(100 * share).toFixed(digits)}%`);
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const formatNumber = (value, digits = 4) => String(Number(value.toPrecision(digits)));

function decode(base64, Type) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

/** Undoes packZeros: a byte above the ramp's steps stands for a run of zeros. */
function unpackZeros(packed) {
  const codes = new Uint8Array(pointCount);
  let at = 0;
  for (const byte of packed) {
    if (byte > report.rampSteps) at += byte - report.rampSteps;
    else codes[at++] = byte;
  }
  return codes;
}

function saveFile(name, blob) {
  const url = URL.createObjectURL(blob);
  html("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

const report = JSON.parse($("content").textContent);
const pointCount = report.ids.length;
const UNIT = 32767; // a stored coordinate of 1

for (const key of ["labels", "genes", "markers"]) report[key] ??= [];
const colorings = [...report.labels, ...report.genes];
for (const coloring of [report.plain, ...colorings, ...report.maps.map((map) => map.knn)]) {
  coloring.palette = coloring.palette.match(/#\w+/g);
  // A gene is unpacked when it is first shown.
  coloring[report.genes.includes(coloring) ? "packed" : "codes"] = decode(coloring.codes, Uint8Array);
  if (coloring.values) coloring.values = decode(coloring.values, Float64Array);
}
report.maps.forEach((map, i) => {
  map.points = decode(map.points, Int16Array);
  map.number = map.baseline ? "P" : String(i + 1);
});

const hasClusters = (label) => report.maps.some(({ spots }) => spots?.[label]);

const FRONT = { turn: 0.5, tilt: 0.35 };
const state = {
  map: report.maps.find((map) => map.best),
  /** "knn", "none", or an index in colorings. */
  color: report.color < 0 ? "knn" : String(report.color),
  /** The index of the label whose names stand on the map. They stay while a gene gives the colours. */
  named: [report.color, ...report.markers.map(({ label }) => label), report.naming, ...report.labels.keys()].find(hasClusters),
  showNames: true,
  showLinks: false,
  /** The point that a search found last. */
  found: -1,
  /** Null, or 1 for each selected point. */
  selected: null,
  /** From where 3-D maps are seen. */
  angles: FRONT,
};

const watchers = [];

/** Calls draw now, and whenever one of the named parts of the state changes. */
function watch(keys, draw) {
  watchers.push({ keys, draw });
  draw();
}

function update(changes) {
  Object.assign(state, changes);
  for (const { keys, draw } of watchers) if (keys.some((key) => key in changes)) draw();
}

/** Returns a function that runs draw once before the next frame, however often it is called. */
function perFrame(draw) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      draw();
    });
  };
}

function coloringOf(map) {
  const coloring = state.color === "knn" ? map.knn : (colorings[state.color] ?? report.plain);
  if (coloring.packed) Object.assign(coloring, { codes: unpackZeros(coloring.packed), packed: null });
  return coloring;
}

function colorBy(color) {
  update({ color, named: hasClusters(color) ? Number(color) : state.named });
}

/** Selects the points that pass a test, in place of the selection or added to it. */
function select(test, add) {
  const selected = new Uint8Array(pointCount);
  for (let i = 0; i < pointCount; i++) selected[i] = test(i) || (add && state.selected?.[i]) ? 1 : 0;
  update({ selected: selected.includes(1) ? selected : null });
}

function selectCategory({ texts, entries, codes }, name, add) {
  const code = entries?.find((entry) => entry.name === name)?.code;
  select((i) => (texts ? texts[i] === name : codes[i] === code), add);
}

const swatch = (shade = "#a8a8a8") => html("span", { class: "swatch", style: `background: ${shade}` });

function mapTitle(map) {
  return [html("span", { class: map.best && report.maps.length > 2 ? "number winner" : "number" }, map.number), map.name];
}

const briefScores = ({ scores }) => ["KNN", "MID", "CPD"].map((name) => `${name}\u00a0${formatScore(scores[name.toLowerCase()])}`).join(" · ");

function bestMark(map, text) {
  return map.best && report.maps.length > 2 ? html("span", { class: "best", title: "The best trade-off" }, text) : "";
}
