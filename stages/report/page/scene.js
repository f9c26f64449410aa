"use strict";
// Turns a map and the reader's choices into flat points to paint, and places them on a canvas.

const DIMMED = "#e3e5e8";
const HOME = { x: 0, y: 0, zoom: 1 };

/** Returns x and y from -1 to 1, each point's colour, the points from back to front, and those to ring. */
function sceneOf(map) {
  const FEW = 10;
  const { x, y, depth } = project(map);
  const coloring = coloringOf(map);
  let { codes, palette, scale } = coloring;
  let order = depth ? sortByByte(depth) : new Uint32Array(pointCount).map((_, i) => i);
  // High numbers go on top and missing ones to the bottom. Not so for KNN, where that would hide the faults.
  if (scale && state.color !== "knn")
    order = sortByByte(
      codes.map((code) => (code + 1) % (report.rampSteps + 1)),
      order,
    );
  let singled = [];
  const selected = highlighted();
  if (selected) {
    const { own, others } = palettesOf(coloring);
    const steps = (others.length - 1) / (report.rampSteps - 1);
    const faded = (code) => own.length + (code < report.rampSteps ? Math.round(code * steps) : 0);
    codes = codes.map((code, i) => (selected[i] ? code : faded(code)));
    palette = [...own, ...others];
    order = sortByByte(selected, order);
    const top = [...order.slice(-FEW - 1)].filter((i) => selected[i]);
    if (top.length <= FEW) singled = top;
  }
  // A flat map may fill a box of its own shape. One that turns needs a square.
  const reach = (values) => (depth ? 1 : values.reduce((most, value) => Math.max(most, Math.abs(value)), 0.5));
  const ringed = [...(map.pinned ?? []), ...singled];
  return { x, y, codes, palette, order, ringed, singled, reach: [reach(x), reach(y)], dotScale: 1 };
}

/** Both sides of a comparison stand out. */
function highlighted() {
  const [selected, held] = [state.selected, state.held?.selected];
  return selected && held ? selected.map((chosen, i) => chosen | held[i]) : (selected ?? held);
}

/**
 * Returns the colours of the selected points, and of the others. For numbers the others have a pale ramp in a hue that
 * the selected lack, since one flat grey would pass for zero.
 */
function palettesOf({ palette, scale }) {
  const [STEPS, DARKER_STEPS] = [16, 24];
  if (!state.selected && !state.held) return { own: palette };
  if (!scale) return { own: palette, others: [DIMMED] };
  const startsGrey = parseInt(palette[0].slice(1, 3), 16) > 200;
  const ends = startsGrey ? ["#d7e9fd", "#4f94e0"] : ["#ececee", "#8d9096"];
  const others = Array.from({ length: STEPS }, (_, i) => mix(...ends, i / (STEPS - 1)));
  const darker = (shade, i) => (i < DARKER_STEPS ? mix("#a9abae", palette[DARKER_STEPS], i / DARKER_STEPS) : shade);
  return { own: startsGrey ? palette.map(darker) : palette, others };
}

function mix(from, to, share) {
  const channel = (hex, at) => parseInt(hex.slice(at, at + 2), 16);
  const mixed = [1, 3, 5].map((at) => Math.round(channel(from, at) * (1 - share) + channel(to, at) * share));
  return `#${mixed.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}

function project({ points, dims }) {
  const count = points.length / dims;
  const x = new Float32Array(count);
  const y = new Float32Array(count);
  if (dims === 2) {
    for (let i = 0; i < count; i++) {
      x[i] = points[2 * i] / UNIT;
      y[i] = points[2 * i + 1] / UNIT;
    }
    return { x, y };
  }
  const depth = new Uint8Array(pointCount);
  const { turn, tilt } = state.angles;
  const [sinTurn, cosTurn, sinTilt, cosTilt] = [Math.sin(turn), Math.cos(turn), Math.sin(tilt), Math.cos(tilt)];
  for (let i = 0; i < count; i++) {
    const a = points[3 * i] / UNIT;
    const b = points[3 * i + 1] / UNIT;
    const c = points[3 * i + 2] / UNIT;
    const near = a * sinTurn + c * cosTurn;
    x[i] = a * cosTurn - c * sinTurn;
    y[i] = b * cosTilt - near * sinTilt;
    if (i < pointCount) depth[i] = 128 + 126 * (b * sinTilt + near * cosTilt);
  }
  return { x, y, depth };
}

/** A stable counting sort of the points, quick enough to run on every frame of a rotation. */
function sortByByte(keys, order) {
  const starts = new Uint32Array(257);
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++;
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1];
  const sorted = new Uint32Array(keys.length);
  for (let at = 0; at < keys.length; at++) {
    const i = order ? order[at] : at;
    sorted[starts[keys[i]]++] = i;
  }
  return sorted;
}

/** Returns where a camera puts the map in a box: the pixel of its origin, pixels to a unit, and a dot's diameter. */
function viewport({ reach, dotScale }, camera, width, height) {
  const side = Math.min(width / reach[0], height / reach[1]);
  const scale = 0.47 * side * camera.zoom;
  const diameter = Math.max(1.2, Math.min(report.dot.diameter * dotScale * side * camera.zoom ** 0.6, side / 50));
  return { left: width / 2 - camera.x * scale, top: height / 2 + camera.y * scale, scale, diameter };
}
