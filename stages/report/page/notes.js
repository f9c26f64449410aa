"use strict";
// What is drawn over the points: rings, torn links and the clusters' names.

const INK = "#1f2429";
const MANY_NAMES = 15;
const NARROW = 450;
const HALF_LINE = 0.62; // of a name, in letters

/** Draws on a canvas of the given size. Letter is the height of the names. */
function annotate(context, scene, view, { width, height, letter }) {
  const pixel = ([x, y]) => [view.left + x * view.scale, view.top - y * view.scale];
  const at = (i) => pixel([scene.x[i], scene.y[i]]);
  context.strokeStyle = INK;
  if (scene.panels) drawPanels(context, scene.panels, pixel, letter);
  else if (state.showLinks) drawLinks(context, state.map.links ?? [], at, letter / 14);
  if (scene.names.length > MANY_NAMES || scene.panels || width < NARROW) letter *= 0.8;
  const room = { width, height, letter, clear: scene.singled.map(at), margin: view.diameter / 2 + 6 };
  if (state.showNames) drawNames(context, placeNames(context, scene.names, pixel, room), letter);
  context.lineWidth = Math.max(1, view.diameter / 8);
  for (const i of scene.ringed) ring(context, at(i), view.diameter);
}

function ring(context, [x, y], diameter) {
  context.beginPath();
  context.arc(x, y, diameter / 2 + 3, 0, 2 * Math.PI);
  context.stroke();
}

function drawLinks(context, ends, at, thickness) {
  context.save();
  Object.assign(context, { strokeStyle: "#000", lineWidth: thickness, globalAlpha: 0.3 });
  for (let end = 0; end < ends.length; end += 2) {
    context.beginPath();
    context.moveTo(...at(ends[end]));
    context.lineTo(...at(ends[end + 1]));
    context.stroke();
  }
  context.restore();
}

/** Returns the clusters of a map, largest first, each with its name, its middle and the places of some points. */
function namesOf(map, { x, y }) {
  const [SAMPLE, LONGEST] = [40, 30];
  const spots = map.spots?.[state.named];
  if (!spots) return [];
  const label = report.labels[state.named];
  const { entries, codes } = label;
  const samples = entries.map(() => []);
  for (let i = 0; i < pointCount; i++) if (samples[codes[i]].length < SAMPLE) samples[codes[i]].push([x[i], y[i]]);
  return spots.map(({ entry, row }) => {
    const { name, code } = entries[entry];
    return { text: shorten(groupName(label, name), LONGEST), code, anchor: [x[row], y[row]], sample: samples[entry] };
  });
}

/**
 * Sets each name where it touches no other name, nor the middle of another cluster, nor a point to keep clear, and
 * hides least of its own. One that finds no room waits for a closer zoom.
 */
function placeNames(context, names, at, { width, height, letter, clear, margin }) {
  const [TRIES, GOLDEN_ANGLE, NARROWEST_PANEL] = [120, 2.399963, 20];
  context.font = `600 ${letter}px system-ui, Helvetica, Arial, sans-serif`;
  const anchors = names.map(({ anchor }) => at(anchor));
  const placed = [];
  for (const [i, { text, sample, corners }] of names.entries()) {
    // A name stays within its panel, and a small panel has none.
    const [[left, top], [right, bottom]] = corners?.map(at) ?? [
      [-Infinity, -Infinity],
      [Infinity, Infinity],
    ];
    if (right - left < NARROWEST_PANEL * letter) continue;
    const [anchor, pixels] = [anchors[i], sample.map(at)];
    const [halfWidth, halfHeight] = [context.measureText(text).width / 2 + letter / 5, letter * HALF_LINE];
    let best = { cost: Infinity };
    for (let n = 0; n < TRIES && n / TRIES < best.cost; n++) {
      const reach = 0.45 * letter * Math.sqrt(n);
      const [x, y] = [anchor[0] + reach * Math.cos(n * GOLDEN_ANGLE), anchor[1] + reach * Math.sin(n * GOLDEN_ANGLE)];
      const near = (across, down, more = 0, higher = 0) =>
        Math.abs(across - x) < halfWidth + more && Math.abs(down - y) < halfHeight + higher;
      const outside =
        x - halfWidth < Math.max(0, left) ||
        x + halfWidth > Math.min(width, right) ||
        y - halfHeight < Math.max(0, top + 1.5 * letter) ||
        y + halfHeight > Math.min(height, bottom);
      if (outside || placed.some((other) => near(other.x, other.y, other.halfWidth, halfHeight))) continue;
      if (anchors.some((other) => other !== anchor && near(...other, 3, 3))) continue;
      if (clear.some((pixel) => near(...pixel, margin, margin))) continue;
      const hidden = pixels.filter((pixel) => near(...pixel)).length / pixels.length;
      const cost = n / TRIES + 0.7 * hidden ** 2;
      if (cost < best.cost)
        best = { cost, text, x, y, halfWidth, anchor, beside: !near(...anchor, letter / 2, letter / 2) };
    }
    if (best.text) placed.push(best);
  }
  return placed;
}

function drawNames(context, placed, letter) {
  context.save();
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineWidth: letter / 16 });
  for (const { x, y, halfWidth, anchor } of placed.filter(({ beside }) => beside)) {
    const within = (value, middle, half) => Math.min(Math.max(value, middle - half), middle + half);
    context.beginPath();
    context.moveTo(...anchor);
    context.lineTo(within(anchor[0], x, halfWidth), within(anchor[1], y, letter * HALF_LINE));
    context.stroke();
  }
  for (const { text, x, y, halfWidth } of placed) {
    context.fillStyle = "#ffffffe0";
    context.beginPath();
    context.roundRect(x - halfWidth, y - letter * HALF_LINE, 2 * halfWidth, 2 * letter * HALF_LINE, letter / 4);
    context.fill();
    context.fillStyle = INK;
    context.fillText(text, x, y + letter / 16);
  }
  context.restore();
}

function setUpNotes() {
  $("names").addEventListener("click", () => update({ showNames: !state.showNames }));
  $("links").addEventListener("click", () => update({ showLinks: !state.showLinks }));
  watch(["map", "color", "split", "annotation", "showNames", "showLinks"], () => {
    const { spots, scores, pinned } = state.map;
    $("names").hidden = !spots?.[state.named];
    $("names").textContent = `Names: ${shorten(report.labels[state.named]?.name ?? "", 28)}`;
    $("names").ariaPressed = String(state.showNames);
    $("links").textContent = `False gaps: ${scores.false_gaps}`;
    $("links").disabled = !scores.false_gaps || state.split >= 0;
    const linked = state.showLinks && !$("links").disabled;
    $("links").ariaPressed = String(linked);
    $("drawn").textContent = [
      linked ? "The lines join true neighbours across gaps where the data is hardly thinner. Distrust those gaps." : "",
      pinned?.length ? `Far points pinned at the edge and ringed: ${formatCount(pinned.length)}.` : "",
    ]
      .join(" ")
      .trim();
  });
}
