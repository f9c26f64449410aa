"use strict";
// The choice of colours, their legend, and the picture that holds both map and legend.

function offerColors() {
  const options = colorings.map(({ name }, i) => html("option", { value: i }, name));
  const genes = options
    .splice(report.labels.length)
    .sort((a, b) => a.text.localeCompare(b.text, "en", { numeric: true }));
  const others = [html("option", { value: "knn" }, "each point's KNN"), html("option", { value: "none" }, "nothing")];
  $("color").replaceChildren(...options, ...others);
  if (genes.length > 0) $("color").append(html("optgroup", { label: "Genes" }, ...genes));
}

/** Returns the colour bars to show, from low to high: one, or with a selection one for it and one for the others. */
function rampsOf(coloring) {
  const { own, others } = palettesOf(coloring);
  return [own.slice(0, report.rampSteps), ...(others ? [others] : [])];
}

const RAMPS_NOTE = "Left: selected\nRight: not selected";

function setUpLegend() {
  offerColors();
  $("color").addEventListener("change", () => colorBy($("color").value));

  let shown;
  watch(["map", "color", "selected", "held", "annotation"], () => {
    const coloring = coloringOf(state.map);
    const { name, palette, codes, entries, scale, unit } = coloring;
    // A list of categories keeps its scroll and its focus while points are selected from it.
    if (!scale && shown?.coloring === coloring && shown.annotation === state.annotation) return;
    shown = { coloring, annotation: state.annotation };
    $("color").value = state.color;
    $("legend").replaceChildren(html("h3", { title: name }, name), html("p", { class: "caption" }, unit ?? ""));
    if (scale) {
      const bars = rampsOf(coloring).map((ramp) =>
        html("div", { style: `background: linear-gradient(to top, ${ramp})` }),
      );
      const ticks = rampTicks(scale).map((tick) => html("span", {}, tick));
      $("legend").append(html("div", { class: "ramp" }, ...bars, html("div", {}, ...ticks)));
      if (bars.length > 1) $("legend").append(html("p", { class: "caption ramps" }, RAMPS_NOTE));
    }
    for (const entry of entries ?? []) {
      const click = (event) => select((i) => codes[i] === entry.code, adds(event), categoryWords(coloring, entry.name));
      $("legend").append(
        html(
          "button",
          { title: groupName(coloring, entry.name), click },
          swatch(palette[entry.code]),
          html("span", { class: "name" }, groupName(coloring, entry.name)),
          html("span", { class: "count" }, formatCount(entry.count)),
        ),
      );
    }
    // It never shrinks, so that the map holds still between colourings.
    if ($("legend").offsetWidth) $("legend").style.setProperty("--widest", `${$("legend").offsetWidth}px`);
  });
}

/** The labels of a colour bar, from top to bottom. */
function rampTicks({ low, high, below, above }) {
  const format = (value) => formatNumber(value, Math.abs(high - low) > Math.abs(high) / 2 && high < 1000 ? 3 : 6);
  return [(above ? "≥ " : "") + format(high), format(low / 2 + high / 2), (below ? "≤ " : "") + format(low)];
}

/** The picture has the shape of the view, its width over its height, so that it shows the same points. */
function savePicture(scene, camera, shape) {
  const [height, LINE, COLUMN, ROWS, BAR] = [2000, 58, 640, 31, 600];
  const width = Math.round(height * shape);
  const coloring = coloringOf(state.map);
  const { name, palette, entries, scale } = coloring;
  const map = html("canvas", { width, height });
  paintPixels(map, scene, camera);
  annotate(map.getContext("2d"), scene, viewport(scene, camera, width, height), { width, height, letter: 40 });

  const columns = Math.max(scale ? 1 : 0, Math.ceil((entries?.length ?? 0) / ROWS));
  const page = html("canvas", { width: width + columns * COLUMN, height });
  const context = page.getContext("2d");
  const write = (text, x, y) => {
    context.fillStyle = INK;
    context.fillText(shorten(text, 36), x, y, COLUMN - 80);
  };
  context.fillStyle = "#fff";
  context.fillRect(0, 0, page.width, page.height);
  context.drawImage(map, 0, 0);
  context.textBaseline = "middle";
  context.font = "bold 42px Helvetica, Arial, sans-serif";
  write(name, width + 20, 70);
  context.font = "38px Helvetica, Arial, sans-serif";
  let top = 140;
  if (scale) {
    const ramps = rampsOf(coloring);
    for (const [place, ramp] of ramps.entries()) {
      ramp.forEach((shade, i) => {
        context.fillStyle = shade;
        context.fillRect(width + 20 + 52 * place, top, 44, BAR * (1 - i / ramp.length));
      });
    }
    rampTicks(scale).forEach((tick, i) => write(tick, width + 28 + 52 * ramps.length, top + (i * BAR) / 2));
    if (ramps.length > 1) write(RAMPS_NOTE.replace("\n", ". "), width + 20, (top += LINE) + BAR);
    top += BAR + LINE;
  }
  entries?.forEach((entry, i) => {
    const [x, y] = [width + 36 + Math.floor(i / ROWS) * COLUMN, top + (i % ROWS) * LINE];
    context.fillStyle = palette[entry.code];
    context.beginPath();
    context.arc(x, y, 15, 0, 2 * Math.PI);
    context.fill();
    write(groupName(coloring, entry.name), x + 30, y);
  });
  page.toBlob((blob) => saveFile(`map-${state.map.number}.png`, blob));
}
