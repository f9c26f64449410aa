"use strict";
// The choice of colours, their legend, and the picture that holds both map and legend.

function setUpLegend() {
  const options = colorings.map(({ name }, i) => html("option", { value: i }, name));
  const genes = options.splice(report.labels.length).sort((a, b) => a.text.localeCompare(b.text, "en", { numeric: true }));
  $("color").append(...options, html("option", { value: "knn" }, "each point's KNN"), html("option", { value: "none" }, "nothing"));
  if (genes.length > 0) $("color").append(html("optgroup", { label: "Genes" }, ...genes));
  $("color").addEventListener("change", () => colorBy($("color").value));

  watch(["map", "color"], () => {
    const { name, palette, codes, entries, scale, unit } = coloringOf(state.map);
    $("color").value = state.color;
    $("legend").replaceChildren(html("h3", { title: name }, name), html("p", { class: "caption" }, unit ?? ""));
    if (scale) {
      const gradient = `background: linear-gradient(to top, ${palette.slice(0, report.rampSteps)})`;
      const ticks = rampTicks(scale).map((tick) => html("span", {}, tick));
      $("legend").append(html("div", { class: "ramp" }, html("div", { style: gradient }), html("div", {}, ...ticks)));
    }
    for (const entry of entries ?? []) {
      const click = (event) => select((i) => codes[i] === entry.code, event.ctrlKey || event.metaKey);
      $("legend").append(
        html(
          "button",
          { title: entry.name, click },
          swatch(palette[entry.code]),
          html("span", { class: "name" }, entry.name || "(empty)"),
          html("span", { class: "count" }, formatCount(entry.count)),
        ),
      );
    }
    // It never shrinks, so that the map holds still between colourings.
    $("legend").style.minWidth = `min(${$("legend").offsetWidth}px, 30%)`;
  });
}

/** The labels of a colour bar, from top to bottom. */
function rampTicks({ low, high, below, above }) {
  const format = (value) => formatNumber(value, Math.abs(high - low) > Math.abs(high) / 2 && high < 1000 ? 3 : 6);
  return [(above ? "≥ " : "") + format(high), format(low / 2 + high / 2), (below ? "≤ " : "") + format(low)];
}

function savePicture(scene, camera) {
  const [SIDE, LINE, COLUMN, ROWS, BAR] = [2000, 58, 640, 31, 600];
  const { name, palette, entries, scale } = coloringOf(state.map);
  const map = html("canvas", { width: SIDE, height: SIDE });
  paintPixels(map, scene, camera);
  annotate(map.getContext("2d"), scene, viewport(scene, camera, SIDE, SIDE), { width: SIDE, height: SIDE, letter: 40 });

  const columns = Math.max(scale ? 1 : 0, Math.ceil((entries?.length ?? 0) / ROWS));
  const page = html("canvas", { width: SIDE + columns * COLUMN, height: SIDE });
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
  write(name, SIDE + 20, 70);
  context.font = "38px Helvetica, Arial, sans-serif";
  let top = 140;
  if (scale) {
    palette.slice(0, report.rampSteps).forEach((shade, i) => {
      context.fillStyle = shade;
      context.fillRect(SIDE + 20, top, 44, BAR * (1 - i / report.rampSteps));
    });
    rampTicks(scale).forEach((tick, i) => write(tick, SIDE + 80, top + (i * BAR) / 2));
    top += BAR + LINE;
  }
  entries?.forEach((entry, i) => {
    const [x, y] = [SIDE + 36 + Math.floor(i / ROWS) * COLUMN, top + (i % ROWS) * LINE];
    context.fillStyle = palette[entry.code];
    context.beginPath();
    context.arc(x, y, 15, 0, 2 * Math.PI);
    context.fill();
    write(entry.name, x + 30, y);
  });
  page.toBlob((blob) => saveFile(`map-${state.map.number}.png`, blob));
}
