"use strict";
// The page's text, the selection's download, and the start.

function setUpSummary() {
  const count = report.maps.length - 1;
  const best = report.maps.find((map) => map.best);
  document.querySelector("main").classList.toggle("single", count === 1);
  $("rule").hidden = count === 1;
  $("summary").append(`${formatCount(report.rows)} points, ${count === 1 ? "1 map" : `${count} maps`} and PCA. `);
  $("summary").append(bestMark(best, `★ Best trade-off: ${best.name}`));
  $("sampled").hidden = pointCount === report.rows;
  $("sampled").textContent =
    `The maps show a random sample of ${formatCount(pointCount)} of the ${formatCount(report.rows)} points, ` +
    "and a selection holds only points that are shown. The report's max_points parameter sets the number.";

  watch(["map"], () => {
    const { command, pinned } = state.map;
    $("current").replaceChildren(...mapTitle(state.map), bestMark(state.map, " ★"));
    $("reproduce").style.visibility = command ? "" : "hidden";
    $("command").textContent = command;
    $("copy").textContent = "Copy command";
    $("pinned").textContent = pinned ? `Far points pinned at the edge and ringed: ${formatCount(pinned.length)}.` : "";
  });
  $("copy").addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(state.map.command);
      $("copy").textContent = "Copied";
    } catch {
      getSelection().selectAllChildren($("command"));
    }
  });
}

/** Quotes a CSV field, and puts an apostrophe before text that a spreadsheet would run as a formula. */
function csvField(text) {
  const inert = /^\s*[=+\-@]/.test(text) && !Number.isFinite(Number(text)) ? `'${text}` : text;
  return /^$|[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function setUpSelection() {
  const positions = decode(report.positions, Uint32Array);
  const chosen = () => [...positions.keys()].filter((i) => state.selected[i]);
  watch(["selected"], () => {
    $("download").disabled = $("clear").disabled = !state.selected;
    $("selection").textContent = state.selected
      ? `${formatCount(chosen().length)} of ${formatCount(pointCount)} points selected. Hold Ctrl or ⌘ to add more.`
      : "Scroll to zoom. Shift-drag or click the legend to select.";
  });
  $("download").addEventListener("click", () => {
    const ids = chosen().sort((a, b) => positions[a] - positions[b]).map((i) => report.ids[i]);
    const lines = [report.idName, ...ids].map((text) => `${csvField(text)}\n`);
    saveFile("selection.csv", new Blob(lines, { type: "text/csv" }));
  });
  $("clear").addEventListener("click", () => update({ selected: null }));
  addEventListener("keydown", (event) => event.key === "Escape" && update({ selected: null }));
}

setUpSummary();
setUpSelection();
setUpLegend();
setUpTable();
setUpCharts();
setUpGallery();
setUpView();
