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

/** Quotes a CSV field, and puts an apostrophe before text that a spreadsheet would run as a formula. */
function csvField(text) {
  const inert = /^\s*[=+\-@]/.test(text) && !Number.isFinite(Number(text)) ? `'${text}` : text;
  return /^$|[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function saveTable(name, rows) {
  const lines = rows.map((row) => `${row.map((value) => csvField(String(value))).join(",")}\n`);
  saveFile(name, new Blob([lines.join("")], { type: "text/csv" }));
}

function saveFile(name, blob) {
  const url = URL.createObjectURL(blob);
  html("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

const report = JSON.parse($("content").textContent);
const pointCount = report.ids.length;
const UNIT = 32767; // a stored coordinate of 1

/** What gtsne explore adds to the page. The offline report has none. */
const { session } = report;

/** Decodes a colouring. A gene is unpacked when it is first shown. */
function readColoring(coloring) {
  coloring.palette = coloring.palette.match(/#\w+/g);
  coloring["unit" in coloring ? "packed" : "codes"] = decode(coloring.codes, Uint8Array);
  if (coloring.values) coloring.values = decode(coloring.values, Float64Array);
  return coloring;
}

for (const key of ["labels", "genes", "markers", "dots"]) report[key] ??= [];
const colorings = [...report.labels, ...report.genes];
[report.plain, ...colorings, ...report.maps.map((map) => map.knn)].forEach(readColoring);
const positions = decode(report.positions, Uint32Array);
report.maps.forEach((map, i) => {
  map.points = decode(map.points, Int16Array);
  map.number = map.baseline ? "P" : String(i + 1);
});

const hasClusters = (label) => report.maps.some(({ spots }) => spots?.[label]);
const hasCategories = (label) => report.labels[label]?.scale === null;
const genePlace = (name) => colorings.findIndex((coloring, i) => i >= report.labels.length && coloring.name === name);
/** The label that holds the names which the reader gives, or -1. */
const annotationPlace = session ? report.labels.findIndex(({ name }) => name === session.label) : -1;
const noun = session ? "cell" : "point";
const some = (count, word) => `${formatCount(count)} ${word}${count === 1 ? "" : "s"}`;

const FRONT = { turn: 0.5, tilt: 0.35 };
const state = {
  map: report.maps.find((map) => map.best),
  /** "knn", "none", or an index in colorings. */
  color: report.color < 0 ? "knn" : String(report.color),
  /** The label whose names stand on the map: the one that gives the colours, or gave them before a gene did. */
  named: [report.color, ...report.markers.map(({ label }) => label), report.naming].find(hasCategories),
  /** The label whose values get a panel each, or -1. */
  split: report.split,
  /** "map" or "dots". */
  drawn: "map",
  /** The label and the genes of the dot plot that was drawn last. */
  dots: null,
  /** The genes that the reader has asked for by name. */
  sought: report.genes.filter(({ asked }) => asked).map(({ name }) => name),
  /** Counts the changes to the names that the reader has given. */
  annotation: 0,
  showNames: true,
  showLinks: false,
  /** The point that a search found last. */
  found: -1,
  /** Null, or 1 for each selected point. */
  selected: null,
  /** The category that the selection is, in words, or empty. */
  selectedAs: "",
  /** Null, or an earlier selection and its words, to compare the next with. */
  held: null,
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
  update({ color, named: hasCategories(color) ? Number(color) : state.named });
}

const canShowGene = (name) => Boolean(report.features) || genePlace(name) >= 0;

/** Colours by a gene, which comes from the server if the page lacks it. */
function colorByGene(name, changes = {}) {
  if (genePlace(name) < 0) return fetchGene(name, () => colorByGene(name, changes));
  update({ color: String(genePlace(name)), ...changes });
}

/** Selects the points that pass a test, in place of the selection or added to it. */
function select(test, add, selectedAs = "") {
  const selected = new Uint8Array(pointCount);
  for (let i = 0; i < pointCount; i++) selected[i] = test(i) || (add && state.selected?.[i]) ? 1 : 0;
  if (add && state.selected) selectedAs = selectedAs && state.selectedAs && `${state.selectedAs} + ${selectedAs}`;
  update({ selected: selected.includes(1) ? selected : null, selectedAs });
}

function countOf(selected) {
  let count = 0;
  for (let i = 0; i < selected.length; i++) count += selected[i];
  return count;
}

/** Returns a test of whether a point is in a category. */
function inCategory({ texts, entries, codes }, name) {
  const code = entries?.find((entry) => entry.name === name)?.code;
  return code === undefined ? (i) => texts?.[i] === name : (i) => codes[i] === code;
}

/** A cluster's number comes with the name that the reader has given to its cells. */
const groupName = ({ aliases }, name) => (aliases?.has(name) ? `${name} · ${aliases.get(name)}` : name || "(empty)");
const categoryWords = (label, name) =>
  /^\d+$|^\(|^(true|false)$/.test(name) ? `${label.name} ${groupName(label, name)}` : name;
const selectCategory = (label, name, add) => select(inCategory(label, name), add, categoryWords(label, name));
const adds = (event) => event.ctrlKey || event.metaKey;

/** Counts the points of each category, among those that pass a test. Categories that share a colour are told apart. */
function tally({ texts, entries, codes }, test) {
  const counts = new Map();
  const names = [];
  for (const { code, name } of entries) names[code] = name;
  for (let i = 0; i < pointCount; i++) {
    if (!test(i)) continue;
    const name = texts?.[i] || names[codes[i]];
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  return counts;
}

/** Fills a menu with the labels at the given places. */
function offerLabels(menu, places, chosen, ...first) {
  menu.replaceChildren(...first, ...places.map((i) => html("option", { value: i }, report.labels[i].name)));
  menu.value = chosen;
}

const swatch = (shade = "#a8a8a8") => html("span", { class: "swatch", style: `background: ${shade}` });

function mapTitle(map) {
  return [
    html("span", { class: map.best && report.maps.length > 2 ? "number winner" : "number" }, map.number),
    map.name,
  ];
}

const briefScores = ({ scores }) =>
  ["KNN", "MID", "CPD"].map((name) => `${name}\u00a0${formatScore(scores[name.toLowerCase()])}`).join(" · ");

const STAR_RULE = "the largest KNN × MID × CPD among the least torn maps";

function bestMark(map, text) {
  const title = `The best trade-off: ${STAR_RULE}`;
  return map.best && report.maps.length > 2 ? html("span", { class: "best", title }, text) : "";
}
