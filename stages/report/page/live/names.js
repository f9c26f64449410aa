"use strict";
// The names that the reader gives. The server keeps them, so that all tabs have the same.

/** A cluster goes by a name that at least this share of its cells has. */
const MOST_OF = 0.8;
const NO_NAME = "(missing)";

function takeNames({ version, label, spots }) {
  if (version <= state.annotation) return;
  const names = Object.assign(report.labels[annotationPlace], { texts: null }, readColoring(label));
  state.map.spots[annotationPlace] = spots;
  const given = names.texts ? [...new Set(names.texts)] : names.entries.map(({ name }) => name);
  const options = given.filter((name) => name && name !== NO_NAME).map((value) => html("option", { value }));
  $("known-names").replaceChildren(...options);
  for (const list of report.markers) nameClusters(report.labels[list.label], names);
  update({ annotation: version });
}

/** Gives a label its aliases, the name of most of each cluster's cells, and its commonest name whatever the share. */
function nameClusters(label, names) {
  const textOf = ({ texts, entries, codes }, i) => texts?.[i] || entries[codes[i]].name;
  const clusters = new Map();
  for (let i = 0; i < pointCount; i++) {
    const [cluster, name] = [textOf(label, i), textOf(names, i)];
    const counts = clusters.get(cluster) ?? clusters.set(cluster, new Map()).get(cluster);
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  [label.aliases, label.mixes] = [new Map(), new Map()];
  for (const [cluster, counts] of clusters) {
    const size = [...counts.values()].reduce((a, b) => a + b);
    const shares = [...counts].filter(([name]) => name !== NO_NAME).sort((a, b) => b[1] - a[1]);
    if (shares[0]?.[1] >= MOST_OF * size) label.aliases.set(cluster, shares[0][0]);
    const whole = shares.length === 0 || shares[0][1] === size;
    const parts = shares.slice(0, 2).map(([name, count]) => `${Math.floor((100 * count) / size) || "<1"}% ${name}`);
    label.mixes.set(cluster, whole ? "" : parts.join(", "));
  }
}

/** Changes go one at a time, so that the server takes them in the order in which they were made. */
let namesSent = Promise.resolve();

function changeNames(path, body, then) {
  const earlier = namesSent;
  namesSent = busyWith($("undo"), async () => {
    await earlier;
    const answer = await (await request(path, body())).json();
    then(answer);
    takeNames(answer.names);
  });
  return namesSent;
}

function giveName(test, name, then = () => {}) {
  const cells = packCells(test);
  return changeNames(
    "name",
    () => ({ cells, name }),
    ({ change, count }) => {
      if (change > 0) keepChanges([...changesMade(), change]);
      const done = name ? `Named ${some(count, "cell")} “${name}”` : `Removed the names of ${some(count, "cell")}`;
      tell(`${done}. Saved in ${session.namesFile}.`);
      then();
    },
  );
}

const changesMade = () => remembered.get("changes") ?? [];

function keepChanges(changes) {
  remembered.set("changes", changes);
  $("undo").disabled = changes.length === 0;
}

function undoName() {
  const takeLast = () => {
    const change = changesMade().at(-1);
    keepChanges(changesMade().slice(0, -1));
    return { change };
  };
  changeNames("undo", takeLast, ({ count, kept }) => {
    const others = kept > 0 ? ` ${some(kept, "cell")} had been named again since, and stay so.` : "";
    tell(`Gave ${some(count, "cell")} the name that they had before.${others}`);
  });
}

/** Returns the box in a cluster's row that shows and changes its name. */
function clusterNameBox(label, cluster) {
  const hint = { placeholder: "Type a name", "aria-label": `Name of cluster ${cluster}` };
  const box = html("input", { ...hint, list: "known-names", autocomplete: "off" });
  const mix = html("span", { class: "count name" });
  let typing = false;
  const show = () => {
    if (!typing) box.value = label.aliases.get(cluster) ?? "";
    mix.textContent = mix.title = label.mixes.get(cluster) ?? "";
  };
  const commit = () => {
    typing = false;
    giveName(inCategory(label, cluster), box.value.trim()).then(show);
  };
  box.addEventListener("input", () => (typing = true));
  box.addEventListener("blur", () => typing && commit());
  box.addEventListener("keydown", ({ key, isComposing }) => {
    if (key === "Enter" && !isComposing && typing) commit();
    if (key !== "Escape") return;
    typing = false;
    show();
  });
  watch(["annotation"], show);
  return html("span", { class: "cluster-name" }, box, mix);
}

function setUpNames() {
  const ASK_EVERY = 2000;
  takeNames(session.names);
  keepChanges(changesMade());
  $("undo").addEventListener("click", undoName);

  const nameSelection = (name) => {
    const { selected } = state;
    giveName(
      (i) => selected[i],
      name,
      () => {
        $("name").value = "";
        if (state.selected === selected) update({ selected: null });
        colorBy(String(annotationPlace));
      },
    );
  };
  $("naming").addEventListener("submit", (event) => {
    event.preventDefault();
    if ($("name").value.trim()) nameSelection($("name").value.trim());
    else $("name").focus();
  });
  $("unname").addEventListener("click", () => nameSelection(""));

  let trouble = "";
  async function catchUp() {
    try {
      const names = await (await request(`names?after=${state.annotation}`)).json();
      if (names) takeNames(names);
      if (trouble && $("message-text").textContent === trouble) $("message").hidden = true;
      trouble = "";
    } catch ({ message }) {
      if (message.trim() !== trouble) tell((trouble = message.trim()), true);
    }
  }
  const keepUp = () => setTimeout(() => (document.hidden ? keepUp() : catchUp().then(keepUp)), ASK_EVERY);
  keepUp();
  addEventListener("focus", catchUp);
}
