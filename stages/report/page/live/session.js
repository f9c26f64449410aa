"use strict";
// New maps from this one, the way back, and the command and pipeline that give what is on screen.

function setUpSession() {
  $("live").hidden = false;
  $("dismiss").addEventListener("click", () => ($("message").hidden = true));
  showWarnings(session.warnings ?? []);
  setUpTrail();
  setUpSettings();
  setUpCompare();
  setUpRecipe();
  // A gene that is still on its way must not undo a later choice.
  watch(["color"], () => askForGene());

  const split = report.labels.findIndex(({ name }) => name === remembered.get("split"));
  const offered = [...$("split").options].some(({ value }) => value === String(split));
  update({ sought: remembered.get("sought") ?? state.sought, split: offered && split >= 0 ? split : state.split });
  watch(["split", "sought"], () => {
    remembered.set("split", report.labels[state.split]?.name ?? null);
    remembered.set("sought", state.sought);
  });
}

function showWarnings(warnings) {
  const [summary, list] = $("warnings").children;
  $("warnings").hidden = warnings.length === 0;
  summary.textContent = some(warnings.length, "warning");
  list.append(...warnings.map((text) => html("li", {}, text)));
}

const addressOf = (id) => `${session.base}maps/${id}/`;

function setUpTrail() {
  const above = session.trail.slice(0, -1);
  const links = above.flatMap(({ id, title }) => [html("a", { href: addressOf(id) }, title), " › "]);
  const click = () => location.assign(addressOf(above.at(-1).id));
  const back = above.length > 0 ? html("button", { id: "back", click }, "← Back") : "";
  $("trail").append(back, ...links, html("strong", {}, session.trail.at(-1).title));
  $("current").textContent = some(report.labels[report.naming].kinds, "cluster");
}

function setUpSettings() {
  const boxes = [$("resolution"), $("alpha")].filter(
    (box) => !(box.parentNode.hidden = box.disabled = !(box.id in session.settings)),
  );
  const changed = () => boxes.filter((box) => box.valueAsNumber !== session.settings[box.id]);
  const reset = () => {
    for (const box of boxes) box.value = session.settings[box.id];
    $("apply").disabled = true;
  };
  // Also when the browser's own way back restores what was typed.
  addEventListener("pageshow", () => setTimeout(reset));
  reset();
  $("settings").addEventListener("input", () => ($("apply").disabled = changed().length === 0));
  $("settings").addEventListener("submit", (event) => {
    event.preventDefault();
    makeMap({ settings: Object.fromEntries(changed().map((box) => [box.id, box.valueAsNumber])) }).then(reset);
  });
  $("map-cells").addEventListener("click", () => {
    const { selected, selectedAs } = state;
    const [[name, count]] = [...tally(report.labels[annotationPlace], (i) => selected[i])].sort((a, b) => b[1] - a[1]);
    const everywhere = tally(report.labels[annotationPlace], () => true).get(name);
    const isType = name !== NO_NAME && count >= MOST_OF * Math.max(countOf(selected), everywhere);
    makeMap({ cells: packCells((i) => selected[i]), title: shorten(isType ? name : selectedAs || "Selection", 60) });
  });
}

const STAGE_WORDS = {
  load: "Reading the cells",
  subset: "Taking the selected cells",
  normalize: "Choosing the variable genes",
  pca: "Finding the principal components",
  harmony: "Correcting for batches",
  "knn-affinity": "Finding each cell's neighbours",
  optimize: "Laying out the map",
  leiden: "Clustering",
  markers: "Finding the markers",
  evaluate: "Scoring the map",
};

let job;

/** Has the server make a map, and goes to it. To hang up is to cancel. */
function makeMap(wish) {
  job?.abort();
  const own = (job = new AbortController());
  $("cancel").onclick = () => own.abort();
  $("job-text").textContent = "Starting…";
  $("job-progress").removeAttribute("value");
  [$("job").hidden, $("message").hidden] = [false, true];
  return busyWith($("job"), async () => {
    try {
      for await (const { id, error, stage, done } of linesOf(await request("map", wish, own.signal))) {
        if (error) throw new Error(error);
        if (id !== undefined) return location.assign(addressOf(id));
        if (STAGE_WORDS[stage]) $("job-text").textContent = `${STAGE_WORDS[stage]}…`;
        $("job-progress").value = done;
      }
      throw new Error(GONE);
    } finally {
      if (job === own) $("job").hidden = true;
    }
  });
}

async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

function setUpRecipe() {
  const ask = newestOnly();
  const onScreen = () => ({
    color: colorings[state.color]?.name,
    split: report.labels[state.split]?.name,
    dots: state.drawn === "dots" ? state.dots : null,
  });
  watch(["color", "split", "drawn", "dots", "annotation"], () =>
    ask($("reproduce"), "command", onScreen(), showCommand),
  );
  $("save-pipeline").addEventListener("click", () =>
    busyWith($("save-pipeline"), async () => {
      await namesSent;
      const { file, command } = await (await request("pipeline", onScreen())).json();
      tell(`Saved ${file}. To make this map and its names with no browser:\n${command}`, false, true);
    }),
  );
}
