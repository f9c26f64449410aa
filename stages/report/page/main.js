"use strict";
// The page's text, and the start.

function setUpSummary() {
  const count = report.maps.length - 1;
  const best = report.maps.find((map) => map.best);
  document.body.classList.toggle("single", count === 1);
  document.body.classList.toggle("marked", report.markers.length > 0);
  $("summary").append(some(report.rows, noun), count === 1 ? `. ${briefScores(best)}` : `, ${count} maps and PCA. `);
  if (count > 1) $("summary").append(bestMark(best, `★ Best trade-off: ${best.name}`), `, which has ${STAR_RULE}.`);
  $("sampled").hidden = pointCount === report.rows;
  $("sampled").textContent =
    `The maps show a random sample of ${formatCount(pointCount)} of the ${formatCount(report.rows)} points, ` +
    "and a selection holds only points that are shown. The report's max_points parameter sets the number.";
  const genes = report.genes.length > 0 ? ` their values of ${some(report.genes.length, "gene")},` : "";
  $("sharing").textContent = session
    ? "The address of this page lets whoever has it, on this computer, read the data and change the names."
    : `Before you share this page: it holds the ids and all labels of the points shown,${genes} ` +
      "and the paths of the files in its commands.";

  watch(["map"], () => {
    $("current").replaceChildren(...mapTitle(state.map), bestMark(state.map, " ★"));
    showCommand(state.map.command);
  });
  for (const button of [$("copy"), $("copy-live")]) {
    button.addEventListener("click", async () => {
      try {
        await navigator.clipboard.writeText($("command").textContent);
        button.textContent = "Copied";
      } catch {
        getSelection().selectAllChildren($("command"));
        $("command").scrollIntoView({ block: "nearest" });
      }
    });
  }
}

function showCommand(command) {
  $("reproduce").hidden = !command;
  $("command").textContent = command;
  $("copy").textContent = $("copy-live").textContent = "Copy command";
}

/** Lets the map end at the window's foot, however many lines stand above it. */
function fitToWindow() {
  const fit = () =>
    document.body.style.setProperty("--above", `${$("figure").getBoundingClientRect().top + scrollY}px`);
  fit();
  const observer = new ResizeObserver(perFrame(fit));
  for (const above of document.querySelectorAll("header, nav, .notice, #detail > .bar")) observer.observe(above);
}

setUpSummary();
if (session) setUpNames();
setUpSelection();
setUpLegend();
setUpSplit();
setUpMarkers();
setUpDots();
setUpSearch();
setUpNotes();
setUpTable();
if (session) setUpSession();
fitToWindow();
setUpCharts();
setUpGallery();
setUpView();
