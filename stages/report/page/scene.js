"use strict";
// Turns a map and the reader's choices into flat points to paint, and places them on a canvas.

const DIMMED = "#e3e5e8";
const HOME = { x: 0, y: 0, zoom: 1 };

/** Returns x and y from -1 to 1, each point's place in the palette, and the points from back to front. */
function sceneOf(map) {
  const { x, y, depth } = project(map);
  let { codes, palette } = coloringOf(map);
  let order = depth ? sortByByte(depth) : Uint32Array.from(x, (_, i) => i);
  const { selected } = state;
  if (selected) {
    codes = codes.map((code, i) => (selected[i] ? code : palette.length));
    palette = [...palette, DIMMED];
    order = sortByByte(selected, order);
  }
  return { x, y, codes, palette, order };
}

function project({ points, dims }) {
  const x = new Float32Array(pointCount);
  const y = new Float32Array(pointCount);
  if (dims === 2) {
    for (let i = 0; i < pointCount; i++) {
      x[i] = points[2 * i] / UNIT;
      y[i] = points[2 * i + 1] / UNIT;
    }
    return { x, y };
  }
  const depth = new Uint8Array(pointCount);
  const { turn, tilt } = state.angles;
  const [sinTurn, cosTurn, sinTilt, cosTilt] = [Math.sin(turn), Math.cos(turn), Math.sin(tilt), Math.cos(tilt)];
  for (let i = 0; i < pointCount; i++) {
    const a = points[3 * i] / UNIT;
    const b = points[3 * i + 1] / UNIT;
    const c = points[3 * i + 2] / UNIT;
    const near = a * sinTurn + c * cosTurn;
    x[i] = a * cosTurn - c * sinTurn;
    y[i] = b * cosTilt - near * sinTilt;
    depth[i] = 128 + 126 * (b * sinTilt + near * cosTilt);
  }
  return { x, y, depth };
}

/** A stable counting sort of the points, quick enough to run on every frame of a rotation. */
function sortByByte(keys, order) {
  const starts = new Uint32Array(257);
  for (const key of keys) starts[key + 1]++;
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1];
  const sorted = new Uint32Array(keys.length);
  for (let at = 0; at < keys.length; at++) {
    const i = order ? order[at] : at;
    sorted[starts[keys[i]]++] = i;
  }
  return sorted;
}

/** Returns where a camera puts the map in a box: the pixel of its origin, pixels to a unit, and a dot's diameter. */
function viewport(camera, width, height) {
  const side = Math.min(width, height);
  const scale = 0.47 * side * camera.zoom;
  const diameter = Math.max(1.2, Math.min(report.dot.diameter * side * camera.zoom ** 0.6, side / 50));
  return { left: width / 2 - camera.x * scale, top: height / 2 + camera.y * scale, scale, diameter };
}
