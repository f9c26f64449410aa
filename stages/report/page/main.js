"use strict";
// The page's text, the selection's download, and the start.

function setUpSummary() {
  const count = report.maps.length - 1;
  const best = report.maps.find((map) => map.best);
  document.body.classList.toggle("single", count === 1);
  document.body.classList.toggle("marked", report.markers.length > 0);
  $("rule").hidden = count === 1;
  $("summary").append(`${formatCount(report.rows)} points`, count === 1 ? `. ${briefScores(best)}` : `, ${count} maps and PCA. `);
  $("summary").append(bestMark(best, `★ Best trade-off: ${best.name}`));
  $("sampled").hidden = pointCount === report.rows;
  $("sampled").textContent =
    `The maps show a random sample of ${formatCount(pointCount)} of the ${formatCount(report.rows)} points, ` +
    "and a selection holds only points that are shown. The report's max_points parameter sets the number.";
  const genes = report.genes.length > 0 ? ` their values of ${report.genes.length === 1 ? "1 gene" : `${report.genes.length} genes`},` : "";
  $("sharing").textContent =
    `Before you share this page: it holds the ids and all labels of the points shown,${genes} and the paths of the files in its commands.`;

  watch(["map"], () => {
    const { command } = state.map;
    $("current").replaceChildren(...mapTitle(state.map), bestMark(state.map, " ★"));
    $("reproduce").hidden = !command;
    $("command").textContent = command;
    $("copy").textContent = "Copy command";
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
setUpMarkers();
setUpSearch();
setUpNotes();
setUpTable();
setUpCharts();
setUpGallery();
setUpView();
