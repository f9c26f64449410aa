"use strict";
// The split view: a panel for each value of a label, on the same axes and colours.

/** Moves each point of a scene to its panel. Shape is the width over the height of the room for all of them. */
function splitScene(scene, { entries, codes }, shape) {
  const [MARGIN, TITLE, GAP, MOST_NAMES] = [0.06, 0.1, 0.015, 100];
  const [reachX, reachY] = scene.reach;
  const band = TITLE * entries.length ** 0.3;
  const [width, height] = [2 * (reachX + MARGIN), 2 * (reachY + MARGIN) + band];
  const rowsFor = (columns) => Math.ceil(entries.length / columns);
  const fit = (columns) => Math.min(shape / (columns * width), 1 / (rowsFor(columns) * height));
  const columns = entries.reduce((best, _, i) => (fit(i + 1) > fit(best) ? i + 1 : best), 1);
  const [across, down] = [columns * width, rowsFor(columns) * height];
  const shrink = 2 / Math.max(across, down);

  const panels = [];
  entries.forEach(({ code, name, count }, i) => {
    const left = (i % columns) * width - across / 2;
    const top = down / 2 - Math.floor(i / columns) * height;
    const [dx, dy] = [left + width / 2, top - (height + band) / 2];
    const corners = [
      [left + GAP, top - GAP],
      [left + width - GAP, top - height + GAP],
    ];
    const title = `${name || "(empty)"} (${formatCount(count)})`;
    panels[code] = { title, dx, dy, corners: corners.map((corner) => corner.map((v) => v * shrink)), has: new Set() };
  });
  const [x, y] = [new Float32Array(pointCount), new Float32Array(pointCount)];
  const named = report.labels[state.named]?.codes;
  for (let i = 0; i < pointCount; i++) {
    const panel = panels[codes[i]];
    x[i] = (scene.x[i] + panel.dx) * shrink;
    y[i] = (scene.y[i] + panel.dy) * shrink;
    if (named) panel.has.add(named[i]);
  }
  // Too many names would hide the points, so then the first panel has them for all.
  const crowded = panels.length * scene.names.length > MOST_NAMES;
  const names = panels.slice(0, crowded ? 1 : undefined).flatMap(({ dx, dy, has, corners }) => {
    const move = ([x, y]) => [(x + dx) * shrink, (y + dy) * shrink];
    const present = scene.names.filter(({ code }) => has.has(code));
    return present.map((name) => ({ ...name, corners, anchor: move(name.anchor), sample: name.sample.map(move) }));
  });
  return {
    ...scene,
    x,
    y,
    names,
    panels,
    reach: [across, down].map((size) => (size * shrink) / 2),
    dotScale: shrink ** 0.7,
  };
}

function drawPanels(context, panels, pixel, letter) {
  context.save();
  Object.assign(context, { strokeStyle: "#c5cad1", lineWidth: letter / 14, textBaseline: "top", fillStyle: INK });
  for (const { title, corners } of panels) {
    const [[left, top], [right, bottom]] = corners.map(pixel);
    const size = Math.max(0.7 * letter, Math.min(letter, (right - left) / 14));
    context.font = `600 ${size}px system-ui, Helvetica, Arial, sans-serif`;
    context.strokeRect(left, top, right - left, bottom - top);
    context.fillText(title, left + size / 2, top + size / 3, right - left - size);
  }
  context.restore();
}

function setUpSplit() {
  watch(["annotation", "split"], () => {
    const splits = ({ entries, texts }) => !texts && entries.length > 1 && entries.length <= report.mostPanels;
    const places = [...report.labels.keys()].filter(
      (i) => i === state.split || (hasCategories(i) && splits(report.labels[i])),
    );
    offerLabels($("split"), places, state.split, html("option", { value: -1 }, "nothing"));
    $("split").parentNode.hidden = places.length === 0;
  });
  $("split").addEventListener("change", () => update({ drawn: "map", split: Number($("split").value) }));
}
